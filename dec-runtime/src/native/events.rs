//! Takes in the events of an instant, table by table.
//!
//! A game sends them in no order. Sorting them by table first lets one loop do all those of a kind, where the processor
//! would otherwise guess wrong several times for each.

use dec_program::{ByTable, TableId, Word, ti_vec};

use super::Run;
use super::heads::rows_of;
use crate::table::{RowId, with_width};
use crate::value::AppendBuffer;

/// The events that have been raised and are not yet in their tables.
#[derive(Clone)]
pub(super) struct Raised {
    /// For each event: room for its row, and then its key.
    by_table: ByTable<AppendBuffer<Word>>,
    /// The tables that have any.
    tables: Vec<TableId>,
    /// Scratch for the events that are new.
    shown: AppendBuffer<RowId>,
}

impl Raised {
    pub fn new(tables: usize) -> Raised {
        Raised {
            by_table: ti_vec![AppendBuffer::default(); tables],
            tables: Vec::new(),
            shown: AppendBuffer::default(),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, table: TableId, key: &[Word]) {
        let words = &mut self.by_table[table];
        if words.is_empty() {
            self.tables.push(table);
        }
        with_width!(key.len(), |width| {
            words.appender(1 + width).push_with(1 + width, |event| {
                event[1..].copy_from_slice(&key[..width]);
                true
            })
        });
    }
}

impl Run<'_, '_> {
    /// Puts the raised events in their tables.
    pub(super) fn take_raised(&mut self) {
        while let Some(id) = self.native.raised.tables.pop() {
            let mut words = std::mem::take(&mut self.native.raised.by_table[id]);
            let mut table = self.work.store.touch(id);
            let stride = 1 + table.key_width();
            table.slot_of_each(&mut words, stride, 1);
            self.show_transients(id, rows_of(&words, stride));
            words.clear();
            self.native.raised.by_table[id] = words;
        }
    }

    /// Makes rows of a transient table hold, and triggers the laws that start from the new ones.
    #[inline]
    pub(super) fn show_transients(&mut self, id: TableId, rows: impl ExactSizeIterator<Item = RowId>) {
        let mut table = self.work.store.touch(id);
        let shown = &mut self.native.raised.shown;
        table.show_all_for_instant(rows, shown);
        if !shown.is_empty() {
            self.work.store.list_for_sweeping(id);
            self.native.worklist.fire(self.work.store, id, shown);
        }
    }
}
