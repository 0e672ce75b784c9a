//! The way back in time. A journal is a row of pages, each of which starts at some moment and keeps what has been
//! overwritten from there to the next.
//!
//! ```text
//! page from instant 10    Health(7) was 50, Open was unset
//! page from instant 20    Health(7) was 40
//! ```
//!
//! Going back to instant 10 puts those values back from the newest to the oldest, so `Health(7)` ends at 50. Opening a
//! page copies no table.

mod undo;

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use undo::{Overwritten, Undo};

use crate::Time;
use crate::store::Store;
use crate::value::Boxes;

/// A moment to which a world can go back, for undo or for rollback in a networked game.
///
/// [`World::checkpoint`](crate::World::checkpoint) makes one, and [`World::rollback`](crate::World::rollback) goes back
/// to it.
///
/// ```
/// dec_runtime::declare! {
///     mod door;
///
///     fluent Open;
///     input event Push;
///
///     on Push => initiates Open;
/// }
///
/// let mut world = door::World::new();
/// let before = world.checkpoint();
/// world.happens(door::Push);
/// world.tick()?;
/// let after = world.checkpoint();
/// assert!(world.holds(door::Open));
///
/// world.rollback(before)?;
/// assert!(!world.holds(door::Open));
///
/// // Going back has dropped the later checkpoint.
/// assert!(world.rollback(after).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A checkpoint is only a small handle: the world keeps the data. You can go back to the same one many times.
/// `rollback` gives an error, and changes nothing, for a checkpoint that:
///
/// - newer ones have pushed out. A world keeps 64, unless you call
///   [`World::keep_checkpoints`](crate::World::keep_checkpoints);
/// - was made after one that the world has since gone back to;
/// - is from before a reload, or from another world. A clone has those that were made before it was cloned.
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
    pub snapshot: B,
    pub undo: Undo,
    /// The boxes that `undo` refers to.
    pub boxes: Boxes,
}

#[derive(Clone)]
pub(crate) struct Journal<B> {
    /// Oldest first. There are never more than `limit`.
    pages: VecDeque<Page<B>>,
    limit: usize,
}

impl<B> Journal<B> {
    /// One that keeps the last `limit` pages.
    pub fn new(limit: usize) -> Self {
        Journal { pages: VecDeque::new(), limit }
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
        self.pages.drain(..self.pages.len().saturating_sub(limit));
    }

    #[inline]
    pub fn pages(&self) -> &VecDeque<Page<B>> {
        &self.pages
    }

    /// Starts a page. If that pushes the oldest out, its room is used again.
    pub fn open(&mut self, now: Time, snapshot: B) -> Checkpoint {
        let start = Checkpoint { serial: next_serial(), now };
        if self.limit == 0 {
            return start;
        }
        debug_assert!(self.pages.len() <= self.limit);
        let mut page = Page { start, snapshot, undo: Undo::default(), boxes: Boxes::default() };
        if self.pages.len() == self.limit
            && let Some(oldest) = self.pages.pop_front()
        {
            page.undo = oldest.undo;
            page.undo.clear();
            page.boxes = oldest.boxes;
            page.boxes.clear();
        }
        self.pages.push_back(page);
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
        &self.pages[position].snapshot
    }

    /// Drops the pages that start at this instant or later.
    pub fn drop_from(&mut self, instant: Time) {
        while self.pages.back().is_some_and(|page| page.start.now >= instant) {
            self.pages.pop_back();
        }
    }
}
