//! Changing many rows of a table, with one short loop for each part of the work.

use dec_plan::Flag;
use dec_program::Word;

use super::log::log_row;
use super::{RowId, TableMut, with_width};
use crate::value::AppendBuffer;

impl TableMut<'_> {
    /// Shows distinct hidden rows. For a table of a store, `Store::list_for_sweeping` must follow.
    #[inline]
    pub fn show_all(&mut self, rows: &[RowId]) {
        if !rows.is_empty() {
            self.flip_all(rows);
            self.list_all(rows);
        }
    }

    /// Hides distinct visible rows.
    #[inline]
    pub fn hide_all(&mut self, rows: &[RowId]) {
        if !rows.is_empty() {
            self.flip_all(rows);
            self.unlist_all(rows);
        }
    }

    /// Shows rows of a transient table. Afterwards `shown` has just those that were not yet visible.
    #[inline]
    pub fn show_all_for_instant(
        &mut self,
        rows: impl ExactSizeIterator<Item = RowId>,
        shown: &mut AppendBuffer<RowId>,
    ) {
        shown.clear();
        self.flag_all(Flag::Visible, rows, shown);
        self.list_all(shown);
    }

    /// Sets a flag of these rows, and adds those that did not have it to a list.
    #[inline(always)]
    pub fn flag_all(&mut self, flag: Flag, rows: impl ExactSizeIterator<Item = RowId>, list: &mut AppendBuffer<RowId>) {
        let bit = self.table.place.bit(flag);
        let mut slots = self.rows.write();
        let mut list = list.appender(rows.len());
        for row in rows {
            let flags = slots.flags(row);
            list.push_if(*flags & bit == 0, row);
            *flags |= bit;
        }
    }

    /// Gives distinct visible rows the values that follow each other in `values`.
    pub fn set_all(&mut self, rows: &[RowId], values: &[Word]) {
        let place = self.table.place;
        if self.table.has_value_index {
            for range in &mut self.table.ranges {
                range.move_all(self.rows.read(), &place, rows, values, self.table.len);
            }
            for index in self.table.indexes.iter_mut().filter(|index| index.reads_value) {
                index.remove_all(self.rows.read(), rows);
            }
        }
        with_width!(place.value_width, |width| {
            let is_logged = self.table.is_logged;
            let mut slots = self.rows.write();
            let mut log = self.table.log.appender(usize::from(is_logged) * rows.len() * (1 + width));
            for (&row, value) in rows.iter().zip(values.chunks_exact(width)) {
                let record = slots.record(row);
                if is_logged {
                    log_row(&mut log, &place, row, record, width);
                }
                record[place.value..][..width].copy_from_slice(value);
            }
        });
        if self.table.has_value_index {
            for index in self.table.indexes.iter_mut().filter(|index| index.reads_value) {
                index.insert_all(self.rows.read(), rows);
            }
        }
    }

    /// Makes the hidden rows visible, and the visible ones hidden.
    fn flip_all(&mut self, rows: &[RowId]) {
        let place = self.table.place;
        let mut slots = self.rows.write();
        if !self.table.is_logged {
            for &row in rows {
                *slots.flags(row) ^= place.bit(Flag::Visible);
            }
            return;
        }
        with_width!(place.value_width, |width| {
            let mut log = self.table.log.appender(rows.len() * (1 + width));
            for &row in rows {
                let record = slots.record(row);
                log_row(&mut log, &place, row, record, width);
                record[0] ^= place.bit(Flag::Visible);
            }
        });
    }

    /// Counts and indexes rows whose flags have just been set.
    fn list_all(&mut self, rows: &[RowId]) {
        self.table.len += rows.len();
        self.table.presence.insert_all(rows);
        if self.table.has_index {
            self.add_to_indexes(rows);
        }
    }

    #[inline(never)]
    pub(super) fn add_to_indexes(&mut self, rows: &[RowId]) {
        let slots = self.rows.read();
        for index in &mut self.table.indexes {
            index.insert_all(slots, rows);
        }
        for range in &mut self.table.ranges {
            for &row in rows {
                range.insert(slots.record(row), row);
            }
        }
    }

    /// The inverse of [`TableMut::list_all`], for rows whose flags have just been cleared.
    fn unlist_all(&mut self, rows: &[RowId]) {
        self.table.len -= rows.len();
        self.table.presence.remove_all(rows);
        self.discard_all(rows.iter().copied());
        if self.table.has_index {
            self.remove_from_indexes(rows);
        }
    }

    /// The table's length must already be without these rows.
    #[inline(never)]
    pub(super) fn remove_from_indexes(&mut self, rows: &[RowId]) {
        let slots = self.rows.read();
        for index in &mut self.table.indexes {
            index.remove_all(slots, rows);
        }
        for range in &mut self.table.ranges {
            for &row in rows {
                range.remove(slots.record(row), row);
            }
            range.debit(rows.len(), self.table.len);
        }
    }

    /// See [`TableMut::discard`].
    #[inline(always)]
    pub fn discard_all(&mut self, rows: impl Iterator<Item = RowId>) {
        if !self.rows.is_dense() {
            for row in rows {
                self.rows.discard(row);
            }
        }
    }
}
