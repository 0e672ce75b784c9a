//! Compares what rows should be with what they are, and lists the differences in a [`Batch`].
//!
//! Whether a row changes is as good as random, so a branch on it is often guessed wrong. A [`Decider`] therefore writes
//! each row to a list either way, and counts it only if it belongs there. That is why conditions here are joined by `&`
//! and not by `&&`.

use dec_plan::{Flag, Place};
use dec_program::Word;

use crate::table::{RowId, SlotsMut, TableMut, same};
use crate::value::{AppendBuffer, Appender};

/// The changes to one table that have been decided and not yet made. No row has more than one.
#[derive(Clone, Default)]
pub(super) struct Batch {
    pub going: AppendBuffer<RowId>,
    /// These have their values already.
    pub coming: AppendBuffer<RowId>,
    /// The rows that get new values, which follow each other in `values`.
    pub changing: AppendBuffer<RowId>,
    pub values: AppendBuffer<Word>,
    /// Whether it is among those to flush. Only then may its rows have [`Flag::Waiting`].
    pub is_listed: bool,
}

impl Batch {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.changing.is_empty() & self.going.is_empty() & self.coming.is_empty()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.changing.clear();
        self.going.clear();
        self.coming.clear();
        self.values.clear();
        self.is_listed = false;
    }

    /// For at most `count` distinct rows that are not waiting. `width` is that of the table's values.
    #[inline(always)]
    pub fn decider<'a>(&'a mut self, table: &'a mut TableMut<'_>, count: usize, width: usize) -> Decider<'a> {
        Decider {
            place: *table.place(),
            slots: table.records(),
            width,
            going: self.going.appender(count),
            coming: self.coming.appender(count),
            changing: self.changing.appender(count * width.min(1)),
            values: self.values.appender(count * width),
        }
    }
}

pub(super) struct Decider<'a> {
    slots: SlotsMut<'a>,
    place: Place,
    width: usize,
    going: Appender<'a, RowId>,
    coming: Appender<'a, RowId>,
    changing: Appender<'a, RowId>,
    values: Appender<'a, Word>,
}

impl Decider<'_> {
    /// Takes the mark off a row, and returns whether it had one.
    #[inline(always)]
    pub fn unmark(&mut self, row: RowId) -> bool {
        let flags = &mut self.slots.record(row)[0];
        let was_marked = *flags & self.place.bit(Flag::Marked) != 0;
        *flags &= !self.place.bit(Flag::Marked);
        was_marked
    }

    #[inline(always)]
    pub fn number(&mut self, row: RowId) -> i64 {
        debug_assert!(self.place.number != 0, "the table counts derivations");
        self.slots.record(row)[self.place.number]
    }

    #[inline(always)]
    pub fn value(&mut self, row: RowId) -> Option<&[Word]> {
        let record = self.slots.record(row);
        (record[0] & self.place.bit(Flag::Visible) != 0).then(|| &record[self.place.value..][..self.width])
    }

    /// Makes a row with no value come or go.
    #[inline(always)]
    pub fn set_visible(&mut self, should_hold: bool, row: RowId) {
        let is_visible = self.value(row).is_some();
        self.coming.push_if(should_hold & !is_visible, row);
        self.going.push_if(!should_hold & is_visible, row);
    }

    #[inline(always)]
    pub fn remove_if(&mut self, should_go: bool, row: RowId) {
        let is_visible = self.value(row).is_some();
        self.going.push_if(should_go & is_visible, row);
    }

    /// Makes a row come with this value, or change to it.
    #[inline(always)]
    pub fn set(&mut self, row: RowId, value: &[Word]) {
        let value = &value[..self.width];
        let record = self.slots.record(row);
        let is_visible = record[0] & self.place.bit(Flag::Visible) != 0;
        let old = &mut record[self.place.value..][..self.width];
        if self.width == 0 {
            self.coming.push_if(!is_visible, row);
        } else if is_visible {
            let differs = !same(old, value);
            self.changing.push_if(differs, row);
            self.values.push_all_if(differs, value);
        } else {
            old.copy_from_slice(value);
            self.coming.push_if(true, row);
        }
    }
}
