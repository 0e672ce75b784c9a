//! The records of a family, borrowed for a loop.
//!
//! The compiler cannot tell that writing a word leaves a table's own fields alone, so it would read those again for each
//! row. These are copies, which it can keep in registers.

use dec_program::Word;

use super::{RowId, Rows};

#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    words: &'a [Word],
    /// It is narrow, so that a record's position cannot overflow and needs one check less.
    stride: u32,
}

pub(crate) struct SlotsMut<'a> {
    words: &'a mut [Word],
    stride: u32,
}

impl Rows {
    #[inline(always)]
    pub fn read(&self) -> Slots<'_> {
        Slots { words: &self.words, stride: self.stride as u32 }
    }

    #[inline(always)]
    pub(super) fn write(&mut self) -> SlotsMut<'_> {
        SlotsMut { words: &mut self.words, stride: self.stride as u32 }
    }
}

impl<'a> Slots<'a> {
    #[inline(always)]
    pub fn record(self, row: RowId) -> &'a [Word] {
        let start = row.index() * self.stride as usize;
        &self.words[start..start + self.stride as usize]
    }
}

impl SlotsMut<'_> {
    #[inline(always)]
    pub fn record(&mut self, row: RowId) -> &mut [Word] {
        let start = row.index() * self.stride as usize;
        &mut self.words[start..start + self.stride as usize]
    }

    /// The first word of a record.
    #[inline(always)]
    pub fn flags(&mut self, row: RowId) -> &mut Word {
        &mut self.words[row.index() * self.stride as usize]
    }
}
