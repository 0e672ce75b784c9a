//! What each changed row of a table was before. Frames and undoing are both made from it.
//!
//! A row is logged before its first change only, and its flag `Logged` then keeps it from being logged again. So the
//! log has the old state and the table has the new one, however many writes came between:
//!
//! ```text
//! write            log
//! Health(7) = 40   Health(7) was 50
//! Health(7) = 50   Health(7) was 50     logged, but `has_changed` is false
//! ```
//!
//! An entry is one word with the row's id above a bit for whether it was visible, and then the old value.

use dec_plan::{Flag, Place};
use dec_program::Word;

use super::{RowId, Table, TableMut, TableRef, same};
use crate::value::Appender;

/// A row as it was when the log was last cleared.
#[derive(Clone, Copy)]
pub(crate) struct Logged<'a> {
    pub row: RowId,
    pub was_visible: bool,
    /// The old value. It means nothing unless the row was visible.
    pub words: &'a [Word],
}

impl<'a> Logged<'a> {
    #[inline(always)]
    pub fn read(entry: &'a [Word]) -> Logged<'a> {
        Logged { row: RowId::new((entry[0] >> 1) as usize), was_visible: entry[0] & 1 != 0, words: &entry[1..] }
    }

    #[inline(always)]
    pub fn value(self) -> Option<&'a [Word]> {
        self.was_visible.then_some(self.words)
    }
}

/// Logs a row that is about to change, unless it has been logged. `width` is that of the table's values.
#[inline(always)]
pub(super) fn log_row(log: &mut Appender<'_, Word>, place: &Place, row: RowId, record: &mut [Word], width: usize) {
    let flags = record[0];
    record[0] = flags | place.bit(Flag::Logged);
    log.push_with(1 + width, |entry| {
        entry[0] = (row.index() as Word) << 1 | Word::from(flags & place.bit(Flag::Visible) != 0);
        entry[1..].copy_from_slice(&record[place.value..][..width]);
        flags & place.bit(Flag::Logged) == 0
    });
}

impl Table {
    #[inline]
    pub fn has_log(&self) -> bool {
        !self.log.is_empty()
    }

    pub fn log_len(&self) -> usize {
        self.log.len() / (1 + self.place.value_width)
    }

    #[inline(always)]
    pub fn logged(&self, position: usize) -> Logged<'_> {
        let width = self.place.value_width;
        Logged::read(&self.log[position * (1 + width)..][..=width])
    }

    /// The entries, for [`Logged::read`]. Each is one word longer than a value.
    #[inline(always)]
    pub fn log_words(&self) -> &[Word] {
        &self.log
    }

    /// Each entry in turn.
    #[inline(always)]
    pub fn log(&self) -> impl ExactSizeIterator<Item = Logged<'_>> {
        self.log.chunks_exact(1 + self.place.value_width).map(Logged::read)
    }
}

impl TableRef<'_> {
    /// Whether the row differs from what it was.
    #[inline(always)]
    pub fn has_changed(self, logged: Logged<'_>) -> bool {
        match logged.value() {
            Some(old) => self.value(logged.row).is_none_or(|new| !same(old, new)),
            None => self.is_visible(logged.row),
        }
    }

    /// The rows that differ from what they were.
    #[inline]
    pub fn changes(&self) -> impl Iterator<Item = Logged<'_>> {
        self.log().filter(|&logged| self.has_changed(logged))
    }
}

impl TableMut<'_> {
    /// Must come before each change of a row. `width` is that of the table's values.
    #[inline(always)]
    pub(super) fn log_before_change(&mut self, row: RowId, width: usize) {
        if self.table.is_logged {
            let mut log = self.table.log.appender(1 + width);
            log_row(&mut log, &self.table.place, row, self.rows.write().record(row), width);
        }
    }

    #[inline]
    pub fn clear_log(&mut self) {
        let bit = self.table.place.bit(Flag::Logged);
        let step = 1 + self.table.place.value_width;
        let mut slots = self.rows.write();
        let log = &self.table.log[..];
        let mut position = 0;
        while let Some(&entry) = log.get(position) {
            *slots.flags(RowId::new((entry >> 1) as usize)) &= !bit;
            position += step;
        }
        self.table.log.clear();
    }
}
