//! Gives a `within` or `throughout` of a new length the past of the longest that the save has of the same fluent.
//!
//! A window keeps a timer for each row that is about to open or close it. The new window gets copies of the old one's
//! timers, each longer or shorter by the difference of the two lengths.
//!
//! ```text
//! saved    within(10) Hit, with a Hit 4 instants ago     its timer has about 6 instants left
//! today    within(60) Hit                                the copy has 50 more
//! today    within(3) Hit                                 the copy would have run out, so the window is closed
//! ```

use std::borrow::Cow;
use std::collections::BTreeSet;

use dec_program::Word;

use super::describe;
use super::format::{Contents, Due, Kind, Part, Place, Row, Schema, SchemaId};
use crate::rules::Rules;

/// One window of a save.
#[derive(Clone, Copy)]
pub(super) struct SavedWindow<'a> {
    pub name: &'a str,
    pub is_throughout: bool,
    pub length: Word,
}

/// The positions of the tables of one window: its rows, its running timers, and the events that end those.
#[derive(Clone, Copy)]
pub(super) struct WindowTables {
    pub rows: SchemaId,
    pub timers: SchemaId,
    /// A save lists these only if there are any.
    pub ends: Option<SchemaId>,
}

impl<'a> SavedWindow<'a> {
    /// The window whose rows a table has.
    pub fn of(name: &'a str, kind: &Kind) -> Option<SavedWindow<'a>> {
        let &Kind::Window { is_throughout, length, part: Part::Rows } = kind else { return None };
        Some(SavedWindow { name, is_throughout, length })
    }

    fn kind(self, part: Part) -> Kind {
        Kind::Window { is_throughout: self.is_throughout, length: self.length, part }
    }

    fn position(self, part: Part, contents: &Contents) -> Option<SchemaId> {
        contents.find_table(self.name, &self.kind(part))
    }

    /// Nothing for a window of one instant, which has no timers and so knows no more than the present does.
    pub fn tables(self, contents: &Contents) -> Option<WindowTables> {
        Some(WindowTables {
            rows: self.position(Part::Rows, contents)?,
            timers: self.position(Part::Timers, contents)?,
            ends: self.position(Part::Ends, contents),
        })
    }
}

impl Contents {
    /// The same, with tables for each of today's windows that it lacks and can make from another.
    pub(crate) fn with_windows_of(&self, rules: &Rules) -> Cow<'_, Contents> {
        let mut contents = Cow::Borrowed(self);
        for (name, kind) in rules.program.tables.keys().filter_map(|id| describe::identity(rules, id)) {
            let Some(window) = SavedWindow::of(name, &kind) else { continue };
            if window.position(Part::Rows, self).is_some() {
                continue;
            }
            let saved = self.tables.iter().filter_map(|table| SavedWindow::of(&table.name, &table.kind));
            let alike = saved.filter(|saved| (saved.name, saved.is_throughout) == (name, window.is_throughout));
            let Some(longest) = alike.max_by_key(|saved| saved.length) else { continue };
            let Some(from) = longest.tables(self) else { continue };

            let contents = contents.to_mut();
            let mut add_table = |like: SchemaId, part: Part| {
                contents.add_table(Schema { kind: window.kind(part), ..self.tables[like.index()].clone() })
            };
            let to = WindowTables {
                rows: add_table(from.rows, Part::Rows),
                timers: add_table(from.timers, Part::Timers),
                ends: Some(add_table(from.timers, Part::Ends)),
            };
            let growth = window.length.saturating_sub(longest.length);
            for rows in contents.states_mut() {
                let shifted = shift_timers(rows, from, to, growth, window.is_throughout);
                rows.extend(shifted);
            }
        }
        contents
    }
}

/// The rows of one window as those of another, with each timer longer by `growth`. One that would have ended has its
/// effect: it opens a `throughout`, and closes a `within`.
pub(super) fn shift_timers(
    rows: &[Row],
    from: WindowTables,
    to: WindowTables,
    growth: Word,
    is_throughout: bool,
) -> Vec<Row> {
    let rows_of =
        |table: Option<SchemaId>| rows.iter().filter(move |row| row.place != Place::Forced && Some(row.table) == table);
    let holding = |table| rows_of(Some(table)).filter(|row| row.place == Place::Holds).map(|row| row.words.as_slice());
    let mut open: BTreeSet<&[Word]> = holding(from.rows).collect();
    let running: BTreeSet<&[Word]> = holding(from.timers).collect();
    let mut shifted = Vec::new();
    for end in rows_of(from.ends).filter(|end| running.contains(end.words.as_slice())) {
        let (Place::Due(due @ Due { after: Some(after), .. }), Some(ends)) = (&end.place, to.ends) else { continue };
        // A timer's row is that of the window, and then the instant at which it started.
        let Some((_, row)) = end.words.split_last() else { continue };
        let after = after.saturating_add(growth);
        if after >= 0 {
            let place = Place::Due(Due { after: Some(after), ..*due });
            shifted.push(Row { table: to.timers, place: Place::Holds, words: end.words.clone() });
            shifted.push(Row { table: ends, place, words: end.words.clone() });
        } else if is_throughout {
            open.insert(row);
        } else {
            open.remove(row);
        }
    }
    shifted.extend(open.into_iter().map(|words| Row { table: to.rows, place: Place::Holds, words: words.to_vec() }));
    shifted
}
