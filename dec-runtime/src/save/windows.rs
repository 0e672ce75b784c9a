//! Gives a `within` or `throughout` of a new length the past of the longest that the save has of the same fluent.

use std::borrow::Cow;
use std::collections::BTreeSet;

use dec_program::Word;

use super::describe;
use super::format::{Contents, Due, Kind, Part, Place, Row, Schema};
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
pub(super) struct Tables {
    pub rows: u32,
    pub timers: u32,
    /// A save lists these only if there are any.
    pub ends: Option<u32>,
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

    fn position(self, part: Part, contents: &Contents) -> Option<u32> {
        let is_it = |table: &Schema| table.name == self.name && table.kind == self.kind(part);
        contents.tables.iter().position(is_it).map(|position| position as u32)
    }

    /// Nothing for a window of one instant, which has no timers and so knows no more than the present does.
    pub fn tables(self, contents: &Contents) -> Option<Tables> {
        Some(Tables {
            rows: self.position(Part::Rows, contents)?,
            timers: self.position(Part::Timers, contents)?,
            ends: self.position(Part::Ends, contents),
        })
    }
}

impl Contents {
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
            let mut add_table = |like: u32, part: Part| {
                contents.tables.push(Schema { kind: window.kind(part), ..self.tables[like as usize].clone() });
                contents.tables.len() as u32 - 1
            };
            let to = Tables {
                rows: add_table(from.rows, Part::Rows),
                timers: add_table(from.timers, Part::Timers),
                ends: Some(add_table(from.timers, Part::Ends)),
            };
            for rows in contents.states_mut() {
                let stretched =
                    stretch(rows, from, to, window.length.saturating_sub(longest.length), window.is_throughout);
                rows.extend(stretched);
            }
        }
        contents
    }
}

/// The rows of one window as those of another, with each timer longer by `growth`. One that would have ended has its
/// effect: it opens a `throughout`, and closes a `within`.
pub(super) fn stretch(rows: &[Row], from: Tables, to: Tables, growth: Word, is_throughout: bool) -> Vec<Row> {
    let of = |table: Option<u32>| rows.iter().filter(move |row| row.place != Place::Forced && Some(row.table) == table);
    let holding = |table| of(Some(table)).filter(|row| row.place == Place::Holds).map(|row| row.words.as_slice());
    let mut open: BTreeSet<&[Word]> = holding(from.rows).collect();
    let running: BTreeSet<&[Word]> = holding(from.timers).collect();
    let mut stretched = Vec::new();
    for end in of(from.ends).filter(|end| running.contains(end.words.as_slice())) {
        let (Place::Due(due @ Due { after: Some(after), .. }), Some(ends)) = (&end.place, to.ends) else { continue };
        // A timer's row ends in the instant at which it started.
        let Some((_, row)) = end.words.split_last() else { continue };
        let after = after.saturating_add(growth);
        if after >= 0 {
            let place = Place::Due(Due { after: Some(after), ..*due });
            stretched.push(Row { table: to.timers, place: Place::Holds, words: end.words.clone() });
            stretched.push(Row { table: ends, place, words: end.words.clone() });
        } else if is_throughout {
            open.insert(row);
        } else {
            open.remove(row);
        }
    }
    stretched.extend(open.into_iter().map(|words| Row { table: to.rows, place: Place::Holds, words: words.to_vec() }));
    stretched
}
