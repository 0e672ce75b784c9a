//! Where a question keeps the strings and lists that it reads or makes, since it may not write to the store.

use std::cmp::Ordering;

use dec_program::{Context, Scalar, Type, Word};

use crate::store::Store;
use crate::value::Boxes;

pub(super) struct Scratch<'a> {
    pub store: &'a Store,
    /// Every handle in a question refers to these.
    pub boxes: Boxes,
    /// As [`Store::owed_steps`].
    pub owed_steps: u64,
}

impl<'a> Scratch<'a> {
    pub fn new(store: &'a Store) -> Scratch<'a> {
        Scratch { store, boxes: store.borrow_boxes(), owed_steps: 0 }
    }
}

impl Drop for Scratch<'_> {
    fn drop(&mut self) {
        self.store.return_boxes(std::mem::take(&mut self.boxes));
    }
}

impl Context for Scratch<'_> {
    fn now(&mut self) -> Word {
        self.store.now
    }

    fn seed(&self) -> u64 {
        self.store.seed
    }

    fn compare(&self, kind: Scalar, a: Word, b: Word) -> Ordering {
        self.store.rules.compare_words(kind, a, b, &self.boxes)
    }

    fn fingerprint(&self, kind: Scalar, word: Word) -> u64 {
        self.store.rules.fingerprint(kind, word, &self.boxes)
    }

    fn list(&mut self, kinds: &[Scalar], words: &[Word]) -> Word {
        self.store.rules.box_list(kinds, words, &mut self.boxes)
    }

    fn contents(&self, handle: Word) -> &[Word] {
        self.boxes.contents(handle)
    }

    fn note_words(&mut self, words: usize) {
        self.owed_steps += Boxes::steps_for(words);
    }

    fn admits(&self, item: &Type, list: Word) -> bool {
        self.store.rules.program.sorts.admit(item, list, &|handle| self.boxes.contents(handle))
    }
}
