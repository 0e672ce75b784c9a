//! Finds rows by columns other than their key.

use dec_program::Word;

use super::rows::{RowId, Rows, TAKEN};
use super::table::FLAG_BITS;

/// Rows with the same words in some columns form a doubly linked list, whose links stand in the rows themselves.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<usize>,
    /// Above the flags, each slot has its first row plus one.
    pub heads: Rows,
    pub lists: usize,
    /// Where in a row's slot the links are: the next row plus one in the low half, and the previous in the high.
    pub link: usize,
    pub reads_value: bool,
}

const LOW_HALF: Word = 0xFFFF_FFFF;

impl Index {
    #[inline]
    pub fn insert(&mut self, rows: &mut Rows, row: RowId) {
        let start = rows.start(row);
        let list = self.heads.take(|position| rows.words[start + 1 + self.columns[position]], self.lists);
        let head = self.heads.start(list);
        let (own, old_first) = (Word::from(row) + 1, self.heads.words[head] >> FLAG_BITS);
        self.heads.words[head] = own << FLAG_BITS | TAKEN;
        rows.words[start + self.link] = old_first;
        if old_first == 0 {
            self.lists += 1;
        } else {
            let link = rows.start(old_first as RowId - 1) + self.link;
            rows.words[link] |= own << 32;
        }
    }

    #[inline]
    pub fn remove(&mut self, rows: &mut Rows, row: RowId) {
        let start = rows.start(row);
        let links = rows.words[start + self.link];
        let (next, previous) = (links & LOW_HALF, (links >> 32) & LOW_HALF);
        if next != 0 {
            let link = rows.start(next as RowId - 1) + self.link;
            rows.words[link] = rows.words[link] & LOW_HALF | previous << 32;
        }
        if previous != 0 {
            let link = rows.start(previous as RowId - 1) + self.link;
            rows.words[link] = rows.words[link] & !LOW_HALF | next;
        } else if let Some(list) = self.heads.find(|position| rows.words[start + 1 + self.columns[position]]) {
            let head = self.heads.start(list);
            self.heads.words[head] = next << FLAG_BITS | TAKEN;
            if next == 0 {
                self.lists -= 1;
                self.heads.release(list);
            }
        }
    }
}
