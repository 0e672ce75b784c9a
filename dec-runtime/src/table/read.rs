//! Reading the rows of a table.

use std::ops::Deref;

use dec_plan::Flag;
use dec_program::{ColumnId, Word};

use super::{RowId, Rows, Table};
use crate::value::RowBuffer;

#[derive(Clone, Copy)]
pub(crate) struct TableRef<'a> {
    pub rows: &'a Rows,
    pub table: &'a Table,
}

impl Deref for TableRef<'_> {
    type Target = Table;

    #[inline(always)]
    fn deref(&self) -> &Table {
        self.table
    }
}

impl<'a> TableRef<'a> {
    /// How many slots its family has.
    pub fn slots(self) -> usize {
        self.rows.slots()
    }

    /// Whether row ids ascend with the words of their keys.
    pub fn is_in_key_order(self) -> bool {
        self.rows.is_in_key_order()
    }

    #[inline(always)]
    fn part(self, row: RowId, offset: usize, length: usize) -> &'a [Word] {
        let start = self.rows.start(row) + offset;
        &self.rows.words[start..start + length]
    }

    #[inline(always)]
    pub fn key(self, row: RowId) -> &'a [Word] {
        self.part(row, 1, self.place.key_width)
    }

    /// Nothing if the row is not visible.
    #[inline(always)]
    pub fn value(self, row: RowId) -> Option<&'a [Word]> {
        self.is_visible(row).then(|| self.last_value(row))
    }

    /// The value that the row has, or had when it was hidden.
    #[inline(always)]
    pub fn last_value(self, row: RowId) -> &'a [Word] {
        self.part(row, self.place.value, self.place.value_width)
    }

    /// The words that follow the value, for the evaluator's own use.
    #[inline(always)]
    pub fn extra(self, row: RowId) -> &'a [Word] {
        self.part(row, self.place.extra(), self.place.extra_words)
    }

    /// One column. The extra words count as further columns.
    #[inline(always)]
    pub fn word(self, row: RowId, column: ColumnId) -> Word {
        self.rows.words[self.rows.start(row) + self.place.offset(column)]
    }

    /// A copy of the key and then the value.
    #[inline]
    pub fn row(self, row: RowId) -> RowBuffer {
        let mut words = RowBuffer::from_slice(self.key(row));
        words.extend_from_slice(self.last_value(row));
        words
    }

    /// The key and the value without a copy, if no other table's words stand between the two.
    #[inline]
    pub fn joined_row(self, row: RowId) -> Option<&'a [Word]> {
        let place = &self.place;
        let is_joined = place.value_width == 0 || place.value == 1 + place.key_width;
        is_joined.then(|| self.part(row, 1, place.key_width + place.value_width))
    }

    /// The key and the value, in a table that has its records to itself.
    #[inline]
    pub fn lone_row(self, row: RowId) -> &'a [Word] {
        debug_assert!(self.joined_row(row).is_some());
        self.part(row, 1, self.place.key_width + self.place.value_width)
    }

    #[inline(always)]
    pub fn has(self, row: RowId, flag: Flag) -> bool {
        self.rows.words[self.rows.start(row)] & self.place.bit(flag) != 0
    }

    #[inline(always)]
    pub fn is_visible(self, row: RowId) -> bool {
        self.has(row, Flag::Visible)
    }

    /// The evaluator's number for the row, in a table that has one. A record is kept while any of its numbers is not 0.
    #[inline(always)]
    pub fn number(self, row: RowId) -> i64 {
        debug_assert_ne!(self.place.number, 0);
        self.rows.words[self.rows.start(row) + self.place.number]
    }

    /// The visible row with the key that `key` starts with.
    #[inline]
    pub fn get(self, key: &[Word]) -> Option<RowId> {
        self.rows.find(key).filter(|&row| self.is_visible(row))
    }

    /// The row with that key, visible or not, if it has a slot.
    #[inline]
    pub fn find(self, key: &[Word]) -> Option<RowId> {
        self.rows.find(key)
    }
}
