//! Values too long for one word. Equal values share one box, so rows compare and hash by handle.
//!
//! A box is a run of words, some of which may be the handles of other boxes. Handle 0 is the empty box.
//!
//! ```text
//! "ox"              handle 1    [the packed bytes of "ox"]
//! vec!["ox", ""]    handle 2    [1, 0]
//! ```
//!
//! A handle means something only in the [`Boxes`] that gave it. A store, a queue and a frame each have their own, and
//! [`Boxes::import`] copies a value between them. No box counts its users. [`Boxes::collect`] is a mark-and-compact
//! collector, which the owner calls with the handles that it still has.

use std::any::Any;
use std::cmp::Ordering;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{self, AtomicUsize};

use dec_program::{Word, mix};
use hashbrown::HashTable;
use smallvec::SmallVec;

/// No collection runs until this many words have been boxed.
const LEAST_COLLECTED: usize = 4096;

#[derive(Clone, Copy, Default)]
struct Extent {
    start: usize,
    /// 0 marks a free handle, since the empty box has handle 0 and no extent.
    length: usize,
    /// A hash of the contents that does not depend on any handle.
    fingerprint: u64,
}

/// The value of an `extern ref`, and the box that stands for it.
#[derive(Clone)]
struct Loan {
    handle: Word,
    /// Rules only read it, so a panic cannot leave it half changed.
    value: Arc<AssertUnwindSafe<Arc<dyn Any + Send + Sync>>>,
}

#[derive(Clone, Default)]
pub(crate) struct Boxes {
    words: Vec<Word>,
    /// For each word, whether it is the handle of another box.
    is_handle: Vec<bool>,
    /// By handle, less one.
    extents: Vec<Extent>,
    /// The handles in use, by fingerprint.
    lookup: HashTable<Word>,
    /// The handles that can be given out again.
    free: Vec<Word>,
    /// The number of words at which to collect next.
    threshold: usize,
    /// A loan goes wherever its box is copied to.
    loans: Vec<Loan>,
    /// How many loans the last collection left.
    loans_kept: usize,
    /// Scratch for a collection.
    marked: Vec<bool>,
    pending: Vec<Word>,
}

impl Boxes {
    /// The handle of a value that has no box.
    pub const ABSENT: Word = -1;

    /// With the string constants of a program, under the handles that it gives them.
    pub fn of_texts(texts: &[String]) -> Boxes {
        let mut boxes = Boxes::default();
        for text in texts {
            let words: Vec<Word> = dec_program::pack_text(text).collect();
            boxes.intern(&words, |_| false);
        }
        boxes
    }

    #[inline]
    fn extent(&self, handle: Word) -> Extent {
        self.extents.get((handle as usize).wrapping_sub(1)).copied().unwrap_or_default()
    }

    #[inline]
    pub fn contents(&self, handle: Word) -> &[Word] {
        let extent = self.extent(handle);
        &self.words[extent.start..][..extent.length]
    }

    pub fn fingerprint(&self, handle: Word) -> u64 {
        self.extent(handle).fingerprint
    }

    fn hash(&self, words: &[Word], is_handle: &impl Fn(usize) -> bool) -> u64 {
        let mut hash = 0;
        for (position, &word) in words.iter().enumerate() {
            let part = if is_handle(position) { self.fingerprint(word) } else { word as u64 };
            hash = mix(hash, part);
        }
        hash
    }

    /// A zero is the same whether it is a number or the empty box, so that padding need not know which it is.
    fn matches(&self, handle: Word, words: &[Word], is_handle: &impl Fn(usize) -> bool) -> bool {
        let start = self.extent(handle).start;
        let agrees =
            |position: usize| self.is_handle[start + position] == (words[position] != 0 && is_handle(position));
        self.contents(handle) == words && (0..words.len()).all(agrees)
    }

    /// The box with these words, if there is one. `is_handle` says which positions have handles.
    pub fn find(&self, words: &[Word], is_handle: impl Fn(usize) -> bool) -> Option<Word> {
        if words.is_empty() {
            return Some(0);
        }
        self.lookup.find(self.hash(words, &is_handle), |&handle| self.matches(handle, words, &is_handle)).copied()
    }

    /// Like [`Boxes::find`], but it makes the box if there is none.
    pub fn intern(&mut self, words: &[Word], is_handle: impl Fn(usize) -> bool) -> Word {
        if let Some(handle) = self.find(words, &is_handle) {
            return handle;
        }
        let extent = Extent { start: self.words.len(), length: words.len(), fingerprint: self.hash(words, &is_handle) };
        self.words.extend_from_slice(words);
        self.is_handle.extend((0..words.len()).map(|position| words[position] != 0 && is_handle(position)));
        debug_assert_eq!(self.words.len(), self.is_handle.len());
        let handle = self.free.pop().unwrap_or_else(|| {
            self.extents.push(extent);
            self.extents.len() as Word
        });
        self.extents[handle as usize - 1] = extent;
        self.lookup.insert_unique(extent.fingerprint, handle, |&other| self.extents[other as usize - 1].fingerprint);
        handle
    }

    /// A box for the value that is unlike every other, in any world.
    pub fn lend(&mut self, value: Arc<dyn Any + Send + Sync>) -> Word {
        static SERIAL: AtomicUsize = AtomicUsize::new(0);
        let serial = SERIAL.fetch_add(1, atomic::Ordering::Relaxed);
        // No list of the rules is likely to have this word.
        let word = mix(u64::MAX, serial as u64) as Word;
        let handle = self.intern(&[word], |_| false);
        self.loans.push(Loan { handle, value: Arc::new(AssertUnwindSafe(value)) });
        handle
    }

    fn loan(&self, handle: Word) -> Option<&Loan> {
        self.loans.iter().find(|loan| loan.handle == handle)
    }

    pub fn lent<T: Any>(&self, handle: Word) -> Option<&T> {
        self.loan(handle)?.value.0.downcast_ref()
    }

    /// The list with the items of all these lists.
    pub fn join(&mut self, lists: impl Iterator<Item = Word>) -> Word {
        let mut words = Vec::new();
        let mut is_handle = Vec::new();
        for list in lists {
            let Extent { start, length, .. } = self.extent(list);
            words.extend_from_slice(&self.words[start..][..length]);
            is_handle.extend_from_slice(&self.is_handle[start..][..length]);
        }
        self.intern(&words, |position| is_handle[position])
    }

    /// What it costs to go through so many words of a box.
    pub fn steps_for(words: usize) -> u64 {
        words as u64 / 8
    }

    /// Copies a box from elsewhere.
    pub fn import(&mut self, from: &Boxes, handle: Word) -> Word {
        let start = from.extent(handle).start;
        let is_handle = |position: usize| from.is_handle[start + position];
        let contents = from.contents(handle);
        if !(0..contents.len()).any(is_handle) {
            let own = self.intern(contents, is_handle);
            if let Some(loan) = from.loan(handle)
                && self.loan(own).is_none()
            {
                self.loans.push(Loan { handle: own, value: loan.value.clone() });
            }
            return own;
        }
        let copy = |(position, &word): (usize, &Word)| if is_handle(position) { self.import(from, word) } else { word };
        let words: SmallVec<[Word; 16]> = contents.iter().enumerate().map(copy).collect();
        self.intern(&words, is_handle)
    }

    /// The handle here of a box from elsewhere, if there is an equal one.
    pub fn locate(&self, from: &Boxes, handle: Word) -> Option<Word> {
        let start = from.extent(handle).start;
        let is_handle = |position: usize| from.is_handle[start + position];
        let mut words: SmallVec<[Word; 16]> = SmallVec::from_slice(from.contents(handle));
        for (position, word) in words.iter_mut().enumerate() {
            if is_handle(position) {
                *word = self.locate(from, *word)?;
            }
        }
        self.find(&words, is_handle)
    }

    /// The order of two values of one type.
    pub fn compare(&self, a: Word, b: Word) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let left = self.contents(a);
        let right = self.contents(b);
        match left.iter().zip(right).position(|(a, b)| a != b) {
            Some(at) if self.is_handle[self.extent(a).start + at] || self.is_handle[self.extent(b).start + at] => {
                self.compare(left[at], right[at])
            }
            Some(at) => left[at].cmp(&right[at]),
            None => left.len().cmp(&right.len()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.extents.is_empty()
    }

    /// Whether a word of a box is the handle of another.
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub fn is_handle(&self, handle: Word, position: usize) -> bool {
        self.is_handle[self.extent(handle).start + position]
    }

    pub fn clear(&mut self) {
        if !self.extents.is_empty() {
            self.words.clear();
            self.is_handle.clear();
            self.extents.clear();
            self.lookup.clear();
            self.free.clear();
            self.loans.clear();
        }
    }

    /// Puts an end to collection.
    pub fn keep_all(&mut self) {
        self.threshold = usize::MAX;
    }

    pub fn is_due_for_collection(&self) -> bool {
        let has_grown = self.words.len() > self.threshold.max(LEAST_COLLECTED);
        // A new loan may have replaced a large one.
        has_grown || (self.loans.len() > self.loans_kept && self.threshold < usize::MAX)
    }

    /// Frees every box that `roots` do not reach. The others keep their handles.
    pub fn collect(&mut self, roots: impl Iterator<Item = Word>) {
        let root_count = self.mark(roots);
        self.free_unmarked();
        self.compact();
        // The next collection waits until as much has been added as this one had to look at.
        self.threshold = 2 * self.words.len() + root_count;
    }

    /// Marks every box that the roots reach, and returns the number of roots.
    fn mark(&mut self, roots: impl Iterator<Item = Word>) -> usize {
        self.marked.clear();
        self.marked.resize(self.extents.len() + 1, false);
        let mut root_count = 0;
        for root in roots {
            root_count += 1;
            self.pending.push(root);
            while let Some(handle) = self.pending.pop() {
                let was_marked = std::mem::replace(&mut self.marked[handle as usize], true);
                if was_marked {
                    continue;
                }
                let Extent { start, length, .. } = self.extent(handle);
                for position in start..start + length {
                    if self.is_handle[position] {
                        self.pending.push(self.words[position]);
                    }
                }
            }
        }
        root_count
    }

    /// Frees the handles that have no mark, and leaves the others in `pending`.
    fn free_unmarked(&mut self) {
        self.loans.retain(|loan| self.marked[loan.handle as usize]);
        self.loans_kept = self.loans.len();
        self.lookup.retain(|handle| self.marked[*handle as usize]);
        self.free.clear();
        for handle in (1..=self.extents.len()).rev() {
            if self.marked[handle] {
                self.pending.push(handle as Word);
            } else {
                self.extents[handle - 1] = Extent::default();
                self.free.push(handle as Word);
            }
        }
    }

    /// Moves the boxes in `pending` together, and drops all other words.
    fn compact(&mut self) {
        // In this order, no box is written over before it has moved.
        self.pending.sort_unstable_by_key(|&handle| self.extents[handle as usize - 1].start);
        let mut end = 0;
        for handle in self.pending.drain(..) {
            let extent = &mut self.extents[handle as usize - 1];
            self.words.copy_within(extent.start..extent.start + extent.length, end);
            self.is_handle.copy_within(extent.start..extent.start + extent.length, end);
            extent.start = end;
            end += extent.length;
        }
        self.words.truncate(end);
        self.is_handle.truncate(end);
    }
}
