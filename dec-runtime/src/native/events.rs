//! Takes in the events of an instant, table by table.
//!
//! A game sends them in no order. Sorting them by table first lets one loop do all those of a kind, where the processor
//! would otherwise guess wrong several times for each.

use dec_program::{ByTable, TableId, Word, ti_vec};

use super::Run;
use super::lanes::LANES;
use crate::store::{RowId, Table};

/// The events that have been raised and are not yet in their tables.
#[derive(Clone)]
pub(super) struct Raised {
    by_table: ByTable<Pile>,
    /// The tables that have any.
    tables: Vec<TableId>,
}

#[derive(Clone, Default)]
struct Pile {
    count: usize,
    words: Vec<Word>,
}

impl Raised {
    pub fn new(tables: usize) -> Raised {
        Raised { by_table: ti_vec![Pile::default(); tables], tables: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, table: TableId, row: &[Word]) {
        let pile = &mut self.by_table[table];
        if pile.count == 0 {
            self.tables.push(table);
        }
        pile.count += 1;
        for &word in row {
            pile.words.push(word);
        }
    }
}

/// Finds or makes a slot for each of the first keys in `words`.
#[inline]
fn take_slots(table: &mut Table, words: &[Word], rows: &mut [RowId]) {
    let count = rows.len();
    match table.key_width() {
        1 => table.slot_of_each(words.as_chunks::<1>().0[..count].iter().copied().enumerate(), rows),
        2 => table.slot_of_each(words.as_chunks::<2>().0[..count].iter().copied().enumerate(), rows),
        width => {
            for (position, row) in rows.iter_mut().enumerate() {
                *row = table.slot(|column| words[position * width + column]);
            }
        }
    }
}

impl Run<'_, '_> {
    pub(super) fn take_raised(&mut self) {
        while let Some(id) = self.native.raised.tables.pop() {
            let mut pile = std::mem::take(&mut self.native.raised.by_table[id]);
            let mut rows = [RowId::default(); LANES];
            for first in (0..pile.count).step_by(LANES) {
                let rows = &mut rows[..LANES.min(pile.count - first)];
                let table = self.work.store.touch(id);
                take_slots(table, &pile.words[first * table.key_width()..], rows);
                self.show_transients(id, rows.iter().copied());
            }
            pile.words.clear();
            self.native.raised.by_table[id].words = pile.words;
        }
    }

    /// [`Run::show_transient`] for up to [`LANES`] rows of a table that has been touched.
    #[inline]
    pub(super) fn show_transients(&mut self, id: TableId, rows: impl Iterator<Item = RowId>) {
        let table = &mut self.work.store.tables[id];
        let mut new = [RowId::default(); LANES];
        let mut count = 0;
        for row in rows {
            if !table.is_visible(row) {
                table.show(row);
                new[count] = row;
                count += 1;
            }
        }
        if count > 0 {
            self.work.store.list_for_sweeping(id);
            self.fire(id, &new[..count]);
        }
    }
}
