//! Finds rows by columns other than their key.

use dec_program::Word;

use super::rows::{RowId, Rows, TAKEN};
use super::table::FLAG_BITS;

/// Ends a list.
pub(crate) const NO_ROW: RowId = RowId::MAX;

/// Rows with the same words in some columns form a doubly linked list. The links stand apart from the rows, so that
/// following them takes little of the cache.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<usize>,
    /// Above the flags, each slot has its first row plus one.
    pub heads: Rows,
    pub lists: usize,
    /// By row: the next, and the previous.
    pub links: Vec<[RowId; 2]>,
    pub reads_value: bool,
}

impl Index {
    #[inline]
    pub fn insert(&mut self, rows: &Rows, row: RowId) {
        let start = rows.start(row);
        let list = self.heads.take(|position| rows.words[start + 1 + self.columns[position]], self.lists);
        let head = self.heads.start(list);
        let old_first = ((self.heads.words[head] >> FLAG_BITS) as RowId).wrapping_sub(1);
        self.heads.words[head] = (Word::from(row) + 1) << FLAG_BITS | TAKEN;
        if row as usize >= self.links.len() {
            self.links.resize(rows.slots(), [NO_ROW; 2]);
        }
        self.links[row as usize] = [old_first, NO_ROW];
        match self.links.get_mut(old_first as usize) {
            Some([_, previous]) => *previous = row,
            None => self.lists += 1,
        }
    }

    #[inline]
    pub fn remove(&mut self, rows: &Rows, row: RowId) {
        let (start, [next, previous]) = (rows.start(row), self.links[row as usize]);
        if let Some(links) = self.links.get_mut(next as usize) {
            links[1] = previous;
        }
        if let Some(links) = self.links.get_mut(previous as usize) {
            links[0] = next;
        } else if let Some(list) = self.heads.find(|position| rows.words[start + 1 + self.columns[position]]) {
            let head = self.heads.start(list);
            self.heads.words[head] = Word::from(next.wrapping_add(1)) << FLAG_BITS | TAKEN;
            if next == NO_ROW {
                self.lists -= 1;
                self.heads.release(list);
            }
        }
    }
}
