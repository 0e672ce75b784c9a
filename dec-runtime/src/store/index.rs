//! Finds rows by columns other than their key.

use dec_program::{ColumnId, Word};

use super::RowId;
use super::rows::{Rows, TAKEN};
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

/// Lists the rows that have the same words in some columns.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<ColumnId>,
    pub lists: Lists,
    pub reads_value: bool,
}

impl Index {
    pub fn new(columns: &[ColumnId], key_width: usize, is_keyed_by_time: bool) -> Index {
        Index {
            columns: columns.to_vec(),
            lists: Lists::new(columns.len(), is_keyed_by_time),
            reads_value: columns.iter().any(|column| column.index() >= key_width),
        }
    }

    #[inline]
    pub fn insert(&mut self, rows: &Rows, row: RowId) {
        let words = &rows.words[rows.start(row) + 1..];
        match self.columns[..] {
            [only] => self.lists.insert(|_| words[only], row, rows),
            ref columns => self.lists.insert(|position| words[columns[position]], row, rows),
        }
    }

    #[inline]
    pub fn remove(&mut self, rows: &Rows, row: RowId) {
        let words = &rows.words[rows.start(row) + 1..];
        self.lists.remove(|position| words[self.columns[position]], row);
    }
}

/// Rows with the same key form a doubly linked list. The links stand apart from the rows, so that following them takes
/// little of the cache.
#[derive(Clone)]
pub(super) struct Lists {
    /// Above the flags, each slot has its first row plus one.
    pub heads: Rows,
    count: usize,
    /// By row: the next, and the previous.
    pub links: Vec<[RowId; 2]>,
}

impl Lists {
    pub fn new(key_width: usize, is_drifting: bool) -> Lists {
        Lists { heads: Rows::new(key_width, 1 + key_width).never_dense(is_drifting), count: 0, links: Vec::new() }
    }

    #[inline(always)]
    pub fn first(&self, key: impl Fn(usize) -> Word) -> Option<RowId> {
        first_row(self.heads.words[self.heads.start(self.heads.find(key)?)])
    }

    #[inline]
    pub fn next(&self, row: RowId) -> Option<RowId> {
        Some(self.links[row.index()][0]).filter(|&next| next != RowId::NONE)
    }

    #[inline(always)]
    pub fn insert(&mut self, key: impl Fn(usize) -> Word, row: RowId, rows: &Rows) {
        let list = self.heads.take(key, self.count);
        let head = self.heads.start(list);
        let old_first = first_row(self.heads.words[head]).unwrap_or(RowId::NONE);
        self.heads.words[head] = head_word(row);
        if row.index() >= self.links.len() {
            self.links.resize(rows.slots(), [RowId::NONE; 2]);
        }
        self.links[row.index()] = [old_first, RowId::NONE];
        match self.links.get_mut(old_first.index()) {
            Some([_, previous]) => *previous = row,
            None => self.count += 1,
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, key: impl Fn(usize) -> Word, row: RowId) {
        let [next, previous] = self.links[row.index()];
        if let Some(links) = self.links.get_mut(next.index()) {
            links[1] = previous;
        }
        if let Some(links) = self.links.get_mut(previous.index()) {
            links[0] = next;
        } else if let Some(list) = self.heads.find(key) {
            let head = self.heads.start(list);
            self.heads.words[head] = head_word(next);
            if next == RowId::NONE {
                self.count -= 1;
                self.heads.release(list);
            }
        }
    }

    pub fn clear(&mut self) {
        self.heads.clear();
        self.count = 0;
    }
}
