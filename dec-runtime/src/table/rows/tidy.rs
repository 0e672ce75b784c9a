//! Frees unused records and chooses the layout again. Nothing else moves a record.

use dec_plan::TAKEN;
use dec_program::Word;
use hashbrown::HashTable;

use super::{LEAST_FOR_SORTING, Rows, dense_slot};
use crate::table::RowId;
use crate::table::layout::{Axis, Layout, MOST_AXES, SPARE_SLOTS, room_for, widen};

impl Rows {
    /// Whether the record is taken, but has no flag and no number.
    #[inline(always)]
    fn is_unused(&self, record: &[Word]) -> bool {
        record[0] == TAKEN && record[self.first_number..self.stride].iter().all(|&number| number == 0)
    }

    /// Frees the records that have fallen out of use, and now and then chooses the layout again. `live` is the number
    /// of rows that one of its tables has. Returns whether records have moved.
    #[inline(always)]
    pub(in crate::table) fn tidy(&mut self, live: usize) -> bool {
        self.most_rows = self.most_rows.max(live);
        if self.is_dense() {
            return std::mem::take(&mut self.is_provisional) && self.give_up_sparse_layout();
        }
        (!self.discarded.is_empty() || self.keys_until_review == 0) && self.tidy_hashed()
    }

    fn tidy_hashed(&mut self) -> bool {
        while let Some(row) = self.discarded.pop() {
            if self.is_unused(self.record(row)) {
                self.release(row);
            }
        }
        self.keys_until_review == 0 && self.reorganise()
    }

    /// Moves to a dense layout if the keys now allow one. It looks seldom, so that the cost is spread over the keys
    /// added.
    #[cold]
    fn reorganise(&mut self) -> bool {
        self.is_provisional = false;
        for row in RowId::first(self.slots()) {
            if self.is_unused(self.record(row)) {
                self.release(row);
            }
        }
        self.keys_until_review = self.slots().max(SPARE_SLOTS);
        if self.hashed.len() < self.dense_from {
            return self.sort();
        }
        let Some((Layout::Dense(axes), slots)) = self.dense_layout() else {
            // Once keys have been seen scattered, a few that happen to lie close together prove nothing.
            self.dense_from = self.dense_from.max(SPARE_SLOTS / 4);
            return self.sort();
        };
        self.move_to_dense(&axes, slots);
        true
    }

    /// Moves every record to its place in a dense layout of so many slots, whose axes take in every key.
    fn move_to_dense(&mut self, axes: &[Axis; MOST_AXES], slots: usize) {
        let mut words = vec![0; slots * self.stride];
        for record in self.taken() {
            let start = dense_slot(axes, &record[1..=self.key_width]).map_or(0, |row| self.start(row));
            words[start..start + self.stride].copy_from_slice(record);
        }
        self.words = words;
        self.layout = Layout::Dense(*axes);
        self.most_rows = self.hashed.len();
        self.hashed = HashTable::new();
        self.free = Vec::new();
        self.sorted_at = LEAST_FOR_SORTING;
        self.is_sorted = false;
    }

    fn taken(&self) -> impl Iterator<Item = &[Word]> + Clone {
        self.words.chunks_exact(self.stride).filter(|record| record[0] != 0)
    }

    /// Hashes the records of a dense layout that are in use, if they are too few for it. Returns whether they were.
    #[cold]
    fn give_up_sparse_layout(&mut self) -> bool {
        let live = self.taken().filter(|record| !self.is_unused(record));
        if self.slots() <= room_for(live.clone().count()) {
            return false;
        }
        self.words = live.flatten().copied().collect();
        self.layout = Layout::Hashed;
        for row in RowId::first(self.slots()) {
            self.add_to_hash_table(row);
        }
        true
    }

    /// Hashed rows in the order of their keys are reported without sorting. Returns whether records have moved.
    fn sort(&mut self) -> bool {
        if self.hashed.len() < self.sorted_at {
            return false;
        }
        let mut records: Vec<&[Word]> = self.taken().collect();
        records.sort_unstable_by_key(|record| &record[1..=self.key_width]);
        self.words = records.concat();
        self.sorted_at = 2 * self.hashed.len();
        self.is_sorted = true;
        self.hashed.clear();
        self.free.clear();
        for row in RowId::first(self.slots()) {
            self.add_to_hash_table(row);
        }
        true
    }

    fn dense_layout(&self) -> Option<(Layout, usize)> {
        let mut spans = [[Word::MAX, Word::MIN]; MOST_AXES];
        let spans = spans.get_mut(..self.key_width)?;
        for record in self.taken() {
            widen(spans, &record[1..]);
        }
        Layout::dense(spans, self.hashed.len())
    }
}
