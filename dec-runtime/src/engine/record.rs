//! The contents of a frame, without their types.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use dec_program::{Role, TableId, Word};

use crate::Time;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::store::{Boxes, RowId, Store, with_width};
use crate::value::Reader;

/// A change of one key, or an event. Its words are the key, the old value if any, and the new value if any.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub at: Time,
    pub table: u32,
    pub had: bool,
    pub has: bool,
    start: usize,
}

/// What happened over some instants.
#[derive(Clone)]
pub struct Record {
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

/// How long a record was.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub changes: usize,
    events: usize,
    rejected: usize,
}

/// One entry of a record.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    record: &'a Record,
    entry: Entry,
}

impl Record {
    pub(crate) fn new(rules: &Arc<Rules>) -> Record {
        Record {
            rules: rules.clone(),
            changes: Vec::new(),
            events: Vec::new(),
            rejected: Vec::new(),
            faults: Vec::new(),
            words: Vec::new(),
            boxes: Boxes::default(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.truncate(Mark { changes: 0, events: 0, rejected: 0 });
        self.faults.clear();
        self.words.clear();
        self.boxes.clear();
    }

    /// Whether it holds far more room than its contents need, as after the first frame of a large level.
    pub(super) fn is_oversized(&self) -> bool {
        self.words.capacity() > 64 * self.words.len() + (1 << 16)
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { changes: self.changes.len(), events: self.events.len(), rejected: self.rejected.len() }
    }

    pub(super) fn truncate(&mut self, mark: Mark) {
        self.changes.truncate(mark.changes);
        self.events.truncate(mark.events);
        self.rejected.truncate(mark.rejected);
    }

    /// Adds changes of one table at the present instant: each a row, with its position in the log if it has a past.
    #[inline]
    pub(super) fn add_changes(
        &mut self,
        store: &Store,
        table: TableId,
        rows: impl Iterator<Item = (RowId, Option<usize>)>,
    ) {
        let (shape, first, at) = (&store.rules.tables[table].shape, self.changes.len(), store.now);
        let (words, entries) = (&mut self.words, &mut self.changes);
        with_width!(shape.key_width, |key_width| with_width!(shape.width - key_width, |width| {
            store.tables[table].describe(
                width,
                rows,
                #[inline(always)]
                |row, old, has| {
                    entries.push(Entry { at, table: table as u32, had: old.is_some(), has, start: words.len() });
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
        for (id, table) in rules.program.tables.iter().enumerate().filter(|&(id, _)| rules.is_mirrored(id)) {
            let mut keys: BTreeMap<Vec<Word>, [Option<Vec<Word>>; 2]> = BTreeMap::new();
            for (side, store) in
                [Some(old), new].into_iter().enumerate().filter_map(|(side, store)| Some((side, store?)))
            {
                for mut row in store.tables[id].visible().map(|row| store.tables[id].row(row).to_vec()) {
                    rules.tables[id]
                        .boxed
                        .iter()
                        .for_each(|&column| row[column] = self.boxes.import(&store.boxes, row[column]));
                    let value = row.split_off(table.key_width);
                    keys.entry(row).or_default()[side] = Some(value);
                }
            }
            let mut entries = Vec::new();
            for (key, [old, new]) in keys.into_iter().filter(|(_, [old, new])| old != new) {
                entries.push(Entry {
                    at,
                    table: id as u32,
                    had: old.is_some(),
                    has: new.is_some(),
                    start: self.words.len(),
                });
                self.words.extend([Some(key), old, new].into_iter().flatten().flatten());
            }
            entries.sort_by(|a, b| self.order(a, b));
            self.changes.append(&mut entries);
        }
    }

    /// Adds the rows of a transient table as events, or as the rejected ones of another table.
    pub(super) fn add_events(&mut self, store: &Store, table: TableId, rejected_of: Option<TableId>) {
        let (entries, (slots, stride)) = (
            if rejected_of.is_some() { &mut self.rejected } else { &mut self.events },
            store.tables[table].slot_words(),
        );
        let (first, base) = (entries.len(), self.words.len() + 1);
        let entry = |row: usize| Entry {
            at: store.now,
            table: rejected_of.unwrap_or(table) as u32,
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
    pub(super) fn merge_revisions(&mut self, from: usize, at: Time) {
        let (earlier, later) = self.changes.split_at(from);
        let (start, end) =
            (earlier.partition_point(|entry| entry.at < at), from + later.partition_point(|entry| entry.at == at));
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

    fn net(&mut self, first: Entry, second: Entry) -> Option<Entry> {
        let (before, after) = (self.item(first).parts(), self.item(second).parts());
        let words = [before.0, before.1.unwrap_or_default(), after.2.unwrap_or_default()].concat();
        let entry = (before.1 != after.2).then_some(Entry { has: second.has, start: self.words.len(), ..first });
        self.words.extend(words);
        entry
    }

    fn order(&self, a: &Entry, b: &Entry) -> std::cmp::Ordering {
        let keys =
            || self.rules.compare(a.table as TableId, 0, self.item(*a).parts().0, self.item(*b).parts().0, &self.boxes);
        (a.at, a.table).cmp(&(b.at, b.table)).then_with(keys)
    }

    #[inline]
    pub(crate) fn item(&self, entry: Entry) -> Item<'_> {
        Item { record: self, entry }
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

/// Gives entries of one table boxes of the record's own, in place of the store's.
fn import_boxes(entries: &[Entry], words: &mut [Word], boxes: &mut Boxes, store: &Store) {
    let Some(info) = entries.first().map(|entry| &store.rules.tables[entry.table as usize]) else { return };
    for (&column, entry) in info.boxed.iter().flat_map(|column| entries.iter().map(move |entry| (column, entry))) {
        let copies = if column < info.shape.key_width { 1 } else { usize::from(entry.had) + usize::from(entry.has) };
        for position in (0..copies).map(|copy| entry.start + column + copy * (info.shape.width - info.shape.key_width))
        {
            words[position] = boxes.import(&store.boxes, words[position]);
        }
    }
}

impl<'a> Item<'a> {
    /// Its instant.
    #[inline]
    pub fn at(&self) -> Time {
        self.entry.at
    }

    /// Its table.
    #[inline]
    pub fn table(&self) -> TableId {
        self.entry.table as TableId
    }

    /// Whether the key held before, and whether it does after.
    #[inline]
    pub fn held(&self) -> (bool, bool) {
        (self.entry.had, self.entry.has)
    }

    /// Reads the key, then the old value if any, then the new value if any.
    #[inline]
    pub fn reader(&self) -> Reader<'a> {
        Reader::new(&self.record.words[self.entry.start..], &self.record.boxes)
    }

    /// Its key, and its new value if it has one.
    pub(crate) fn key_and_value(&self) -> (&'a [Word], Option<&'a [Word]>, &'a Boxes) {
        (self.parts().0, self.parts().2, &self.record.boxes)
    }

    pub(crate) fn name(&self) -> &'a str {
        &self.record.rules.program.tables[self.table()].name
    }

    fn parts(&self) -> (&'a [Word], Option<&'a [Word]>, Option<&'a [Word]>) {
        let shape = &self.record.rules.tables[self.table()].shape;
        let (key, mut rest) = self.record.words[self.entry.start..].split_at(shape.key_width);
        let mut value = |is_there: bool| is_there.then(|| rest.split_off(..shape.width - shape.key_width)).flatten();
        (key, value(self.entry.had), value(self.entry.has))
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Record { rules, boxes, .. }, (key, old, new)) = (self.record, self.parts());
        let (table, atom) = (&rules.program.tables[self.table()], rules.show_row(self.table(), key, boxes));
        match (&table.value, old, new) {
            _ if table.role == Role::Event => write!(formatter, "{atom}"),
            (None, _, Some(_)) => write!(formatter, "+{atom}"),
            (None, ..) => write!(formatter, "-{atom}"),
            (Some(ty), old, new) => {
                let [old, new] = [old, new]
                    .map(|value| value.map_or_else(|| "unset".to_owned(), |value| rules.show_value(ty, value, boxes)));
                write!(formatter, "{atom}: {old} -> {new}")
            }
        }
    }
}
