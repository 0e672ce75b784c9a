//! One entry of a frame.

use std::fmt;

use dec_program::{Role, TableId, Word};

use super::{Entry, RawFrame};
use crate::Time;
use crate::value::{Boxes, Reader};

/// A change of one key, or an event.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub(super) frame: &'a RawFrame,
    pub(super) entry: Entry,
}

/// The words of an item.
pub(crate) struct Parts<'a> {
    pub key: &'a [Word],
    pub old: Option<&'a [Word]>,
    pub new: Option<&'a [Word]>,
    pub boxes: &'a Boxes,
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
        self.entry.table
    }

    /// Whether the key held before, and whether it does after.
    #[inline]
    pub fn held(&self) -> (bool, bool) {
        (self.entry.had, self.entry.has)
    }

    /// Reads the key, then the old value if any, then the new value if any.
    #[inline]
    pub fn reader(&self) -> Reader<'a> {
        Reader::new(&self.frame.words[self.entry.start..], &self.frame.boxes)
    }

    pub(crate) fn name(&self) -> &'a str {
        &self.frame.rules.program.tables[self.table()].name
    }

    pub(crate) fn parts(&self) -> Parts<'a> {
        let shape = &self.frame.rules.tables[self.table()].shape;
        let (key, mut rest) = self.frame.words[self.entry.start..].split_at(shape.key_width);
        let mut value = |is_there: bool| if is_there { rest.split_off(..shape.width - shape.key_width) } else { None };
        Parts { key, old: value(self.entry.had), new: value(self.entry.has), boxes: &self.frame.boxes }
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
                let [old, new] = [old, new]
                    .map(|value| value.map_or_else(|| "unset".to_owned(), |value| rules.show_value(ty, value, boxes)));
                write!(formatter, "{atom}: {old} -> {new}")
            }
        }
    }
}
