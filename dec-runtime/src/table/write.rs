//! Changing the rows of a table.

use std::ops::Deref;

use dec_plan::Flag;
use dec_program::Word;

use super::{RowId, Rows, SlotsMut, Table, TableRef, with_width};

/// A table of a store must have been touched before its rows change.
pub(crate) struct TableMut<'a> {
    pub(super) rows: &'a mut Rows,
    pub(super) table: &'a mut Table,
}

impl Deref for TableMut<'_> {
    type Target = Table;

    #[inline(always)]
    fn deref(&self) -> &Table {
        self.table
    }
}

impl TableMut<'_> {
    #[inline(always)]
    pub fn read(&self) -> TableRef<'_> {
        TableRef { rows: self.rows, table: self.table }
    }

    /// Prepares a family that has never had rows for about `count` keys within these spans.
    pub fn expect(&mut self, spans: &[[Word; 2]], count: usize) {
        self.rows.expect(spans, count);
    }

    /// The row with the key that `key` starts with, visible or not. If it stays hidden, pass it to
    /// [`TableMut::discard`].
    #[inline]
    pub fn slot(&mut self, key: &[Word]) -> RowId {
        self.rows.take(key, self.table.len)
    }

    /// [`TableMut::slot`] for many keys. Each run of `stride` words has one from position `key` on, and gets its row in
    /// its first word.
    #[inline]
    pub fn slot_of_each(&mut self, words: &mut [Word], stride: usize, key: usize) {
        self.rows.take_each(words, stride, key, self.table.len);
    }

    /// Has the record freed at the next tidying, unless it is in use by then.
    #[inline(always)]
    pub fn discard(&mut self, row: RowId) {
        self.rows.discard(row);
    }

    /// For loops over records. They may write numbers, any flag but `Visible` and `Logged`, and the values of hidden
    /// rows.
    #[inline(always)]
    pub fn records(&mut self) -> SlotsMut<'_> {
        self.rows.write()
    }

    /// Sets or clears a flag, and returns whether it was set.
    #[inline(always)]
    pub fn flag(&mut self, row: RowId, flag: Flag, is_set: bool) -> bool {
        let bit = self.table.place.bit(flag);
        let start = self.rows.start(row);
        let flags = &mut self.rows.words[start];
        let was_set = *flags & bit != 0;
        *flags = if is_set { *flags | bit } else { *flags & !bit };
        was_set
    }

    #[inline]
    pub fn unflag_all(&mut self, flag: Flag, rows: impl Iterator<Item = RowId>) {
        let bit = self.table.place.bit(flag);
        let mut slots = self.rows.write();
        for row in rows {
            *slots.flags(row) &= !bit;
        }
    }

    /// See [`TableRef::extra`].
    #[inline(always)]
    pub fn extra(&mut self, row: RowId) -> &mut [Word] {
        let start = self.rows.start(row) + self.table.place.extra();
        &mut self.rows.words[start..start + self.table.place.extra_words]
    }

    pub fn copy_value_to_extra(&mut self, row: RowId, position: usize) {
        let value = self.rows.start(row) + self.table.place.value;
        let extra = value + self.table.place.value_width;
        self.rows.words.copy_within(value..extra, extra + position);
    }

    #[inline(always)]
    pub fn add_to_number(&mut self, row: RowId, amount: i64) -> i64 {
        debug_assert_ne!(self.table.place.number, 0);
        let position = self.rows.start(row) + self.table.place.number;
        self.rows.words[position] += amount;
        self.rows.words[position]
    }

    /// Shows a hidden row. For a table of a store, `Store::list_for_sweeping` must follow.
    #[inline(always)]
    pub fn show(&mut self, row: RowId) {
        debug_assert!(!self.read().is_visible(row), "the row would be counted and indexed twice");
        with_width!(self.table.place.value_width, |width| self.log_before_change(row, width));
        self.flag(row, Flag::Visible, true);
        self.table.len += 1;
        self.table.presence.insert_all(&[row]);
        if self.table.has_index {
            self.add_to_indexes(&[row]);
        }
    }

    /// Hides a visible row.
    #[inline(always)]
    pub fn hide(&mut self, row: RowId) {
        with_width!(self.table.place.value_width, |width| self.log_before_change(row, width));
        self.flag(row, Flag::Visible, false);
        self.table.len -= 1;
        self.table.presence.remove_all(&[row]);
        if self.table.has_index {
            self.remove_from_indexes(&[row]);
        }
        self.discard(row);
    }

    #[inline(always)]
    pub fn set_value(&mut self, row: RowId, value: &[Word]) {
        if self.table.has_value_index && self.read().is_visible(row) {
            return self.set_all(&[row], value);
        }
        with_width!(value.len(), |width| {
            self.log_before_change(row, width);
            let start = self.rows.start(row) + self.table.place.value;
            self.rows.words[start..start + width].copy_from_slice(&value[..width]);
        });
    }

    /// Empties a transient table. Where its family has no other kind, that empties their records too, so the other
    /// members must follow.
    #[inline]
    pub fn clear(&mut self) {
        if self.table.has_index {
            self.clear_indexes();
        }
        self.table.len = 0;
        if self.rows.is_transient {
            self.table.presence.drain(|_| {});
            return self.rows.clear();
        }
        let bit = self.table.place.bit(Flag::Visible);
        if self.rows.is_dense() {
            let mut slots = self.rows.write();
            return self.table.presence.drain(|row| *slots.flags(row) &= !bit);
        }
        self.table.presence.drain(|row| {
            *self.rows.write().flags(row) &= !bit;
            self.rows.discard(row);
        });
    }

    fn clear_indexes(&mut self) {
        for range in &mut self.table.ranges {
            range.debit(self.table.len, self.table.len);
            if range.is_built() {
                range.restart();
            }
        }
        for index in &mut self.table.indexes {
            index.lists.clear();
        }
    }

    /// Builds the set of visible rows and the indexes again, after the records have moved.
    pub(super) fn reindex(&mut self) {
        self.table.presence.drain(|_| {});
        for index in &mut self.table.indexes {
            index.lists.clear();
        }
        for range in self.table.ranges.iter_mut().filter(|range| range.is_built()) {
            range.restart();
        }
        if self.table.len == 0 {
            return;
        }
        for row in RowId::first(self.rows.slots()) {
            if self.read().is_visible(row) {
                self.table.presence.insert_all(&[row]);
                self.add_to_indexes(&[row]);
            }
        }
        self.table.tidy_indexes();
    }

    /// Gives back the room that building a level took.
    pub fn shrink(&mut self) {
        self.table.drop_added_indexes();
        self.table.log.shrink_to_fit();
        self.rows.shrink();
    }
}

impl Table {
    pub(super) fn tidy_indexes(&mut self) {
        for index in &mut self.indexes {
            index.lists.tidy();
        }
        for range in &mut self.ranges {
            range.tidy();
        }
    }
}
