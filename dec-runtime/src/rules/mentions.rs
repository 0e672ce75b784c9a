//! Finds entities in rows. An entity is a value of an extern type, which the game can forget.

use dec_program::{ColumnId, Leaf, Role, Scalar, TableId, Word};

use super::Rules;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entity {
    /// The position of its extern type.
    pub ty: usize,
    pub word: Word,
}

/// The columns of a table that can hold entities.
pub(crate) struct Mentions {
    leaves: Vec<Leaf>,
    /// Each with the position of its extern type.
    columns: Vec<(ColumnId, usize)>,
}

impl Mentions {
    /// Nothing if the table can hold no entity.
    pub fn of(rules: &Rules, id: TableId) -> Option<Mentions> {
        let table = rules.program.tables.get(id)?;
        let mut columns = Vec::new();
        for column in ColumnId::first(table.columns.len()) {
            if let Scalar::Extern(ty) = table.columns[column] {
                columns.push((column, ty));
            }
        }
        (!columns.is_empty()).then(|| Mentions { leaves: table.all_leaves(&rules.program.sorts), columns })
    }

    pub fn columns(&self) -> impl Iterator<Item = ColumnId> {
        self.columns.iter().map(|(column, _)| *column)
    }

    /// The entities in a row, or in the start of one. Padding may look like an entity, and is none.
    pub fn within(&self, row: &[Word]) -> impl Iterator<Item = Entity> {
        let is_used = move |column: usize| {
            column < row.len() && self.leaves.get(column).is_none_or(|leaf| leaf.is_used(&self.leaves, row))
        };
        let used = self.columns.iter().filter(move |(column, _)| is_used(column.index()));
        used.map(|&(column, ty)| Entity { ty, word: row[column] })
    }
}

impl Rules {
    /// Whether it is a part of the level from which an entity can be forgotten.
    pub(crate) fn has_entities(&self, id: TableId) -> bool {
        self.program.tables.get(id).is_some_and(|table| table.role == Role::Given && table.hidden.is_none())
            && Mentions::of(self, id).is_some()
    }
}
