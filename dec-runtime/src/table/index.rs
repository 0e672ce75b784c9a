//! Finds rows by columns other than their key.
//!
//! An index has a list of rows for each distinct value of its columns. All its lists lie in one arena, each in a block
//! whose size is a power of two. For an index on the second column of `Owns(item, player)`:
//!
//! ```text
//! heads   Ann -> start 0, len 3, class 2      Bob -> start 4, len 1, class 1
//! arena   [row 5, row 2, row 9, _, row 7, _]
//! ```
//!
//! A list moves to a block of twice the size when it is full, and to a smaller one when it is nearly empty. The last
//! row of a list takes the place of one that is removed, so both inserting and removing take constant time on average.

use dec_plan::{Place, TAKEN};
use dec_program::{ColumnId, Word};

use super::{RowId, Rows, Slots};
use crate::value::RowBuffer;

/// Lists the rows that have the same words in some columns.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<ColumnId>,
    /// Where those columns are in a record.
    offsets: Vec<usize>,
    pub lists: Lists,
    /// Whether one of the columns is a part of the value.
    pub reads_value: bool,
}

/// Runs `work` with a function that gives the key of a record in an index. A short key is an array, whose length the
/// compiler knows.
macro_rules! with_key {
    ($offsets:expr, |$key:ident| $work:expr) => {
        match $offsets[..] {
            [only] => {
                let $key = |record: &[Word]| [record[only]];
                $work
            }
            [first, second] => {
                let $key = |record: &[Word]| [record[first], record[second]];
                $work
            }
            ref offsets => {
                let $key = |record: &[Word]| offsets.iter().map(|&offset| record[offset]).collect::<RowBuffer>();
                $work
            }
        }
    };
}

impl Index {
    pub fn new(columns: &[ColumnId], place: &Place, is_never_dense: bool) -> Index {
        Index {
            columns: columns.to_vec(),
            offsets: columns.iter().map(|&column| place.offset(column)).collect(),
            lists: Lists::new(columns.len(), is_never_dense),
            reads_value: columns.iter().any(|column| column.index() >= place.key_width),
        }
    }

    pub fn insert_all(&mut self, slots: Slots<'_>, rows: &[RowId]) {
        with_key!(self.offsets, |key| for &row in rows {
            let list = self.lists.heads.take_exact(&key(slots.record(row)), self.lists.key_count);
            self.lists.push(list, row);
        });
    }

    pub fn remove_all(&mut self, slots: Slots<'_>, rows: &[RowId]) {
        with_key!(self.offsets, |key| for &row in rows {
            if let Some(list) = self.lists.heads.find_exact(&key(slots.record(row))) {
                self.lists.swap_remove(list, row);
            }
        });
    }
}

/// Where a list is in the arena. It fits in the first word of the list's slot, beside [`TAKEN`].
#[derive(Clone, Copy)]
struct Block {
    start: usize,
    len: usize,
    /// It has room for 2 to this power of rows. An empty list has no block, and class 0.
    class: usize,
}

const CLASS_BITS: u32 = 5;
const LENGTH_BITS: u32 = 28;
const START_BITS: u32 = 30;
const NO_BLOCK: RowId = RowId::NONE;

impl Block {
    #[inline(always)]
    fn unpack(word: Word) -> Block {
        let bits = |shift: u32, count: u32| ((word as u64 >> shift) & ((1 << count) - 1)) as usize;
        Block {
            class: bits(1, CLASS_BITS),
            len: bits(1 + CLASS_BITS, LENGTH_BITS),
            start: bits(1 + CLASS_BITS + LENGTH_BITS, START_BITS),
        }
    }

    #[inline(always)]
    fn pack(self) -> Word {
        debug_assert!(self.len <= 1 << self.class, "a list fits in its block");
        let packed = ((self.start as u64) << LENGTH_BITS | self.len as u64) << CLASS_BITS | self.class as u64;
        (packed << 1) as Word | TAKEN
    }
}

/// The rows with the same key stand side by side, so that going through them takes few lines of the cache.
#[derive(Clone)]
pub(crate) struct Lists {
    /// Each slot has the [`Block`] of one key.
    heads: Rows,
    /// How many keys have a list. No list is empty.
    key_count: usize,
    arena: Vec<RowId>,
    /// By row, its position in its list.
    positions: Vec<u32>,
    /// By class, the start of a block that is not in use. Each such block begins with the start of the next.
    free_blocks: [RowId; LENGTH_BITS as usize],
}

impl Lists {
    pub(super) fn new(key_width: usize, is_never_dense: bool) -> Lists {
        Lists {
            heads: Rows::of_keys(key_width, is_never_dense),
            key_count: 0,
            arena: Vec::new(),
            positions: Vec::new(),
            free_blocks: [NO_BLOCK; _],
        }
    }

    /// The list of the key that `key` starts with.
    #[inline]
    pub fn get(&self, key: &[Word]) -> &[RowId] {
        self.at(self.heads.find(key))
    }

    /// Like [`Lists::get`], for a slice that is exactly the key.
    #[inline(always)]
    pub fn get_exact(&self, key: &[Word]) -> &[RowId] {
        self.at(self.heads.find_exact(key))
    }

    /// The slot of a key here stands for its list, until the table is tidied or a row is removed from it.
    #[inline(always)]
    pub fn heads(&self) -> &Rows {
        &self.heads
    }

    /// The list whose key has this slot in [`Lists::heads`]. Rows that are inserted go at its end.
    #[inline(always)]
    pub fn at(&self, list: Option<RowId>) -> &[RowId] {
        let Some(list) = list else { return &[] };
        let block = Block::unpack(self.heads.words[self.heads.start(list)]);
        &self.arena[block.start..block.start + block.len]
    }

    pub(super) fn insert(&mut self, key: &[Word], row: RowId) {
        let list = self.heads.take(key, self.key_count);
        self.push(list, row);
    }

    pub(super) fn remove(&mut self, key: &[Word], row: RowId) {
        if let Some(list) = self.heads.find(key) {
            self.swap_remove(list, row);
        }
    }

    #[inline(always)]
    fn push(&mut self, list: RowId, row: RowId) {
        let head = self.heads.start(list);
        let mut block = Block::unpack(self.heads.words[head]);
        if block.len == 0 {
            self.key_count += 1;
            block = Block { start: self.allocate(1), len: 0, class: 1 };
        } else if block.len == 1 << block.class {
            block = self.move_to_class(block, block.class + 1);
        }
        if row.index() >= self.positions.len() {
            self.positions.resize((row.index() + 1).max(self.positions.len() * 5 / 4), 0);
        }
        self.positions[row.index()] = block.len as u32;
        self.arena[block.start + block.len] = row;
        block.len += 1;
        self.heads.words[head] = block.pack();
    }

    #[inline(always)]
    fn swap_remove(&mut self, list: RowId, row: RowId) {
        let head = self.heads.start(list);
        let mut block = Block::unpack(self.heads.words[head]);
        block.len -= 1;
        if block.len == 0 {
            self.key_count -= 1;
            self.free(block);
            return self.heads.release(list);
        }
        let position = self.positions[row.index()];
        let last = self.arena[block.start + block.len];
        self.arena[block.start + position as usize] = last;
        self.positions[last.index()] = position;
        if block.len <= (1 << block.class) / 16 {
            block = self.move_to_class(block, block.class - 2);
        }
        self.heads.words[head] = block.pack();
    }

    #[inline(never)]
    fn move_to_class(&mut self, block: Block, class: usize) -> Block {
        let start = self.allocate(class);
        self.arena.copy_within(block.start..block.start + block.len, start);
        self.free(block);
        Block { start, len: block.len, class }
    }

    #[inline(always)]
    fn allocate(&mut self, class: usize) -> usize {
        let first_free = self.free_blocks[class];
        if first_free == NO_BLOCK {
            return self.lengthen_arena(class);
        }
        self.free_blocks[class] = self.arena[first_free.index()];
        first_free.index()
    }

    #[inline(never)]
    fn lengthen_arena(&mut self, class: usize) -> usize {
        let start = self.arena.len();
        assert!(start < 1 << START_BITS, "an index has more than a billion rows");
        self.arena.resize(start + (1 << class), RowId::NONE);
        start
    }

    #[inline(always)]
    fn free(&mut self, block: Block) {
        let next_free = std::mem::replace(&mut self.free_blocks[block.class], RowId::new(block.start));
        self.arena[block.start] = next_free;
    }

    #[inline]
    pub(super) fn tidy(&mut self) {
        self.heads.tidy(0);
    }

    pub(super) fn clear(&mut self) {
        self.heads.clear();
        self.key_count = 0;
        self.arena.clear();
        self.free_blocks = [NO_BLOCK; _];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_keep_their_rows_as_they_grow_and_shrink() {
        let mut lists = Lists::new(1, false);
        let sorted = |lists: &Lists, key: Word| {
            let mut rows: Vec<usize> = lists.get(&[key]).iter().map(|row| row.index()).collect();
            rows.sort_unstable();
            rows
        };
        let mut room = 0;
        for round in 0..3 {
            for row in 0..300 {
                lists.insert(&[row as Word % 3], RowId::new(row));
            }
            assert_eq!(sorted(&lists, 1), Vec::from_iter((1..300).step_by(3)));
            for row in 0..294 {
                lists.remove(&[row as Word % 3], RowId::new(row));
            }
            assert_eq!(sorted(&lists, 1), [295, 298]);
            for row in 294..300 {
                lists.remove(&[row as Word % 3], RowId::new(row));
            }
            assert_eq!(sorted(&lists, 1), []);
            if round == 0 {
                room = lists.arena.len();
            }
        }
        assert_eq!(lists.arena.len(), room, "blocks are used again");
    }
}
