//! Entries that come from comparing two stores, or two reports. They are rare, so each is a group of its own.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use dec_program::{TableId, Word};

use super::item::{HAD, HAS};
use super::{Group, Item, Items, RawFrame};
use crate::Time;
use crate::store::Store;

/// A key with its value before and after. The two may be equal.
pub(super) struct KeyChange<'a> {
    pub key: &'a [Word],
    pub old: Option<&'a [Word]>,
    pub new: Option<&'a [Word]>,
}

impl RawFrame {
    /// Adds what would turn the reported fluents of one store into those of another, or into nothing.
    pub(crate) fn add_difference(&mut self, at: Time, old: &Store, new: Option<&Store>) {
        let rules = self.rules.clone();
        for table in rules.declared_tables().filter(|&id| rules.is_mirrored(id)) {
            let before = self.import_table(old, table);
            let after = new.map(|store| self.import_table(store, table)).unwrap_or_default();
            let added = after.keys().filter(|key| !before.contains_key(*key));
            let changes = before.keys().chain(added).map(|key| KeyChange {
                key,
                old: before.get(key).map(Vec::as_slice),
                new: after.get(key).map(Vec::as_slice),
            });
            self.add_in_key_order(at, table, changes);
        }
    }

    /// Adds those of the changes that change anything. Their keys are distinct, and their boxes are the frame's own.
    pub(super) fn add_in_key_order<'a>(
        &mut self,
        at: Time,
        table: TableId,
        changes: impl Iterator<Item = KeyChange<'a>>,
    ) {
        let mut entries = Vec::new();
        for change in changes {
            entries.extend(self.write_entry(at, table, change));
        }
        entries.sort_by(|a, b| self.order_of_entries(a, b));
        self.changes.append(&mut entries);
    }

    /// The value of each key, with boxes of the frame's own, so that rows of two stores can be compared.
    fn import_table(&mut self, store: &Store, id: TableId) -> BTreeMap<Vec<Word>, Vec<Word>> {
        let table = store.table(id);
        let mut values = BTreeMap::new();
        for row in table.visible() {
            let mut words = table.row(row).to_vec();
            self.rules.import_row(id, &mut words, &store.boxes, &mut self.boxes);
            let value = words.split_off(table.key_width());
            values.insert(words, value);
        }
        values
    }

    /// A tick may revise the instant on which the one before landed its effects. This nets out the two reports: that
    /// which ends at the position `from` among the changes, and that which starts there.
    ///
    /// ```text
    /// landed on 6    Health(7): 50 -> 40    +Open
    /// settled at 6   Health(7): 40 -> 35    -Open
    /// merged         Health(7): 50 -> 35
    /// ```
    #[inline]
    pub(crate) fn merge_revisions(&mut self, from: usize, at: Time) {
        let (earlier, later) = self.changes.split_at(from);
        let start = earlier.partition_point(|group| group.at < at);
        let end = from + later.partition_point(|group| group.at == at);
        if start < from && from < end {
            let merged = self.net_all(start, end);
            self.changes.splice(start..end, merged);
        }
    }

    #[inline(never)]
    fn net_all(&mut self, start: usize, end: usize) -> Vec<Group> {
        let mut entries = Vec::new();
        for &group in &self.changes[start..end] {
            let stride = self.stride(group.table);
            for position in 0..group.count {
                entries.push(Group { start: group.start + position * stride, count: 1, ..group });
            }
        }
        // The sort is stable, so the earlier change of a key stays first.
        entries.sort_by(|a, b| self.order_of_entries(a, b));
        let mut merged = Vec::with_capacity(entries.len());
        let mut rest = entries.as_slice();
        while let Some(&first) = rest.split_off_first() {
            match rest.first().filter(|second| self.order_of_entries(&first, second).is_eq()) {
                Some(&second) => {
                    rest = &rest[1..];
                    merged.extend(self.net(first, second));
                }
                None => merged.push(first),
            }
        }
        merged
    }

    /// The one change that two of the same key come to, unless the second undoes the first.
    fn net(&mut self, first: Group, second: Group) -> Option<Group> {
        let key = self.only_item(first).parts().key.to_vec();
        let old = self.only_item(first).parts().old.map(<[Word]>::to_vec);
        let new = self.only_item(second).parts().new.map(<[Word]>::to_vec);
        let change = KeyChange { key: &key, old: old.as_deref(), new: new.as_deref() };
        self.write_entry(first.at, first.table, change)
    }

    /// Adds the words of a change, if it is one.
    fn write_entry(&mut self, at: Time, table: TableId, KeyChange { key, old, new }: KeyChange<'_>) -> Option<Group> {
        if old == new {
            return None;
        }
        // It fills the room of a value that is not there.
        let either = old.or(new)?;
        let start = self.words.len();
        self.words.push(HAD * Word::from(old.is_some()) + HAS * Word::from(new.is_some()));
        for words in [key, old.unwrap_or(either), new.unwrap_or(either)] {
            self.words.extend_from_slice(words);
        }
        Some(Group { at, table, start, count: 1 })
    }

    fn only_item(&self, group: Group) -> Item<'_> {
        debug_assert_eq!(group.count, 1);
        Items { frame: self, group }.get(0)
    }

    fn order_of_entries(&self, a: &Group, b: &Group) -> Ordering {
        self.order(&self.only_item(*a), &self.only_item(*b))
    }
}
