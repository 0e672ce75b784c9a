//! The way back in time. A journal is a row of pages, each of which starts at some moment and keeps what has been
//! overwritten from there to the next.

mod undo;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use undo::{Overwritten, Undo};

use crate::Time;
use crate::store::Store;
use crate::value::Boxes;

/// A moment to which a world can go back. See [`World::checkpoint`](crate::World::checkpoint).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    serial: usize,
    pub(crate) now: Time,
}

impl Checkpoint {
    /// One that no journal has.
    pub(crate) fn lost(now: Time) -> Checkpoint {
        Checkpoint { serial: 0, now }
    }
}

/// All worlds count together, so that none takes the checkpoint of another for its own.
pub(crate) fn next_serial() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

#[derive(Clone)]
pub(crate) struct Page<B> {
    pub start: Checkpoint,
    /// All that the world had at the start, other than its tables.
    pub bookmark: B,
    pub undo: Undo,
    /// Those that `undo` refers to.
    pub boxes: Boxes,
}

#[derive(Clone)]
pub(crate) struct Journal<B> {
    /// Oldest first.
    pages: VecDeque<Page<B>>,
    most: usize,
}

impl<B> Journal<B> {
    /// One that keeps the last `most` pages.
    pub fn new(most: usize) -> Self {
        Journal { pages: VecDeque::new(), most }
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.most
    }

    pub fn set_limit(&mut self, most: usize) {
        self.most = most;
        self.pages.drain(..self.pages.len().saturating_sub(most));
    }

    #[inline]
    pub fn pages(&self) -> &VecDeque<Page<B>> {
        &self.pages
    }

    /// Starts a page. If that pushes the oldest out, its room is used again.
    pub fn open(&mut self, now: Time, bookmark: B) -> Checkpoint {
        let start = Checkpoint { serial: next_serial(), now };
        if self.most == 0 {
            return start;
        }
        let oldest = if self.pages.len() == self.most { self.pages.pop_front() } else { None };
        let (mut undo, mut boxes) = oldest.map(|page| (page.undo, page.boxes)).unwrap_or_default();
        undo.clear();
        boxes.clear();
        self.pages.push_back(Page { start, bookmark, undo, boxes });
        start
    }

    /// Adds to the last page, if there is one, what has been overwritten in `store`.
    pub fn note(&mut self, undo: &Undo, store: &Store) {
        if let Some(page) = self.pages.back_mut() {
            page.undo.append(undo, &store.rules, &store.boxes, &mut page.boxes);
        }
    }

    pub fn position(&self, checkpoint: Checkpoint) -> Option<usize> {
        self.pages.iter().rposition(|page| page.start == checkpoint)
    }

    /// Adds to `undo` the way back to the start of a page, and empties that page and drops those after it.
    pub fn unwind(&mut self, position: usize, undo: &mut Undo, store: &mut Store) -> &B {
        for page in self.pages.range(position..) {
            undo.append(&page.undo, &store.rules, &page.boxes, &mut store.boxes);
        }
        self.pages.truncate(position + 1);
        self.pages[position].undo.clear();
        &self.pages[position].bookmark
    }

    /// Drops the pages that start at this instant or later.
    pub fn drop_from(&mut self, instant: Time) {
        while self.pages.back().is_some_and(|page| page.start.now >= instant) {
            self.pages.pop_back();
        }
    }
}
