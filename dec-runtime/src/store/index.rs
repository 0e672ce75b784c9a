//! Finds rows by columns other than their key.

use dec_program::{ColumnId, Word};

use super::rows::{RowId, Rows, TAKEN};
use super::table::FLAG_BITS;

/// The first row of a list, from the first word of its slot among the heads.
#[inline(always)]
pub(super) fn first_row(head: Word) -> Option<RowId> {
    ((head >> FLAG_BITS) as usize).checked_sub(1).map(RowId::new)
}

/// The inverse of [`first_row`].
#[inline(always)]
fn head_word(first: RowId) -> Word {
    (first.next().index() as Word) << FLAG_BITS | TAKEN
}

/// Rows with the same words in some columns form a doubly linked list. The links stand apart from the rows, so that
/// following them takes little of the cache.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<ColumnId>,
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
        let list = self.heads.take(|position| rows.words[start + 1 + self.columns[position].index()], self.lists);
        let head = self.heads.start(list);
        let old_first = first_row(self.heads.words[head]).unwrap_or(RowId::NONE);
        self.heads.words[head] = head_word(row);
        if row.index() >= self.links.len() {
            self.links.resize(rows.slots(), [RowId::NONE; 2]);
        }
        self.links[row.index()] = [old_first, RowId::NONE];
        match self.links.get_mut(old_first.index()) {
            Some([_, previous]) => *previous = row,
            None => self.lists += 1,
        }
    }

    #[inline]
    pub fn remove(&mut self, rows: &Rows, row: RowId) {
        let (start, [next, previous]) = (rows.start(row), self.links[row.index()]);
        if let Some(links) = self.links.get_mut(next.index()) {
            links[1] = previous;
        }
        if let Some(links) = self.links.get_mut(previous.index()) {
            links[0] = next;
        } else if let Some(list) = self.heads.find(|position| rows.words[start + 1 + self.columns[position].index()]) {
            let head = self.heads.start(list);
            self.heads.words[head] = head_word(next);
            if next == RowId::NONE {
                self.lists -= 1;
                self.heads.release(list);
            }
        }
    }
}
