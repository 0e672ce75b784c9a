//! Tables: rows that are visible or not, indexes over the visible ones, and a log of what changed.
//!
//! Tables that rules read with the same key form a *family*, and share one *record* for each key. See
//! [`dec_plan::Records`]. With `Alive(u)` and `Health(u) -> i32` in one family, the records are:
//!
//! ```text
//! slot   flags                            key   value of Health
//! 0      Alive visible, Health visible    7     50
//! 1      Health visible                   8     0
//! ```
//!
//! A table has a row for a key while its flag `Visible` is set in that key's record. So `Alive` has one row here, and
//! `Health` has two. Adding and removing a row are called *showing* and *hiding* it, since the record stays in its
//! slot. A [`RowId`] is the position of that slot, and is valid until [`Tables::tidy`] frees or moves records.
//!
//! [`Rows`] holds the records of a family. A [`Table`] holds what is one table's own: the set of its visible rows, its
//! indexes and its log. A [`TableRef`] or a [`TableMut`] borrows the two together. Whatever shows or hides a row must
//! keep the flag, the set, the length, the indexes and the log in step.

mod added;
mod bulk;
mod index;
mod layout;
mod log;
mod presence;
mod range;
mod read;
mod rows;
mod slots;
mod tables;
mod write;

use dec_plan::Place;
use dec_program::{ByIndex, ColumnId, IndexId, Word};
use index::Index;
pub(crate) use index::Lists;
pub use layout::RowId;
pub(crate) use layout::{RowAt, widen};
pub(crate) use log::Logged;
use presence::Presence;
pub(crate) use range::Query;
use range::RangeIndex;
pub(crate) use read::TableRef;
pub(crate) use rows::Rows;
pub(crate) use slots::{Slots, SlotsMut};
#[cfg(feature = "clingo")]
pub(crate) use tables::LoneTable;
pub(crate) use tables::Tables;
pub(crate) use write::TableMut;

use crate::value::AppendBuffer;

/// Runs `work` with the width as a constant where it is small, so that its loops over words unroll.
macro_rules! with_width {
    ($value:expr, |$width:ident| $work:expr) => {
        match $value {
            0 => {
                let $width = 0;
                $work
            }
            1 => {
                let $width = 1;
                $work
            }
            2 => {
                let $width = 2;
                $work
            }
            $width => $work,
        }
    };
}
pub(crate) use with_width;

/// `==` for short rows, which is quicker than a call to compare memory.
#[inline(always)]
pub(crate) fn same(a: &[Word], b: &[Word]) -> bool {
    a.iter().zip(b).fold(true, |so_far, (a, b)| so_far & (a == b))
}

/// How a table is stored.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub key_width: usize,
    pub width: usize,
    pub indexes: Vec<Vec<ColumnId>>,
    /// How many of `indexes`, at the end, serve only to build the level.
    pub level_indexes: usize,
    pub is_logged: bool,
    pub is_transient: bool,
    /// Whether its first column is an instant, as in the tables of the agenda.
    pub is_keyed_by_time: bool,
    /// Whether it is listed whole at each instant at which it has rows.
    pub is_swept: bool,
}

#[derive(Clone)]
pub(crate) struct Table {
    place: Place,
    len: usize,
    presence: Presence,
    /// For each row changed since the log was cleared: its id and whether it was visible, then the value that it had.
    log: AppendBuffer<Word>,
    is_logged: bool,
    /// Whether it has an index of either kind.
    has_index: bool,
    /// Whether some index must be updated when a row gets a new value.
    has_value_index: bool,
    pub is_transient: bool,
    /// Whether it is in [`Tables::touched`].
    pub is_touched: bool,
    /// It belongs on the list of tables to sweep when it has rows, and is not on it.
    pub awaits_listing: bool,
    /// Whether its keys are known to drift, so that no dense layout would last.
    is_never_dense: bool,
    indexes: ByIndex<Index>,
    /// How many of `indexes`, from the start, every world keeps once its level is built.
    permanent_indexes: usize,
    ranges: ByIndex<RangeIndex>,
}

impl Table {
    fn new(shape: &Shape, place: Place, is_never_dense: bool) -> Table {
        let mut table = Table {
            place,
            len: 0,
            presence: Presence::default(),
            log: AppendBuffer::default(),
            is_logged: shape.is_logged,
            has_index: false,
            has_value_index: false,
            is_transient: shape.is_transient,
            is_touched: false,
            awaits_listing: shape.is_swept,
            is_never_dense,
            indexes: shape.indexes.iter().map(|columns| Index::new(columns, &place, is_never_dense)).collect(),
            permanent_indexes: shape.indexes.len() - shape.level_indexes,
            ranges: ByIndex::new(),
        };
        table.update_index_flags();
        table
    }

    /// Must follow when an index has been added or dropped.
    fn update_index_flags(&mut self) {
        self.has_index = !self.indexes.is_empty() || !self.ranges.is_empty();
        self.has_value_index = !self.ranges.is_empty() || self.indexes.iter().any(|index| index.reads_value);
    }

    /// The number of visible rows.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn key_width(&self) -> usize {
        self.place.key_width
    }

    #[inline(always)]
    pub fn value_width(&self) -> usize {
        self.place.value_width
    }

    #[inline(always)]
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// Every visible row, in the order of their slots.
    #[inline]
    pub fn visible(&self) -> impl Iterator<Item = RowId> + Clone + use<'_> {
        self.presence.iter()
    }

    /// The same for a loop that goes through them all, which is quicker.
    #[inline(always)]
    pub fn for_each_visible(&self, visit: impl FnMut(RowId)) {
        self.presence.for_each(visit);
    }

    /// The first visible row in a slot from `slot` on, for a scan that cannot hold an iterator.
    #[inline]
    pub fn first_visible_from(&self, slot: usize) -> Option<RowId> {
        self.presence.first_from(slot)
    }

    #[inline(always)]
    pub fn lists(&self, index: IndexId) -> &Lists {
        &self.indexes[index].lists
    }

    /// The rows that an index has for the key that `key` starts with, in no useful order.
    #[inline]
    pub fn list(&self, index: IndexId, key: &[Word]) -> &[RowId] {
        self.lists(index).get(key)
    }
}
