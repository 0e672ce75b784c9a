//! A table whose one key column gives the row directly also keeps a byte for each row, which says whether it is visible
//! and, if that is small, what its value is. Those bytes stay in the cache long after the rows have outgrown it.

use dec_program::{ColumnId, Word};

use super::{RowId, Table, VISIBLE};

const HIDDEN: u8 = 0;
/// Any other code is the row's last word plus one.
const LARGE: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    codes: &'a [u8],
    first: Word,
    words: &'a [Word],
    stride: usize,
    /// The column that the codes stand for.
    pub column: ColumnId,
}

impl Line<'_> {
    #[inline(always)]
    fn code(&self, key: Word) -> u8 {
        usize::try_from(key.wrapping_sub(self.first) as u64)
            .ok()
            .and_then(|row| self.codes.get(row))
            .map_or(HIDDEN, |&code| code)
    }

    #[inline(always)]
    pub fn holds(&self, key: Word) -> bool {
        self.code(key) != HIDDEN
    }

    /// Whether the key is visible, its last word if that is small, and whether it is not.
    #[inline(always)]
    pub fn glance(&self, key: Word) -> (bool, Word, bool) {
        let code = self.code(key);
        (code != HIDDEN, Word::from(code) - 1, code == LARGE)
    }

    #[inline(always)]
    pub fn key(&self, row: RowId) -> Word {
        self.first.wrapping_add(row.index() as Word)
    }

    /// One column of a visible key.
    #[inline(always)]
    pub fn get(&self, key: Word, column: ColumnId) -> Word {
        self.words[key.wrapping_sub(self.first) as usize * self.stride + 1 + column.index()]
    }
}

impl Table {
    #[inline]
    pub fn line(&self) -> Option<Line<'_>> {
        let (first, words, stride) = (self.rows.line()?, self.rows.words.as_slice(), self.rows.stride);
        Some(Line { codes: &self.codes, first, words, stride, column: ColumnId::new(self.width - 1) })
    }

    /// Makes the codes fit the layout, with every row hidden.
    pub(super) fn clear_codes(&mut self) {
        self.codes = if self.rows.line().is_some() { vec![HIDDEN; self.rows.slots()] } else { Vec::new() };
    }

    /// Brings a row's code up to date.
    #[inline(always)]
    pub(super) fn encode(&mut self, row: RowId) {
        if self.codes.is_empty() {
            return;
        }
        if row.index() >= self.codes.len() {
            self.codes.resize(self.rows.slots(), HIDDEN);
        }
        let slot = &self.rows.words[self.rows.start(row)..][..=self.width];
        let code = (slot[self.width] as u64).min(u64::from(LARGE) - 1) as u8 + 1;
        self.codes[row.index()] = if slot[0] & VISIBLE == 0 { HIDDEN } else { code };
    }
}
