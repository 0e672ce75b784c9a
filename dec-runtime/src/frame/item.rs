//! The entries of a frame.

use std::fmt;

use dec_program::{Role, TableId, Word};

use super::{Group, RawFrame};
use crate::Time;
use crate::value::{Boxes, Reader};

/// The bits of an entry's first word: whether the key held before, and whether it does after.
pub(super) const HAD: Word = 1;
pub(super) const HAS: Word = 2;

/// A change of one key, or an event.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    frame: &'a RawFrame,
    at: Time,
    table: TableId,
    held: Word,
    key: &'a [Word],
    /// Room for the old value and then for the new one.
    values: &'a [Word],
}

/// The words of an item.
pub(crate) struct Parts<'a> {
    pub key: &'a [Word],
    pub old: Option<&'a [Word]>,
    pub new: Option<&'a [Word]>,
    pub boxes: &'a Boxes,
}

/// The items of one table at one instant.
#[derive(Clone, Copy)]
pub struct Items<'a> {
    pub(super) frame: &'a RawFrame,
    pub(super) group: Group,
}

impl<'a> Items<'a> {
    /// Their table.
    #[inline]
    pub fn table(&self) -> TableId {
        self.group.table
    }

    #[cfg(feature = "bevy")]
    pub(crate) fn at(&self) -> Time {
        self.group.at
    }

    /// Each in turn. The widths are those of the table's keys and values, which generated code has as constants.
    #[inline(always)]
    pub fn each(self, key_width: usize, value_width: usize) -> impl Iterator<Item = Item<'a>> {
        let stride = 1 + key_width + 2 * value_width;
        debug_assert_eq!(stride, self.frame.stride(self.group.table));
        let words = &self.frame.words[self.group.start..][..self.group.count * stride];
        words.chunks_exact(stride).map(move |entry| self.read(entry, key_width))
    }

    #[cfg(feature = "bevy")]
    pub(crate) fn iter(self) -> impl Iterator<Item = Item<'a>> {
        (0..self.group.count).map(move |position| self.get(position))
    }

    #[inline]
    pub(super) fn get(self, position: usize) -> Item<'a> {
        let stride = self.frame.stride(self.group.table);
        let entry = &self.frame.words[self.group.start + position * stride..][..stride];
        self.read(entry, self.frame.rules.tables[self.group.table].shape.key_width)
    }

    #[inline(always)]
    fn read(self, entry: &'a [Word], key_width: usize) -> Item<'a> {
        let (key, values) = entry[1..].split_at(key_width);
        Item { frame: self.frame, at: self.group.at, table: self.group.table, held: entry[0], key, values }
    }
}

/// The items of some groups.
pub struct AllItems<'a> {
    frame: &'a RawFrame,
    groups: &'a [Group],
    /// The position of the next item in the first group.
    position: usize,
    left: usize,
}

impl<'a> AllItems<'a> {
    pub(super) fn new(frame: &'a RawFrame, groups: &'a [Group]) -> Self {
        debug_assert!(groups.iter().all(|group| group.count > 0), "`next` takes an item from every group");
        AllItems { frame, groups, position: 0, left: groups.iter().map(|group| group.count).sum() }
    }
}

impl<'a> Iterator for AllItems<'a> {
    type Item = Item<'a>;

    #[inline]
    fn next(&mut self) -> Option<Item<'a>> {
        let (&group, later) = self.groups.split_first()?;
        let item = Items { frame: self.frame, group }.get(self.position);
        self.left -= 1;
        self.position += 1;
        if self.position == group.count {
            self.groups = later;
            self.position = 0;
        }
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for AllItems<'_> {}

impl<'a> Item<'a> {
    /// Its instant.
    #[inline]
    pub fn at(&self) -> Time {
        self.at
    }

    /// Its table.
    #[inline]
    pub fn table(&self) -> TableId {
        self.table
    }

    /// Whether the key held before the change.
    #[inline]
    pub fn held_before(&self) -> bool {
        self.held & HAD != 0
    }

    /// Whether the key holds after the change.
    #[inline]
    pub fn holds(&self) -> bool {
        self.held & HAS != 0
    }

    /// Reads the key.
    #[inline]
    pub fn reader(&self) -> Reader<'a> {
        Reader::new(self.key, &self.frame.boxes)
    }

    pub(crate) fn name(&self) -> &'a str {
        &self.frame.rules.program.tables[self.table()].name
    }

    #[inline(always)]
    pub(crate) fn parts(&self) -> Parts<'a> {
        let (old, new) = self.values.split_at(self.values.len() / 2);
        Parts {
            key: self.key,
            old: self.held_before().then_some(old),
            new: self.holds().then_some(new),
            boxes: &self.frame.boxes,
        }
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = &self.frame.rules;
        let Parts { key, old, new, boxes } = self.parts();
        let table = &rules.program.tables[self.table()];
        let atom = rules.show_row(self.table(), key, boxes);
        match (&table.value, old, new) {
            _ if table.role == Role::Event => write!(formatter, "{atom}"),
            (None, _, Some(_)) => write!(formatter, "+{atom}"),
            (None, ..) => write!(formatter, "-{atom}"),
            (Some(ty), old, new) => {
                let show = |value: Option<&[Word]>| match value {
                    Some(value) => rules.show_value(ty, value, boxes),
                    None => "unset".to_owned(),
                };
                write!(formatter, "{atom}: {} -> {}", show(old), show(new))
            }
        }
    }
}
