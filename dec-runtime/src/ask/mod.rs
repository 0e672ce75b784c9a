//! Questions about the present that change nothing, and that cost about what they return.
//!
//! A [`Selection`] says which rows the game asks about. `pending` and `windows` read the agenda and the timers for
//! those. `requires` tests events, for which `solver` works out rows that the store does not keep.

mod attempt;
mod goals;
mod guess;
mod pending;
mod requires;
mod scratch;
mod solver;
mod windows;

use dec_program::{TableId, Word};
pub(crate) use pending::{PendingEffect, pending};
pub use requires::Refusal;
pub(crate) use requires::RequiresChecker;
pub(crate) use windows::{throughout_left, within_left};

use crate::rules::Rules;
use crate::store::{Pattern, Store};
use crate::table::RowId;
use crate::value::{Boxes, Writer};

/// The rows of one table that the game asks about.
pub struct Selection {
    table: TableId,
    /// Its handles refer to `boxes`. It may stop before the table's last columns.
    pattern: Pattern,
    boxes: Boxes,
    has_nan: bool,
}

impl Selection {
    /// Those with the key that `write` gives.
    pub fn of_key(rules: &Rules, table: TableId, write: impl FnOnce(&mut Writer<'_>)) -> Selection {
        let mut selection = Selection::new(table, write);
        // A counted event has one more column, for its occurrence. Any occurrence matches.
        let width = rules.program.sorts.fields_width(&rules.program.tables[table].arguments);
        selection.pattern.truncate(width);
        selection
    }

    /// Those with the arguments that `write` gives, each as an `Option`.
    pub fn of_options(rules: &Rules, table: TableId, write: impl FnOnce(&mut Writer<'_>)) -> Selection {
        let mut selection = Selection::new(table, write);
        let written = std::mem::take(&mut selection.pattern);
        let mut rest = &written[..];
        for argument in &rules.program.tables[table].arguments {
            let (option, later) = rest.split_at(1 + rules.program.sorts.width(&argument.ty));
            let is_given = option[0] == Some(1);
            selection.pattern.extend(option[1..].iter().map(|word| word.filter(|_| is_given)));
            rest = later;
        }
        selection
    }

    /// Every one.
    pub fn of_all(rules: &Rules, table: TableId) -> Selection {
        let width = rules.program.sorts.fields_width(&rules.program.tables[table].arguments);
        Selection { pattern: smallvec::smallvec![None; width], ..Selection::new(table, |_| {}) }
    }

    /// Just the event in this row of a store.
    #[cfg(feature = "bevy")]
    pub(crate) fn of_event(store: &Store, table: TableId, row: &[Word]) -> Selection {
        let mut selection = Selection::of_all(&store.rules, table);
        let mut row = crate::value::RowBuffer::from_slice(&row[..selection.pattern.len()]);
        store.rules.import_row(table, &mut row, &store.boxes, &mut selection.boxes);
        selection.pattern = row.into_iter().map(Some).collect();
        selection
    }

    /// Those with the value that `write` gives.
    pub(crate) fn of_value(rules: &Rules, table: TableId, write: impl FnOnce(&mut Writer<'_>)) -> Selection {
        let mut selection = Selection::new(table, write);
        selection.pattern.insert_many(0, std::iter::repeat_n(None, rules.program.tables[table].key_width));
        selection
    }

    fn new(table: TableId, write: impl FnOnce(&mut Writer<'_>)) -> Selection {
        let mut boxes = Boxes::default();
        let mut writer = Writer::storing(&mut boxes);
        write(&mut writer);
        let pattern = writer.words().iter().copied().map(Some).collect();
        let has_nan = writer.has_nan();
        Selection { table, pattern, boxes, has_nan }
    }

    /// Its rows, in the order of their keys.
    pub(crate) fn rows(&self, store: &Store) -> Vec<RowId> {
        let Some(pattern) = self.pattern_in(store) else { return Vec::new() };
        let table = store.table(self.table);
        let mut rows = store.matching(self.table, &pattern, usize::MAX);
        rows.sort_by(|&a, &b| store.rules.compare(self.table, 0, table.key(a), table.key(b), &store.boxes));
        rows
    }

    /// The pattern with the store's handles. Nothing if the store lacks one of its boxes, so that no row can match.
    fn pattern_in(&self, store: &Store) -> Option<Pattern> {
        store.own_pattern(self.table, &self.pattern, &self.boxes)
    }
}

/// Whether the row has each word that the pattern gives.
fn matches_pattern(row: &[Word], pattern: &[Option<Word>]) -> bool {
    row.iter().zip(pattern).all(|(word, given)| given.is_none_or(|given| given == *word))
}
