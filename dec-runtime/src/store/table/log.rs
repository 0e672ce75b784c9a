//! What each changed row of a table was before. Frames and undoing are both made from it.

use dec_program::Word;

use super::{LOGGED, RowId, Table, VISIBLE, same, with_width};

/// A row as it was when the log was last cleared.
#[derive(Clone, Copy)]
pub(crate) struct Logged<'a> {
    pub row: RowId,
    pub value: Option<&'a [Word]>,
}

impl Table {
    #[inline(always)]
    pub(super) fn record(&mut self, row: RowId) {
        if !self.is_logged {
            return;
        }
        let start = self.rows.start(row);
        let flags = self.rows.words[start];
        if flags & LOGGED == 0 {
            self.rows.words[start] = flags | LOGGED;
            self.log.push((row.index() as Word) << 1 | Word::from(flags & VISIBLE != 0));
            let value = start + 1 + self.rows.key_width;
            with_width!(self.width - self.rows.key_width, |width| self
                .log
                .extend_from_slice(&self.rows.words[value..value + width]));
        }
    }

    #[inline]
    fn log_stride(&self) -> usize {
        1 + self.width - self.rows.key_width
    }

    pub fn log_len(&self) -> usize {
        self.log.len() / self.log_stride()
    }

    #[inline]
    pub fn has_log(&self) -> bool {
        !self.log.is_empty()
    }

    #[inline]
    pub fn logged(&self, position: usize) -> Logged<'_> {
        let entry = &self.log[position * self.log_stride()..][..self.log_stride()];
        Logged { row: RowId::new((entry[0] >> 1) as usize), value: (entry[0] & 1 != 0).then(|| &entry[1..]) }
    }

    /// Calls `visit` on each row that differs from what the log says that it was, with its position in the log.
    #[inline]
    pub fn changes(&self, mut visit: impl FnMut(RowId, usize)) {
        let (words, stride, value) = (self.rows.words.as_slice(), self.rows.stride, 1 + self.rows.key_width);
        with_width!(self.width - self.rows.key_width, |width| for (position, entry) in
            self.log.chunks_exact(1 + width).enumerate()
        {
            let (start, had) = ((entry[0] >> 1) as usize * stride, entry[0] & 1 != 0);
            if had != (words[start] & VISIBLE != 0)
                || (had && !same(&entry[1..], &words[start + value..start + value + width]))
            {
                visit(RowId::new((entry[0] >> 1) as usize), position);
            }
        });
    }

    /// Calls `visit` with each row's words, its old value, and whether it is visible. A row is given with its position
    /// in the log, or with none if it counts as new.
    #[inline(always)]
    pub fn describe(
        &self,
        width: usize,
        rows: impl Iterator<Item = (RowId, Option<usize>)>,
        mut visit: impl FnMut(&[Word], Option<&[Word]>, bool),
    ) {
        let (words, stride, log) = (self.rows.words.as_slice(), self.rows.stride, self.log.as_slice());
        for (row, position) in rows {
            let slot = &words[row.index() * stride..];
            let entry = position.map(|position| &log[position * (1 + width)..][..=width]);
            visit(&slot[1..], entry.filter(|entry| entry[0] & 1 != 0).map(|entry| &entry[1..]), slot[0] & VISIBLE != 0);
        }
    }

    #[inline]
    pub fn clear_log(&mut self) {
        let stride = self.log_stride();
        let mut position = 0;
        while let Some(&entry) = self.log.get(position) {
            let start = self.rows.start(RowId::new((entry >> 1) as usize));
            self.rows.words[start] &= !LOGGED;
            position += stride;
        }
        self.log.clear();
    }
}
