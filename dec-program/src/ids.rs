//! Positions, each with a type of its own, so that one cannot be passed for another.

use std::fmt;
use std::ops::{Index, IndexMut};

use typed_index_collections::TiVec;

use crate::wire::Wire;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name($number);

        impl $name {
            /// The one at this position.
            #[inline(always)]
            pub const fn new(position: usize) -> Self {
                debug_assert!(position <= <$number>::MAX as usize);
                Self(position as $number)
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
                <$number>::take(bytes).map(Self)
            }
        }
    };
}

id! {
    /// A table. Declared fluents, relations and events come first, in order.
    #[derive(Debug)]
    TableId(u32)
}

id! {
    /// A rule as the user wrote it. The compiler may make several core rules of one.
    #[derive(Debug)]
    SourceId(u32)
}

id! {
    /// A column of a table. It indexes a row of that table.
    #[derive(Debug)]
    ColumnId(u32)
}

id! {
    /// One of the predicates of an [`Outline`](crate::asp::Outline).
    #[derive(Debug)]
    PredicateId(usize)
}

id! {
    /// An index of one table. Its range indexes are numbered apart from its other indexes.
    #[derive(Debug)]
    IndexId(usize)
}

id! {
    /// An extern function. Each `extern const` has one too.
    FunctionId(usize)
}

id! {
    /// A declared type, in [`Sorts`](crate::Sorts).
    SortId(usize)
}

id! {
    /// An extern type. They are numbered among themselves, and each is also a sort.
    ExternTypeId(usize)
}

/// The compiler hashes the `Debug` text of types and declarations, so these ids must print as bare numbers.
macro_rules! debug_as_number {
    ($($name:ident),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Debug::fmt(&self.0, formatter)
            }
        }
    )*};
}
debug_as_number!(FunctionId, SortId, ExternTypeId);

/// One item for each table.
pub type ByTable<T> = TiVec<TableId, T>;

/// One item for each rule that the user wrote.
pub type BySource<T> = TiVec<SourceId, T>;

/// One item for each predicate of an outline.
pub type ByPredicate<T> = TiVec<PredicateId, T>;

/// One item for each index of a table, or for each of its range indexes.
pub type ByIndex<T> = TiVec<IndexId, T>;

/// One item for each extern function.
pub type ByFunction<T> = TiVec<FunctionId, T>;

/// One item for each declared type.
pub type BySort<T> = TiVec<SortId, T>;

/// One item for each extern type.
pub type ByExternType<T> = TiVec<ExternTypeId, T>;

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
