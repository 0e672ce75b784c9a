//! The contents of a frame, without their types.

mod item;
mod report;

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::{TableId, Word};
pub use item::Item;
pub(crate) use item::Parts;
pub(crate) use report::{Moment, Reporter};

use crate::Time;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::store::{RowId, Store, with_width};
use crate::value::Boxes;

/// A change of one key, or an event. Its words are the key, the old value if any, and the new value if any.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub at: Time,
    pub table: TableId,
    pub had: bool,
    pub has: bool,
    start: usize,
}

/// What happened over some instants.
#[derive(Clone)]
pub struct RawFrame {
    pub(crate) rules: Arc<Rules>,
    /// By instant, table and key.
    pub(crate) changes: Vec<Entry>,
    /// Every event, by instant alone, since few games ask for them.
    pub(crate) events: Vec<Entry>,
    pub(crate) rejected: Vec<Entry>,
    pub(crate) faults: Vec<Fault>,
    words: Vec<Word>,
    boxes: Boxes,
}

/// How long a frame was.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub changes: usize,
    events: usize,
    rejected: usize,
}

impl RawFrame {
    pub(crate) fn new(rules: &Arc<Rules>) -> RawFrame {
        RawFrame {
            rules: rules.clone(),
            changes: Vec::new(),
            events: Vec::new(),
            rejected: Vec::new(),
            faults: Vec::new(),
            words: Vec::new(),
            boxes: Boxes::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.truncate(Mark { changes: 0, events: 0, rejected: 0 });
        self.faults.clear();
        self.words.clear();
        self.boxes.clear();
    }

    /// Whether it holds far more room than its contents need, as after the first frame of a large level.
    pub(crate) fn is_oversized(&self) -> bool {
        self.words.capacity() > self.words.len().saturating_mul(64).saturating_add(1 << 16)
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { changes: self.changes.len(), events: self.events.len(), rejected: self.rejected.len() }
    }

    pub(crate) fn truncate(&mut self, mark: Mark) {
        self.changes.truncate(mark.changes);
        self.events.truncate(mark.events);
        self.rejected.truncate(mark.rejected);
    }

    /// Adds changes of one table at the present instant: each a row, with its position in the log if it has a past.
    #[inline]
    pub(crate) fn add_changes(
        &mut self,
        store: &Store,
        table: TableId,
        rows: impl Iterator<Item = (RowId, Option<usize>)>,
    ) {
        let shape = &store.rules.tables[table].shape;
        let first = self.changes.len();
        let at = store.now;
        let RawFrame { words, changes: entries, .. } = self;
        with_width!(shape.key_width, |key_width| with_width!(shape.width - key_width, |width| {
            store.tables[table].describe(
                width,
                rows,
                #[inline(always)]
                |row, old, has| {
                    entries.push(Entry { at, table, had: old.is_some(), has, start: words.len() });
                    words.extend_from_slice(&row[..key_width]);
                    if let Some(old) = old {
                        words.extend_from_slice(&old[..width]);
                    }
                    if has {
                        words.extend_from_slice(&row[key_width..key_width + width]);
                    }
                },
            );
        }));
        import_boxes(&self.changes[first..], &mut self.words, &mut self.boxes, store);
    }

    /// Adds what would turn the reported fluents of one store into those of another, or into nothing.
    pub(crate) fn add_difference(&mut self, at: Time, old: &Store, new: Option<&Store>) {
        let rules = self.rules.clone();
        for table in rules.declared_tables().filter(|&id| rules.is_mirrored(id)) {
            let before = self.import_table(old, table);
            let after = new.map(|store| self.import_table(store, table)).unwrap_or_default();
            let added = after.keys().filter(|key| !before.contains_key(*key));
            let mut entries = Vec::new();
            for key in before.keys().chain(added) {
                let old = before.get(key);
                let new = after.get(key);
                if old != new {
                    entries.push(Entry { at, table, had: old.is_some(), has: new.is_some(), start: self.words.len() });
                    self.words.extend([Some(key), old, new].into_iter().flatten().flatten());
                }
            }
            entries.sort_by(|a, b| self.order(a, b));
            self.changes.append(&mut entries);
        }
    }

    /// The value of each key, with boxes of the frame's own, so that rows of two stores can be compared.
    fn import_table(&mut self, store: &Store, id: TableId) -> BTreeMap<Vec<Word>, Vec<Word>> {
        let table = &store.tables[id];
        let mut values = BTreeMap::new();
        for row in table.visible() {
            let mut words = table.row(row).to_vec();
            self.rules.import_row(id, &mut words, &store.boxes, &mut self.boxes);
            let value = words.split_off(table.key_width());
            values.insert(words, value);
        }
        values
    }

    /// Adds the rows of a transient table as events, or as the rejected ones of another table.
    pub(crate) fn add_events(&mut self, store: &Store, table: TableId, rejected_of: Option<TableId>) {
        let entries = if rejected_of.is_some() { &mut self.rejected } else { &mut self.events };
        let (slots, stride) = store.tables[table].slot_words();
        let first = entries.len();
        let base = self.words.len() + 1;
        let entry = |row: usize| Entry {
            at: store.now,
            table: rejected_of.unwrap_or(table),
            had: false,
            has: true,
            start: base + row * stride,
        };
        entries.extend((0..store.tables[table].len()).map(entry));
        self.words.extend_from_slice(slots);
        import_boxes(&entries[first..], &mut self.words, &mut self.boxes, store);
    }

    /// A tick may revise the instant on which the one before landed its effects. This nets out the two reports: that
    /// which ends at `from`, and that which starts there.
    pub(crate) fn merge_revisions(&mut self, from: usize, at: Time) {
        let (earlier, later) = self.changes.split_at(from);
        let start = earlier.partition_point(|entry| entry.at < at);
        let end = from + later.partition_point(|entry| entry.at == at);
        if start == from || end == from {
            return;
        }
        let mut both = self.changes[start..end].to_vec();
        both.sort_by(|a, b| self.order(a, b));
        let mut merged = Vec::with_capacity(both.len());
        let mut rest = both.as_slice();
        while let Some(&first) = rest.split_off_first() {
            match rest.first().filter(|second| self.order(&first, second).is_eq()) {
                Some(&second) => {
                    rest = &rest[1..];
                    merged.extend(self.net(first, second));
                }
                None => merged.push(first),
            }
        }
        self.changes.splice(start..end, merged);
    }

    /// The one change that two of the same key come to, unless the second undoes the first.
    fn net(&mut self, first: Entry, second: Entry) -> Option<Entry> {
        let Parts { key, old, .. } = self.item(first).parts();
        let new = self.item(second).parts().new;
        if old == new {
            return None;
        }
        let words = [key, old.unwrap_or_default(), new.unwrap_or_default()].concat();
        let entry = Entry { has: second.has, start: self.words.len(), ..first };
        self.words.extend(words);
        Some(entry)
    }

    fn order(&self, a: &Entry, b: &Entry) -> Ordering {
        let key = |entry: &Entry| self.item(*entry).parts().key;
        let by_key = || self.rules.compare(a.table, 0, key(a), key(b), &self.boxes);
        (a.at, a.table).cmp(&(b.at, b.table)).then_with(by_key)
    }

    #[inline]
    pub(crate) fn item(&self, entry: Entry) -> Item<'_> {
        Item { frame: self, entry }
    }

    /// The changes of reported fluents, and the output events.
    #[inline]
    pub fn changes(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.changes.iter().map(|&entry| self.item(entry))
    }

    fn sorted(&self, entries: &[Entry]) -> impl ExactSizeIterator<Item = Item<'_>> + use<'_> {
        let mut entries = entries.to_vec();
        entries.sort_by(|a, b| self.order(a, b));
        entries.into_iter().map(|entry| self.item(entry))
    }

    /// The events that happened.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.sorted(&self.events)
    }

    /// The events whose `requires` failed.
    pub fn rejected(&self) -> impl ExactSizeIterator<Item = Item<'_>> {
        self.sorted(&self.rejected)
    }

    /// The faults that a lenient world went past.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }
}

/// Gives entries of one table boxes of the frame's own, in place of the store's.
#[inline]
fn import_boxes(entries: &[Entry], words: &mut [Word], boxes: &mut Boxes, store: &Store) {
    let Some(first) = entries.first() else { return };
    let info = &store.rules.tables[first.table];
    let value_width = info.shape.width - info.shape.key_width;
    for column in &info.boxed {
        let is_in_key = column.index() < info.shape.key_width;
        for entry in entries {
            let copies = if is_in_key { 1 } else { usize::from(entry.had) + usize::from(entry.has) };
            for copy in 0..copies {
                let word = &mut words[entry.start + column.index() + copy * value_width];
                *word = boxes.import(&store.boxes, *word);
            }
        }
    }
}
