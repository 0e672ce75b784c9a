//! The contents of a frame, without their types.
//!
//! Each entry has the same words as the others of its table: whether the key held before and after, the key, the old
//! value and the new one. A value that is not there leaves words that mean nothing.
//!
//! ```text
//! change                     first word   key   old   new
//! Health(7): 50 -> 40        HAD | HAS    7     50    40
//! Health(8): unset -> 100    HAS          8     _     100
//! ```
//!
//! All entries lie in one list of words, and a [`Group`] says which table and instant a run of them belongs to. A frame
//! has boxes of its own, so it can outlive its world.

mod difference;
mod item;
#[cfg(feature = "bevy")]
mod ledger;
mod listing;
mod report;

use std::cmp::Ordering;
use std::sync::Arc;

use dec_program::{TableId, Word};
pub(crate) use item::Parts;
pub use item::{AllItems, Item, Items};
#[cfg(feature = "bevy")]
pub(crate) use ledger::Ledger;
pub(crate) use report::{Moment, Reporter};

use crate::Time;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::value::{AppendBuffer, Boxes};

/// Some entries of one table at one instant, which follow each other among the words. There is at least one.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub at: Time,
    pub table: TableId,
    start: usize,
    count: usize,
}

/// What happened over some instants.
#[derive(Clone)]
pub struct RawFrame {
    pub(crate) rules: Arc<Rules>,
    /// By instant, table and key.
    pub(crate) changes: Vec<Group>,
    /// Every event, by instant alone, since few games ask for them.
    events: Vec<Group>,
    rejected: Vec<Group>,
    /// The entities that laws have forgotten, as rows of the tables of their types.
    forgotten: Vec<Group>,
    pub(crate) faults: Vec<Fault>,
    words: AppendBuffer<Word>,
    boxes: Boxes,
}

/// How long a frame was.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    pub changes: usize,
    events: usize,
    rejected: usize,
    forgotten: usize,
}

impl RawFrame {
    pub(crate) fn new(rules: &Arc<Rules>) -> RawFrame {
        RawFrame {
            rules: rules.clone(),
            changes: Vec::new(),
            events: Vec::new(),
            rejected: Vec::new(),
            forgotten: Vec::new(),
            faults: Vec::new(),
            words: AppendBuffer::default(),
            boxes: Boxes::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.truncate(Mark::default());
        self.faults.clear();
        self.words.clear();
        self.boxes.clear();
    }

    /// Whether it holds far more room than its contents need, as after the first frame of a large level.
    pub(crate) fn is_oversized(&self) -> bool {
        self.words.capacity() > self.words.len().saturating_mul(64).saturating_add(1 << 16)
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark {
            changes: self.changes.len(),
            events: self.events.len(),
            rejected: self.rejected.len(),
            forgotten: self.forgotten.len(),
        }
    }

    pub(crate) fn truncate(&mut self, mark: Mark) {
        self.changes.truncate(mark.changes);
        self.events.truncate(mark.events);
        self.rejected.truncate(mark.rejected);
        self.forgotten.truncate(mark.forgotten);
    }

    /// How many words each entry of a table has: one, the key, and twice the value.
    #[inline]
    fn stride(&self, table: TableId) -> usize {
        let shape = &self.rules.tables[table].shape;
        1 + 2 * shape.width - shape.key_width
    }

    fn order(&self, a: &Item<'_>, b: &Item<'_>) -> Ordering {
        let by_key = || self.rules.compare(a.table(), 0, a.parts().key, b.parts().key, &self.boxes);
        (a.at(), a.table()).cmp(&(b.at(), b.table())).then_with(by_key)
    }

    /// The changes of reported fluents, and the output events.
    #[inline]
    pub fn changes(&self) -> AllItems<'_> {
        AllItems::new(self, &self.changes)
    }

    /// The same, table by table.
    #[inline]
    pub(crate) fn grouped_changes(&self) -> impl Iterator<Item = Items<'_>> {
        self.changes.iter().map(|&group| Items { frame: self, group })
    }

    fn sorted<'a>(&'a self, events: &'a [Group]) -> impl ExactSizeIterator<Item = Item<'a>> {
        let mut items: Vec<Item<'_>> = AllItems::new(self, events).collect();
        items.sort_by(|a, b| self.order(a, b));
        items.into_iter()
    }

    /// The events that happened.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.sorted(&self.events)
    }

    /// Those of them whose tables are `wanted`.
    #[cfg(feature = "bevy")]
    pub(crate) fn events_of(&self, wanted: impl Fn(TableId) -> bool) -> Vec<Item<'_>> {
        let groups = self.events.iter().filter(|group| wanted(group.table));
        let mut items: Vec<Item<'_>> = groups.flat_map(|&group| Items { frame: self, group }.iter()).collect();
        items.sort_by(|a, b| self.order(a, b));
        items
    }

    /// The events whose `requires` failed.
    pub fn rejected(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.sorted(&self.rejected)
    }

    /// The entities that laws have forgotten.
    pub fn forgotten(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.sorted(&self.forgotten)
    }

    /// The faults that a lenient world went past.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }
}
