//! The tables of one world. Those that stay as the level made them are shared with its clones.

use std::ops::{Deref, DerefMut, Index};
use std::sync::Arc;

use dec_plan::{Family, Indexes, Place, RangeShape, Records};
use dec_program::{ByTable, ColumnId, IndexId, TableId};

use super::{Rows, Shape, Table, TableMut, TableRef};

#[derive(Clone)]
enum MaybeShared<T> {
    Own(T),
    /// Writing it makes a copy, if a clone still has it.
    Shared(Arc<T>),
}

impl<T: Clone> MaybeShared<T> {
    /// `placeholder` is there only while the value moves.
    fn share(&mut self, placeholder: T) {
        if let MaybeShared::Own(own) = self {
            *self = MaybeShared::Shared(Arc::new(std::mem::replace(own, placeholder)));
        }
    }
}

impl<T> Deref for MaybeShared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            MaybeShared::Own(own) => own,
            MaybeShared::Shared(shared) => shared,
        }
    }
}

impl<T: Clone> DerefMut for MaybeShared<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        match self {
            MaybeShared::Own(own) => own,
            MaybeShared::Shared(shared) => unshared(shared),
        }
    }
}

#[cold]
#[inline(never)]
fn unshared<T: Clone>(shared: &mut Arc<T>) -> &mut T {
    Arc::make_mut(shared)
}

#[derive(Clone)]
pub(crate) struct Tables {
    tables: ByTable<MaybeShared<Table>>,
    /// By family.
    rows: Vec<MaybeShared<Rows>>,
    /// The tables written since the last [`Tables::tidy`].
    pub touched: Vec<TableId>,
}

impl Tables {
    /// With `hashes_all`, no keys are ever indexed directly.
    pub fn new<'a>(records: &Records, shape: impl Fn(TableId) -> &'a Shape, hashes_all: bool) -> Tables {
        let is_never_dense = |id: TableId| hashes_all || shape(id).is_keyed_by_time;
        let table = |(id, &place)| MaybeShared::Own(Table::new(shape(id), place, is_never_dense(id)));
        let rows = |family: &Family| {
            let is_transient = family.members.iter().all(|&id| shape(id).is_transient);
            MaybeShared::Own(Rows::new(family, is_transient, is_never_dense(family.members[0])))
        };
        Tables {
            tables: records.places.iter_enumerated().map(table).collect(),
            rows: records.families.iter().map(rows).collect(),
            touched: Vec::new(),
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.tables.len()).map(TableId::new)
    }

    #[inline(always)]
    pub fn read(&self, id: TableId) -> TableRef<'_> {
        let table = &*self.tables[id];
        TableRef { rows: &self.rows[table.place.family.index()], table }
    }

    /// A table that has been touched, or whose rows stay as they are.
    #[inline(always)]
    pub fn write(&mut self, id: TableId) -> TableMut<'_> {
        let table = &mut *self.tables[id];
        TableMut { rows: &mut self.rows[table.place.family.index()], table }
    }

    /// A table that is about to be written.
    #[inline(always)]
    pub fn touch(&mut self, id: TableId) -> TableMut<'_> {
        let table = &mut *self.tables[id];
        if !table.is_touched {
            table.is_touched = true;
            self.touched.push(id);
        }
        TableMut { rows: &mut self.rows[table.place.family.index()], table }
    }

    #[inline(always)]
    pub fn set_awaits_listing(&mut self, id: TableId, awaits: bool) {
        self.tables[id].awaits_listing = awaits;
    }

    /// Drops the rows of a table that has its records to itself.
    pub fn empty(&mut self, id: TableId, shape: &Shape, records: &Records) {
        let Table { place, is_never_dense, .. } = *self.tables[id];
        let family = &records.families[place.family.index()];
        debug_assert_eq!(family.members, [id]);
        self.tables[id] = MaybeShared::Own(Table::new(shape, place, is_never_dense));
        self.rows[place.family.index()] = MaybeShared::Own(Rows::new(family, shape.is_transient, is_never_dense));
    }

    /// Lets clones share a family, unless it has no rows.
    pub fn share(&mut self, family: &Family) {
        if family.members.iter().all(|&id| self[id].len() == 0) {
            return;
        }
        for &id in &family.members {
            self.tables[id].share(Table::new(&Shape::default(), Place::default(), false));
        }
        let position = self[family.members[0]].place.family.index();
        self.rows[position].share(Rows::of_keys(1, false));
    }

    /// See [`TableMut::prepare_range_search`]. It copies a shared table only to build the index.
    #[inline]
    pub fn prepare_range_search(&mut self, id: TableId, index: IndexId, rows: usize) {
        if !self[id].is_built_without_debt(index) {
            self.write(id).prepare_range_search(index, rows);
        }
    }

    /// Frees what the touched tables no longer use. The logs must be empty. Row ids do not survive it.
    pub fn tidy(&mut self, records: &Records) {
        while let Some(id) = self.touched.pop() {
            let TableMut { rows, table } = self.write(id);
            table.is_touched = false;
            if rows.is_transient {
                continue;
            }
            if table.has_index && !table.is_transient {
                table.tidy_indexes();
            }
            if rows.tidy(table.len) {
                for &member in &records.families[table.place.family.index()].members {
                    self.write(member).reindex();
                }
            }
        }
    }
}

impl Indexes for Tables {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> IndexId {
        self[table].find_index(columns).unwrap_or_else(|| self.write(table).add_index(columns))
    }

    fn by_range(&mut self, table: TableId, shape: &RangeShape) -> IndexId {
        self[table].find_range_index(shape).unwrap_or_else(|| self.tables[table].add_range_index(shape))
    }
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline(always)]
    fn index(&self, id: TableId) -> &Table {
        &self.tables[id]
    }
}

/// A table that belongs to no store. All its columns are the key, its rows have numbers, and they go all at once.
#[cfg(feature = "clingo")]
#[derive(Clone)]
pub(crate) struct LoneTable {
    rows: Rows,
    table: Table,
}

#[cfg(feature = "clingo")]
impl LoneTable {
    pub fn new(width: usize, indexes: Vec<Vec<ColumnId>>) -> LoneTable {
        let shape = Shape { key_width: width, width, indexes, is_transient: true, ..Shape::default() };
        let (place, family) = Place::alone(width, width, true);
        LoneTable { rows: Rows::new(&family, true, false), table: Table::new(&shape, place, false) }
    }

    #[inline]
    pub fn read(&self) -> TableRef<'_> {
        TableRef { rows: &self.rows, table: &self.table }
    }

    #[inline]
    pub fn write(&mut self) -> TableMut<'_> {
        TableMut { rows: &mut self.rows, table: &mut self.table }
    }
}
