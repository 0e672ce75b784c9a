//! Positions, each with a type of its own, so that one cannot be passed for another.

use std::fmt;
use std::ops::{Index, IndexMut};

use typed_index_collections::TiVec;

use crate::wire::Wire;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one at this position.
            #[inline(always)]
            pub const fn new(position: usize) -> Self {
                debug_assert!(position <= u32::MAX as usize);
                Self(position as u32)
            }

            /// Its position.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<usize> for $name {
            #[inline(always)]
            fn from(position: usize) -> Self {
                Self::new(position)
            }
        }

        impl From<$name> for usize {
            #[inline(always)]
            fn from(id: $name) -> usize {
                id.index()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(formatter)
            }
        }

        impl Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                self.0.put(out);
            }

            fn take(bytes: &mut &[u8]) -> Option<Self> {
                u32::take(bytes).map(Self)
            }
        }
    };
}

id! {
    /// A table. Declared fluents, relations and events come first, in order.
    TableId
}

id! {
    /// A rule as the user wrote it. The compiler may make several core rules of one.
    SourceId
}

id! {
    /// A column of a table. It indexes a row of that table.
    ColumnId
}

/// One item for each table.
pub type ByTable<T> = TiVec<TableId, T>;

/// One item for each rule that the user wrote.
pub type BySource<T> = TiVec<SourceId, T>;

impl ColumnId {
    /// The first `count` columns.
    pub fn first(count: usize) -> impl DoubleEndedIterator<Item = ColumnId> + Clone {
        (0..count).map(ColumnId::new)
    }
}

macro_rules! index_by_column {
    ($row:ty) => {
        impl<T> Index<ColumnId> for $row {
            type Output = T;

            #[inline(always)]
            fn index(&self, column: ColumnId) -> &T {
                &self[column.index()]
            }
        }

        impl<T> IndexMut<ColumnId> for $row {
            #[inline(always)]
            fn index_mut(&mut self, column: ColumnId) -> &mut T {
                &mut self[column.index()]
            }
        }
    };
}
index_by_column!([T]);
index_by_column!(Vec<T>);
