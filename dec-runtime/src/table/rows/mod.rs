//! Records, found by key: directly where the keys are dense, and by hashing where they are not.
//!
//! All records of a family lie in one vector, each in a slot of `stride` words. In a *dense* layout the key gives the
//! slot by arithmetic. In a *hashed* one, slots are handed out as keys come, and a hash table finds them:
//!
//! ```text
//! keys 0, 1, 3        dense    [0] [1] [ ] [3]
//! keys 900, 4, 71     hashed   [900] [4] [71]
//! ```
//!
//! A family starts hashed, and `tidy.rs` makes it dense once its keys lie close together. A key that falls far outside
//! a dense layout makes it hashed again at once. That moves no record, since a tick may be holding row ids. Records
//! move only when the family is tidied.

mod tidy;

use std::ops::Range;

use dec_plan::{ANY_VISIBLE, Family, TAKEN};
use dec_program::Word;
use hashbrown::HashTable;

use super::layout::{Axis, Layout, MOST_AXES, room_for};
use super::{RowId, same};
use crate::value::hash_words;

/// Fewer hashed records than this are never put in the order of their keys.
const LEAST_FOR_SORTING: usize = 256;

/// Runs `work` on the first `width` words of a key. A short one becomes an array. A function that is generic over the
/// two kinds then has a version for each length, whose loops are unrolled.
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
    /// The taken slots of a hashed layout. With `free` they are the first slots, and leave no gap.
    hashed: HashTable<RowId>,
    /// Whether all its rows go at the end of each instant.
    pub(super) is_transient: bool,
    /// Whether the dense layout was chosen before the rows came, and has yet to be held against their number.
    is_provisional: bool,
    /// A record is in use while it has a flag, or a word from here on that is not 0.
    first_number: usize,
    /// The slots of a hashed layout that have been released.
    free: Vec<RowId>,
    /// Records that may have fallen out of use.
    discarded: Vec<RowId>,
    /// The most rows that any of its tables has had when it was tidied.
    most_rows: usize,
    /// How many more keys to hash before looking whether they are dense.
    keys_until_review: usize,
    /// How many rows there must be before a dense layout is tried. Each one that is given up raises it, or keys that
    /// drift would move in and out of one for ever.
    dense_from: usize,
    /// How many hashed rows there must be before they are put in order again.
    sorted_at: usize,
    /// Whether the hashed rows have been put in order, and no key has come since.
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
            discarded: Vec::new(),
            most_rows: 0,
            keys_until_review: 2,
            dense_from: if is_never_dense { usize::MAX } else { 0 },
            sorted_at: LEAST_FOR_SORTING,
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

    /// Like [`Rows::find`], for exactly a key. It is quickest where the compiler knows how long that is.
    #[inline(always)]
    pub fn find_exact(&self, key: &[Word]) -> Option<RowId> {
        match &self.layout {
            Layout::Dense(axes) => dense_slot(axes, key),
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

    /// Like [`Rows::take`], for exactly a key.
    #[inline(always)]
    pub(super) fn take_exact(&mut self, key: &[Word], live: usize) -> RowId {
        let Layout::Dense(axes) = &self.layout else {
            return with_exact_key!(key, key.len(), |key| self.take_hashed(key));
        };
        let Some(row) = dense_slot(axes, key) else { return self.take_beyond(key, live) };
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
            // The inner loop keeps the layout in registers for as long as the keys fit it.
            if let Layout::Dense(axes) = self.layout {
                let mut slots = self.write();
                while let Some(row) = dense_slot(&axes, &run[key.clone()]) {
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
        self.keys_until_review = self.keys_until_review.saturating_sub(1);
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

    fn add_to_hash_table(&mut self, row: RowId) {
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
        let slots_per_step = slots as u64 / axes[0].length;
        let needed = offset(0).saturating_add(1);
        let fits_other_axes = (1..key.len()).all(|column| offset(column) < axes[column].length);
        let stays_dense = needed.saturating_mul(slots_per_step) <= 2 * room_for(live) as u64;
        if key[0] >= axes[0].first && fits_other_axes && stays_dense {
            let with_headroom = axes[0].length + axes[0].length / 4;
            let up_to_last_word = Word::MAX.abs_diff(axes[0].first).saturating_add(1);
            axes[0].length = needed.max(with_headroom).min(up_to_last_word);
            let length = (axes[0].length * slots_per_step) as usize * self.stride;
            self.words.reserve_exact(length - self.words.len());
            self.words.resize(length, 0);
        } else {
            self.hash_in_place(live);
        }
        self.take(key, live)
    }

    /// Turns a dense layout into a hashed one, in which each record keeps its slot.
    fn hash_in_place(&mut self, live: usize) {
        debug_assert!(self.is_dense());
        self.layout = Layout::Hashed;
        self.keys_until_review = 0;
        self.dense_from = live.max(self.dense_from) * 5 / 4 + 4;
        for row in RowId::first(self.slots()).rev() {
            if self.words[self.start(row)] == 0 {
                self.free.push(row);
            } else {
                self.add_to_hash_table(row);
            }
        }
    }

    /// Notes a record that may have fallen out of use. While it has a visible row, hiding that will do so again.
    #[inline(always)]
    pub(super) fn discard(&mut self, row: RowId) {
        if !self.is_dense() && !self.is_transient && self.words[self.start(row)] & ANY_VISIBLE == 0 {
            self.discarded.push(row);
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
        let is_mostly_empty = self.hashed.capacity() > self.hashed.len().saturating_mul(64).saturating_add(256);
        if is_mostly_empty {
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
        self.discarded.shrink_to_fit();
        self.words.shrink_to_fit();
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
fn dense_slot(axes: &[Axis; MOST_AXES], key: &[Word]) -> Option<RowId> {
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
