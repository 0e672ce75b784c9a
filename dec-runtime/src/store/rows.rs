//! Slots of words, found by key: directly where the keys are dense, and by hashing where they are not.

use dec_program::Word;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::layout::{Axis, Layout, MOST_AXES, SPARE_SLOTS, room_for, widen};
use super::{RowId, with_width};
use crate::value::hash_words;

/// The bit of a slot's first word that marks it as taken. The rest of that word is the owner's.
pub(super) const TAKEN: Word = 1;

/// Each slot is one word for the owner, the key, and then more words for the owner.
#[derive(Clone)]
pub(super) struct Rows {
    pub words: Vec<Word>,
    pub stride: usize,
    pub key_width: usize,
    layout: Layout,
    hashed: HashTable<RowId>,
    free: Vec<RowId>,
    /// How many more keys to hash before looking whether they are dense.
    patience: usize,
    /// How many rows there must be before a dense layout is tried. Each one that is given up raises it, or keys that
    /// drift would move in and out of one for ever.
    dense_from: usize,
    /// How many hashed rows there must be before they are put in order again.
    sorted_at: usize,
    /// Whether the dense layout was chosen before the rows came, and has yet to be held against their number.
    is_provisional: bool,
}

impl Rows {
    pub fn new(key_width: usize, stride: usize) -> Rows {
        let mut rows = Rows {
            words: Vec::new(),
            stride,
            key_width,
            layout: Layout::Hashed,
            hashed: HashTable::new(),
            free: Vec::new(),
            patience: 2,
            dense_from: 0,
            sorted_at: 256,
            is_provisional: false,
        };
        if key_width == 0 {
            (rows.layout, rows.words) = (Layout::Grid(Default::default()), vec![0; stride]);
        }
        rows
    }

    /// For keys that are known to drift.
    pub fn never_dense(mut self, is_drifting: bool) -> Rows {
        self.dense_from = if is_drifting { usize::MAX } else { 0 };
        self
    }

    /// Takes a dense layout at once, if there are no slots yet and `count` keys fill these spans well enough.
    pub fn expect(&mut self, spans: &[[Word; 2]], count: usize) {
        if self.words.is_empty()
            && count >= self.dense_from
            && let Some((layout, slots)) = Layout::dense(spans, count)
        {
            self.layout = layout;
            self.words = vec![0; slots * self.stride];
            self.is_provisional = true;
        }
    }

    /// Whether slots stand in the order of their keys' words, and cost nothing to leave unused.
    #[inline]
    pub fn is_dense(&self) -> bool {
        !matches!(self.layout, Layout::Hashed)
    }

    /// The first key, if one column gives the slot.
    #[inline]
    pub fn line(&self) -> Option<Word> {
        if let Layout::Line(axis) = self.layout { Some(axis.first) } else { None }
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.words.len() / self.stride
    }

    #[inline]
    pub fn start(&self, row: RowId) -> usize {
        row.index() * self.stride
    }

    /// The key's slot. In a dense layout that may be one that is not taken, whose words are zeros.
    #[inline(always)]
    pub fn find(&self, key: impl Fn(usize) -> Word) -> Option<RowId> {
        match &self.layout {
            Layout::Line(axis) => {
                let offset = key(0).wrapping_sub(axis.first) as u64;
                (offset < axis.length).then_some(RowId::new(offset as usize))
            }
            Layout::Grid([outer, inner, ..]) if self.key_width == 2 => {
                let offsets = (key(0).wrapping_sub(outer.first) as u64, key(1).wrapping_sub(inner.first) as u64);
                (offsets.0 < outer.length && offsets.1 < inner.length)
                    .then(|| RowId::new((offsets.0 * inner.length + offsets.1) as usize))
            }
            Layout::Grid(axes) => {
                let mut slot = 0;
                for (column, axis) in axes.iter().enumerate().take(self.key_width) {
                    let offset = key(column).wrapping_sub(axis.first) as u64;
                    if offset >= axis.length {
                        return None;
                    }
                    slot = slot * axis.length + offset;
                }
                Some(RowId::new(slot as usize))
            }
            Layout::Hashed if self.hashed.is_empty() => None,
            Layout::Hashed => {
                with_width!(self.key_width, |width| self.find_hashed(width, hash_words(width, &key), &key))
            }
        }
    }

    /// [`Rows::find`] for a key of two columns.
    #[inline(always)]
    pub fn find_pair(&self, key: [Word; 2]) -> Option<RowId> {
        let word = |column: usize| key[column % 2];
        match self.layout {
            Layout::Hashed => self.find_hashed(2, hash_words(2, word), &word),
            _ => self.find(word),
        }
    }

    /// Gives `found` each key's position, its slot and that slot's first word, which is 0 if it has none.
    #[inline(always)]
    pub fn find_each(&self, keys: impl Iterator<Item = (usize, Word)>, mut found: impl FnMut(usize, RowId, Word)) {
        let (words, stride) = (self.words.as_slice(), self.stride);
        if let Layout::Line(Axis { first, length }) = self.layout {
            return keys.for_each(|(position, key)| {
                let offset = key.wrapping_sub(first) as u64;
                found(
                    position,
                    RowId::new(offset as usize),
                    if offset < length { words[offset as usize * stride] } else { 0 },
                );
            });
        }
        let mut guess = RowId::default();
        for (position, key) in keys {
            let row = if self.has_key(guess, [key]) { Some(guess) } else { self.find(|_| key) };
            found(position, row.unwrap_or_default(), row.map_or(0, |row| words[row.index() * stride]));
            guess = row.map_or(guess, RowId::next);
        }
    }

    /// Hashed rows are kept roughly in the order of their keys, so a pass over one table often finds each row of another
    /// right after the last.
    #[inline(always)]
    fn has_key<const WIDTH: usize>(&self, row: RowId, key: [Word; WIDTH]) -> bool {
        self.words.get(self.start(row)..=self.start(row) + WIDTH).is_some_and(|slot| slot[1..] == key && slot[0] != 0)
    }

    /// [`Rows::take`] for many keys, each with its position among `rows`.
    #[inline(always)]
    pub fn take_each<const WIDTH: usize>(
        &mut self,
        mut keys: impl Iterator<Item = (usize, [Word; WIDTH])>,
        live: usize,
        rows: &mut [RowId],
    ) {
        loop {
            let (words, stride) = (self.words.as_mut_slice(), self.stride);
            let axes: [Axis; WIDTH] = match self.layout {
                Layout::Line(axis) => [axis; WIDTH],
                Layout::Grid(axes) => std::array::from_fn(|column| axes[column]),
                Layout::Hashed => break,
            };
            let beyond = keys.find(
                #[inline(always)]
                |&(position, key)| {
                    let step = |row: u64, (axis, word): (&Axis, Word)| {
                        let offset = word.wrapping_sub(axis.first) as u64;
                        (offset < axis.length).then(|| row * axis.length + offset)
                    };
                    let Some(row) = axes.iter().zip(key).try_fold(0, step) else { return true };
                    // Writing the key again is cheaper than a branch on whether the slot is taken.
                    let slot = &mut words[row as usize * stride..][..=WIDTH];
                    slot[0] |= TAKEN;
                    slot[1..].copy_from_slice(&key);
                    rows[position] = RowId::new(row as usize);
                    false
                },
            );
            let Some((position, key)) = beyond else { return };
            rows[position] = self.take_beyond(&|column| key[column], live);
        }
        let mut guess = RowId::default();
        for (position, key) in keys {
            rows[position] =
                if self.has_key(guess, key) { guess } else { self.take_hashed(WIDTH, &|column| key[column]) };
            guess = rows[position].next();
        }
    }

    #[inline(always)]
    fn find_hashed(&self, width: usize, hash: u64, key: &impl Fn(usize) -> Word) -> Option<RowId> {
        let is_key = |&row: &RowId| (0..width).all(|column| self.words[self.start(row) + 1 + column] == key(column));
        self.hashed.find(hash, is_key).copied()
    }

    /// The key's slot, which is taken if it was not. `live` is the number of rows that the owner has.
    #[inline(always)]
    pub fn take(&mut self, key: impl Fn(usize) -> Word, live: usize) -> RowId {
        let row = match self.layout {
            Layout::Hashed => return with_width!(self.key_width, |width| self.take_hashed(width, &key)),
            _ => match self.find(&key) {
                Some(row) => row,
                None => return self.take_beyond(&key, live),
            },
        };
        if self.words[self.start(row)] == 0 {
            self.occupy(row, &key);
        }
        row
    }

    #[inline]
    fn occupy(&mut self, row: RowId, key: &impl Fn(usize) -> Word) {
        let start = self.start(row);
        let slot = &mut self.words[start..=start + self.key_width];
        slot[0] = TAKEN;
        slot[1..].iter_mut().enumerate().for_each(|(column, word)| *word = key(column));
    }

    #[inline(always)]
    fn take_hashed(&mut self, width: usize, key: &impl Fn(usize) -> Word) -> RowId {
        self.make_room();
        let (stride, Rows { words, hashed, free, .. }) = (self.stride, &mut *self);
        let word = |row: RowId, column: usize| words[row.index() * stride + 1 + column];
        let next = RowId::new(hashed.len());
        let is_key = |&row: &RowId| (0..width).all(|column| word(row, column) == key(column));
        let vacancy =
            match hashed.entry(hash_words(width, key), is_key, |&row| hash_words(width, |column| word(row, column))) {
                Entry::Occupied(entry) => return *entry.get(),
                Entry::Vacant(vacancy) => vacancy,
            };
        let row = *vacancy.insert(free.pop().unwrap_or(next)).get();
        if row.index() * stride < words.len() {
            self.occupy(row, key);
        } else {
            words.push(TAKEN);
            words.extend((0..width).map(key));
            for _ in 1 + width..stride {
                words.push(0);
            }
        }
        self.patience = self.patience.saturating_sub(1);
        row
    }

    /// Under half full, hashbrown clears out deleted entries in place, so keys can come and go without allocating.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.hashed.len() * 16 >= self.hashed.num_buckets() * 7 {
            self.hashed.reserve(self.hashed.len() + 1, hasher(&self.words, self.stride, self.key_width));
        }
    }

    fn enter(&mut self, hash: u64, row: RowId) {
        self.make_room();
        self.hashed.insert_unique(hash, row, hasher(&self.words, self.stride, self.key_width));
    }

    fn hash_of(&self, row: RowId) -> u64 {
        hasher(&self.words, self.stride, self.key_width)(&row)
    }

    /// Takes a key outside the dense layout: by lengthening the first axis if that leaves it dense, or else by
    /// hashing from now on. Either way, rows stay where they are.
    #[cold]
    fn take_beyond(&mut self, key: &dyn Fn(usize) -> Word, live: usize) -> RowId {
        let (slots, key_width) = (self.slots(), self.key_width);
        let axes = match &mut self.layout {
            Layout::Line(axis) => std::slice::from_mut(axis),
            Layout::Grid(axes) => &mut axes[..key_width],
            Layout::Hashed => &mut [],
        };
        let offset = |column: usize| key(column).wrapping_sub(axes[column].first) as u64;
        let (across, needed) = (slots as u64 / axes[0].length, offset(0).saturating_add(1));
        let is_in_line = key(0) >= axes[0].first && (1..key_width).all(|column| offset(column) < axes[column].length);
        if is_in_line && needed.saturating_mul(across) <= 2 * room_for(live) as u64 {
            axes[0].length = needed
                .max(axes[0].length + axes[0].length / 4)
                .min(Word::MAX.abs_diff(axes[0].first).saturating_add(1));
            let length = (axes[0].length * across) as usize * self.stride;
            self.words.reserve_exact(length - self.words.len());
            self.words.resize(length, 0);
        } else {
            (self.layout, self.patience, self.dense_from) = (Layout::Hashed, 0, live.max(self.dense_from) * 5 / 4 + 4);
            for row in RowId::first(slots).rev() {
                if self.words[self.start(row)] == 0 { self.free.push(row) } else { self.enter(self.hash_of(row), row) }
            }
        }
        self.take(key, live)
    }

    #[inline]
    pub fn release(&mut self, row: RowId) {
        if !self.is_dense() {
            if let Ok(entry) = self.hashed.find_entry(self.hash_of(row), |&other| other == row) {
                entry.remove();
            }
            self.free.push(row);
        }
        let start = self.start(row);
        self.words[start..start + self.stride].fill(0);
    }

    /// Releases every slot, at a cost that follows the rows and not the largest that the table has been.
    pub fn clear(&mut self) {
        if self.is_dense() {
            return self.words.fill(0);
        }
        if self.hashed.capacity() > self.slots().saturating_mul(64).saturating_add(256) {
            RowId::first(self.slots()).for_each(|row| self.release(row));
        } else {
            self.hashed.clear();
        }
        self.words.clear();
        self.free.clear();
    }

    /// Drops the slots that are not `live`, and moves to a dense layout if the keys now allow one. It looks only now
    /// and then, so that the cost is spread over the keys added. Returns whether rows have moved.
    pub fn reorganise(&mut self, is_live: impl Fn(Word) -> bool) -> bool {
        if std::mem::take(&mut self.is_provisional) && self.is_dense() {
            return self.give_up_sparse_layout(is_live);
        }
        if self.is_dense() || self.patience > 0 {
            return false;
        }
        for row in RowId::first(self.slots()) {
            if self.words[self.start(row)] != 0 && !is_live(self.words[self.start(row)]) {
                self.release(row);
            }
        }
        self.patience = self.slots().max(SPARE_SLOTS);
        if self.hashed.len() < self.dense_from {
            return self.sort();
        }
        let Some((layout, slots)) = self.dense_layout() else {
            // Once keys have been seen scattered, a few that happen to lie close together prove nothing.
            self.dense_from = self.dense_from.max(SPARE_SLOTS / 4);
            return self.sort();
        };
        let mut dense = Rows {
            words: vec![0; slots * self.stride],
            layout,
            dense_from: self.dense_from,
            ..Rows::new(self.key_width, self.stride)
        };
        for slot in self.words.chunks_exact(self.stride).filter(|slot| slot[0] != 0) {
            let start = dense.find(|column| slot[1 + column]).map_or(0, |row| dense.start(row));
            dense.words[start..start + self.stride].copy_from_slice(slot);
        }
        *self = dense;
        true
    }

    /// Hashes the `live` slots of a dense layout, if they are too few for it. Returns whether they were.
    fn give_up_sparse_layout(&mut self, is_live: impl Fn(Word) -> bool) -> bool {
        let live = self.words.chunks_exact(self.stride).filter(|slot| slot[0] != 0 && is_live(slot[0]));
        if self.slots() <= room_for(live.clone().count()) {
            return false;
        }
        self.words = live.flatten().copied().collect();
        self.layout = Layout::Hashed;
        for row in RowId::first(self.slots()) {
            self.enter(self.hash_of(row), row);
        }
        true
    }

    /// Hashed rows in the order of their keys are visited in the order of memory, and reported without sorting.
    fn sort(&mut self) -> bool {
        if self.hashed.len() < self.sorted_at {
            return false;
        }
        let mut slots: Vec<&[Word]> = self.words.chunks_exact(self.stride).filter(|slot| slot[0] != 0).collect();
        slots.sort_unstable_by_key(|slot| &slot[1..=self.key_width]);
        (self.sorted_at, self.words) = (2 * slots.len(), slots.concat());
        self.hashed.clear();
        self.free.clear();
        RowId::first(self.slots()).for_each(|row| self.enter(self.hash_of(row), row));
        true
    }

    fn dense_layout(&self) -> Option<(Layout, usize)> {
        let mut spans = [[Word::MAX, Word::MIN]; MOST_AXES];
        let spans = spans.get_mut(..self.key_width)?;
        for slot in self.words.chunks_exact(self.stride).filter(|slot| slot[0] != 0) {
            widen(spans, &slot[1..]);
        }
        Layout::dense(spans, self.hashed.len())
    }
}

fn hasher(words: &[Word], stride: usize, key_width: usize) -> impl Fn(&RowId) -> u64 {
    move |&row| hash_words(key_width, |column| words[row.index() * stride + 1 + column])
}
