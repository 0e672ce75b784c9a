//! Records, found by key: directly where the keys are dense, and by hashing where they are not.

use std::ops::Range;

use dec_plan::{ANY_VISIBLE, Family, TAKEN};
use dec_program::Word;
use hashbrown::HashTable;

use super::layout::{Axis, Layout, MOST_AXES, SPARE_SLOTS, room_for, widen};
use super::{RowId, same};
use crate::value::hash_words;

/// Runs `work` on the first `width` words of a key. A short one becomes an array. A function that is generic over the two
/// kinds then has a version for each length, whose loops are unrolled.
macro_rules! with_exact_key {
    ($words:expr, $width:expr, |$key:ident| $work:expr) => {
        match $words[..$width] {
            [a] => {
                let $key = [a];
                $work
            }
            [a, b] => {
                let $key = [a, b];
                $work
            }
            [a, b, c] => {
                let $key = [a, b, c];
                $work
            }
            [a, b, c, d] => {
                let $key = [a, b, c, d];
                $work
            }
            ref $key => $work,
        }
    };
}

/// Each slot has one word of flags, the key, and then more words for the owner. One that is not taken is all zeros.
#[derive(Clone)]
pub(crate) struct Rows {
    pub words: Vec<Word>,
    pub stride: usize,
    key_width: usize,
    layout: Layout,
    hashed: HashTable<RowId>,
    /// Whether all its rows go at the end of each instant.
    pub(super) is_transient: bool,
    /// Whether the dense layout was chosen before the rows came, and has yet to be held against their number.
    is_provisional: bool,
    /// A record is in use while it has a flag, or a word from here on that is not 0.
    first_number: usize,
    free: Vec<RowId>,
    /// Records that may have fallen out of use.
    litter: Vec<RowId>,
    /// The most rows that any of its tables has had when it was tidied.
    most_rows: usize,
    /// How many more keys to hash before looking whether they are dense.
    patience: usize,
    /// How many rows there must be before a dense layout is tried. Each one that is given up raises it, or keys that
    /// drift would move in and out of one for ever.
    dense_from: usize,
    /// How many hashed rows there must be before they are put in order again.
    sorted_at: usize,
    /// Whether they have been, and no key has come since.
    is_sorted: bool,
}

impl Rows {
    pub(super) fn new(family: &Family, is_transient: bool, is_never_dense: bool) -> Rows {
        let has_one_slot = family.key_width == 0;
        Rows {
            words: if has_one_slot { vec![0; family.stride] } else { Vec::new() },
            stride: family.stride,
            key_width: family.key_width,
            layout: if has_one_slot { Layout::Dense(Default::default()) } else { Layout::Hashed },
            hashed: HashTable::new(),
            is_transient,
            is_provisional: false,
            first_number: family.first_number,
            free: Vec::new(),
            litter: Vec::new(),
            most_rows: 0,
            patience: 2,
            dense_from: if is_never_dense { usize::MAX } else { 0 },
            sorted_at: 256,
            is_sorted: false,
        }
    }

    /// With nothing after the key.
    pub(super) fn of_keys(key_width: usize, is_never_dense: bool) -> Rows {
        let stride = 1 + key_width;
        Rows::new(&Family { members: Vec::new(), key_width, stride, first_number: stride }, false, is_never_dense)
    }

    /// Takes a dense layout at once, if there are no slots yet and `count` keys fill these spans well enough.
    pub(super) fn expect(&mut self, spans: &[[Word; 2]], count: usize) {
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
    #[inline(always)]
    pub fn is_dense(&self) -> bool {
        matches!(self.layout, Layout::Dense(_))
    }

    #[inline(always)]
    pub fn is_in_key_order(&self) -> bool {
        self.is_dense() || self.is_sorted
    }

    #[inline]
    pub fn slots(&self) -> usize {
        self.words.len() / self.stride
    }

    #[inline(always)]
    pub fn start(&self, row: RowId) -> usize {
        row.index() * self.stride
    }

    /// The words from the start of a record on.
    #[inline(always)]
    pub fn record(&self, row: RowId) -> &[Word] {
        &self.words[self.start(row)..]
    }

    /// The slot of the key that `words` start with. In a dense layout that may be one that is not taken.
    pub fn find(&self, words: &[Word]) -> Option<RowId> {
        with_exact_key!(words, self.key_width, |key| self.find_exact(key.as_ref()))
    }

    /// Likewise, for just a key. It is quickest where the compiler knows how long that is.
    #[inline(always)]
    pub fn find_exact(&self, key: &[Word]) -> Option<RowId> {
        match &self.layout {
            Layout::Dense(axes) => cell(axes, key),
            Layout::Hashed => with_exact_key!(key, key.len(), |key| self.find_hashed(key)),
        }
    }

    /// It is not inlined, since generated code has a lookup on nearly every line.
    #[inline(never)]
    fn find_hashed(&self, key: impl AsRef<[Word]>) -> Option<RowId> {
        self.hashed.find(hash(key.as_ref()), |&row| has_key(&self.words, self.stride, row, key.as_ref())).copied()
    }

    /// The slot of the key that `words` start with, which is taken if it was not. `live` is the number of rows that the
    /// owner has.
    pub(super) fn take(&mut self, words: &[Word], live: usize) -> RowId {
        with_exact_key!(words, self.key_width, |key| self.take_exact(key.as_ref(), live))
    }

    /// Likewise, for just a key.
    #[inline(always)]
    pub(super) fn take_exact(&mut self, key: &[Word], live: usize) -> RowId {
        let Layout::Dense(axes) = &self.layout else {
            return with_exact_key!(key, key.len(), |key| self.take_hashed(key));
        };
        let Some(row) = cell(axes, key) else { return self.take_beyond(key, live) };
        // Writing the key again is cheaper than a branch on whether the slot is taken.
        occupy(self.write().record(row), key);
        row
    }

    /// See [`TableMut::slot_of_each`](super::TableMut::slot_of_each).
    pub(super) fn take_each(&mut self, words: &mut [Word], stride: usize, key: usize, live: usize) {
        match self.key_width {
            1 => self.take_each_exact(words, stride, key..key + 1, live),
            2 => self.take_each_exact(words, stride, key..key + 2, live),
            3 => self.take_each_exact(words, stride, key..key + 3, live),
            width => self.take_each_exact(words, stride, key..key + width, live),
        }
    }

    #[inline(always)]
    fn take_each_exact(&mut self, mut words: &mut [Word], stride: usize, key: Range<usize>, live: usize) {
        let mut next = || words.split_off_mut(..stride);
        while let Some(mut run) = next() {
            if let Layout::Dense(axes) = self.layout {
                let mut slots = self.write();
                while let Some(row) = cell(&axes, &run[key.clone()]) {
                    occupy(slots.record(row), &run[key.clone()]);
                    run[0] = row.word();
                    let Some(following) = next() else { return };
                    run = following;
                }
            }
            run[0] = self.take_exact(&run[key.clone()], live).word();
        }
    }

    #[inline(never)]
    fn take_hashed(&mut self, key: impl AsRef<[Word]>) -> RowId {
        let hash = hash(key.as_ref());
        if let Some(&row) = self.hashed.find(hash, |&row| has_key(&self.words, self.stride, row, key.as_ref())) {
            return row;
        }
        self.make_room();
        let row = self.free.pop().unwrap_or(RowId::new(self.hashed.len()));
        if self.start(row) == self.words.len() {
            self.words.resize(self.words.len() + self.stride, 0);
        }
        occupy(self.write().record(row), key.as_ref());
        self.hashed.insert_unique(hash, row, hasher(&self.words, self.stride, self.key_width));
        self.patience = self.patience.saturating_sub(1);
        self.is_sorted = false;
        row
    }

    /// Under half full, hashbrown clears out deleted entries in place, so keys can come and go without allocating.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.hashed.len() * 16 >= self.hashed.num_buckets() * 7 {
            self.grow_hashed();
        }
    }

    #[cold]
    fn grow_hashed(&mut self) {
        self.hashed.reserve(self.hashed.len() + 1, hasher(&self.words, self.stride, self.key_width));
    }

    fn enter(&mut self, row: RowId) {
        self.make_room();
        let hasher = hasher(&self.words, self.stride, self.key_width);
        self.hashed.insert_unique(hasher(&row), row, hasher);
    }

    /// Takes a key outside the dense layout: by lengthening the first axis if that leaves it dense, or else by
    /// hashing from now on. Either way, rows stay where they are.
    #[cold]
    fn take_beyond(&mut self, key: &[Word], live: usize) -> RowId {
        let slots = self.slots();
        let live = live.max(self.most_rows);
        let Layout::Dense(axes) = &mut self.layout else { unreachable!("a hashed layout has no bounds") };
        let offset = |column: usize| key[column].wrapping_sub(axes[column].first) as u64;
        let across = slots as u64 / axes[0].length;
        let needed = offset(0).saturating_add(1);
        let is_in_line = key[0] >= axes[0].first && (1..key.len()).all(|column| offset(column) < axes[column].length);
        if is_in_line && needed.saturating_mul(across) <= 2 * room_for(live) as u64 {
            axes[0].length = needed
                .max(axes[0].length + axes[0].length / 4)
                .min(Word::MAX.abs_diff(axes[0].first).saturating_add(1));
            let length = (axes[0].length * across) as usize * self.stride;
            self.words.reserve_exact(length - self.words.len());
            self.words.resize(length, 0);
        } else {
            self.layout = Layout::Hashed;
            self.patience = 0;
            self.dense_from = live.max(self.dense_from) * 5 / 4 + 4;
            for row in RowId::first(slots).rev() {
                if self.words[self.start(row)] == 0 { self.free.push(row) } else { self.enter(row) }
            }
        }
        self.take(key, live)
    }

    /// Notes a record that may have fallen out of use. While it has a visible row, hiding that will do so again.
    #[inline(always)]
    pub(super) fn discard(&mut self, row: RowId) {
        if !self.is_dense() && !self.is_transient && self.words[self.start(row)] & ANY_VISIBLE == 0 {
            self.litter.push(row);
        }
    }

    pub(super) fn release(&mut self, row: RowId) {
        let start = self.start(row);
        if !self.is_dense() {
            let hash = with_exact_key!(self.words[start + 1..], self.key_width, |key| hash(key));
            if let Ok(entry) = self.hashed.find_entry(hash, move |&other| other == row) {
                entry.remove();
            }
            self.free.push(row);
        }
        self.words[start..start + self.stride].fill(0);
    }

    /// Releases every slot, at a cost that follows the rows and not the largest that the table has been.
    pub(super) fn clear(&mut self) {
        if self.is_dense() {
            return self.words.fill(0);
        }
        let used = self.hashed.len() + self.free.len();
        if used == 0 {
            return;
        }
        if self.hashed.capacity() > self.hashed.len().saturating_mul(64).saturating_add(256) {
            for row in RowId::first(used) {
                self.release(row);
            }
        } else {
            self.hashed.clear();
            self.words[..used * self.stride].fill(0);
        }
        self.free.clear();
    }

    pub(super) fn shrink(&mut self) {
        self.litter.shrink_to_fit();
        self.words.shrink_to_fit();
    }

    #[inline(always)]
    fn is_idle(&self, record: &[Word]) -> bool {
        record[0] == TAKEN && record[self.first_number..self.stride].iter().all(|&number| number == 0)
    }

    /// Frees the records that have fallen out of use, and now and then chooses the layout again. `live` is the number of
    /// rows that one of its tables has. Returns whether records have moved.
    #[inline(always)]
    pub(super) fn tidy(&mut self, live: usize) -> bool {
        self.most_rows = self.most_rows.max(live);
        if self.is_dense() {
            return std::mem::take(&mut self.is_provisional) && self.give_up_sparse_layout();
        }
        (!self.litter.is_empty() || self.patience == 0) && self.tidy_hashed()
    }

    fn tidy_hashed(&mut self) -> bool {
        while let Some(row) = self.litter.pop() {
            if self.is_idle(self.record(row)) {
                self.release(row);
            }
        }
        self.patience == 0 && self.reorganise()
    }

    /// Moves to a dense layout if the keys now allow one. It looks seldom, so that the cost is spread over the keys added.
    #[cold]
    fn reorganise(&mut self) -> bool {
        self.is_provisional = false;
        for row in RowId::first(self.slots()) {
            if self.is_idle(self.record(row)) {
                self.release(row);
            }
        }
        self.patience = self.slots().max(SPARE_SLOTS);
        if self.hashed.len() < self.dense_from {
            return self.sort();
        }
        let Some((layout @ Layout::Dense(axes), slots)) = self.dense_layout() else {
            // Once keys have been seen scattered, a few that happen to lie close together prove nothing.
            self.dense_from = self.dense_from.max(SPARE_SLOTS / 4);
            return self.sort();
        };
        let mut words = vec![0; slots * self.stride];
        for record in self.taken() {
            let start = cell(&axes, &record[1..=self.key_width]).map_or(0, |row| self.start(row));
            words[start..start + self.stride].copy_from_slice(record);
        }
        self.words = words;
        self.layout = layout;
        self.most_rows = self.hashed.len();
        self.hashed = HashTable::new();
        self.free = Vec::new();
        self.sorted_at = 256;
        self.is_sorted = false;
        true
    }

    fn taken(&self) -> impl Iterator<Item = &[Word]> + Clone {
        self.words.chunks_exact(self.stride).filter(|record| record[0] != 0)
    }

    /// Hashes the records of a dense layout that are in use, if they are too few for it. Returns whether they were.
    #[cold]
    fn give_up_sparse_layout(&mut self) -> bool {
        let live = self.taken().filter(|record| !self.is_idle(record));
        if self.slots() <= room_for(live.clone().count()) {
            return false;
        }
        self.words = live.flatten().copied().collect();
        self.layout = Layout::Hashed;
        for row in RowId::first(self.slots()) {
            self.enter(row);
        }
        true
    }

    /// Hashed rows in the order of their keys are reported without sorting.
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
            self.enter(row);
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

#[inline(always)]
fn occupy(record: &mut [Word], key: &[Word]) {
    let record = &mut record[..=key.len()];
    record[0] |= TAKEN;
    for (own, &word) in record[1..].iter_mut().zip(key) {
        *own = word;
    }
}

/// The slot of a key in a dense layout, unless it lies outside.
#[inline(always)]
fn cell(axes: &[Axis; MOST_AXES], key: &[Word]) -> Option<RowId> {
    let mut slot = 0;
    for (axis, word) in axes.iter().zip(key) {
        let offset = word.wrapping_sub(axis.first) as u64;
        if offset >= axis.length {
            return None;
        }
        slot = slot * axis.length + offset;
    }
    Some(RowId::new(slot as usize))
}

#[inline(always)]
fn key_in(words: &[Word], stride: usize, row: RowId, width: usize) -> &[Word] {
    &words[row.index() * stride + 1..][..width]
}

#[inline(always)]
fn has_key(words: &[Word], stride: usize, row: RowId, key: &[Word]) -> bool {
    same(key, key_in(words, stride, row, key.len()))
}

#[inline(always)]
fn hash(key: impl AsRef<[Word]>) -> u64 {
    let key = key.as_ref();
    hash_words(key.len(), |column| key[column])
}

fn hasher(words: &[Word], stride: usize, key_width: usize) -> impl Fn(&RowId) -> u64 {
    move |&row| hash(key_in(words, stride, row, key_width))
}
