//! The tables of one world. Those that stay as the level made them are shared with its clones.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use dec_program::{ByTable, ColumnId, TableId};

use super::Table;
use crate::plan::{Indexes, RangeShape};
use crate::rules::Shape;

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would cost each lookup one more load")]
enum Slot {
    Own(Table),
    /// Writing it makes a copy, if a clone still has it.
    Shared(Arc<Table>),
}

#[derive(Clone)]
pub(crate) struct Tables(ByTable<Slot>);

impl Tables {
    pub fn new<'a>(shapes: impl Iterator<Item = &'a Shape>) -> Tables {
        Tables(shapes.map(|shape| Slot::Own(Table::new(shape))).collect())
    }

    pub fn keys(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.0.len()).map(TableId::new)
    }

    pub(super) fn share(&mut self, id: TableId) {
        if let Slot::Own(table) = &mut self.0[id]
            && table.len() > 0
        {
            let table = std::mem::replace(table, Table::new(&Shape::default()));
            self.0[id] = Slot::Shared(Arc::new(table));
        }
    }

    /// See [`Table::consult`]. It copies a shared table only to build the index.
    #[inline]
    pub fn consult(&mut self, id: TableId, index: usize, rows: usize) {
        if !self[id].is_paid_for(index) {
            self[id].consult(index, rows);
        }
    }
}

impl Indexes for Tables {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> usize {
        self[table].find_index(columns).unwrap_or_else(|| self[table].add_index(columns))
    }

    fn by_range(&mut self, table: TableId, shape: &RangeShape) -> usize {
        self[table].find_range_index(shape).unwrap_or_else(|| self[table].add_range_index(shape))
    }
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline(always)]
    fn index(&self, id: TableId) -> &Table {
        match &self.0[id] {
            Slot::Own(table) => table,
            Slot::Shared(table) => table,
        }
    }
}

impl IndexMut<TableId> for Tables {
    #[inline(always)]
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        match &mut self.0[id] {
            Slot::Own(table) => table,
            Slot::Shared(table) => unshared(table),
        }
    }
}

#[cold]
#[inline(never)]
fn unshared(table: &mut Arc<Table>) -> &mut Table {
    Arc::make_mut(table)
}
