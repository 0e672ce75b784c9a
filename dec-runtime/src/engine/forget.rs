//! Forgets entities: values of extern types, wherever a row has one.

use dec_program::{Leaf, Role, Scalar, TableId, Word};

use super::evaluator::Backend;
use super::{Action, Agenda, Entry, Queue, RowBuffer, Work};
use crate::rules::Rules;

/// The columns of a table that can hold entities.
pub(crate) struct Mentions {
    leaves: Vec<Leaf>,
    /// Each with the position of its extern type.
    columns: Vec<(usize, usize)>,
}

impl Mentions {
    pub fn of(rules: &Rules, id: TableId) -> Option<Mentions> {
        let table = rules.program.tables.get(id)?;
        let entity = |(column, kind): (usize, &Scalar)| {
            if let Scalar::Extern(position) = kind { Some((column, *position)) } else { None }
        };
        let columns: Vec<_> = table.columns.iter().enumerate().filter_map(entity).collect();
        (!columns.is_empty()).then(|| Mentions { leaves: rules.program.sorts.table_leaves(table), columns })
    }

    /// The entities in a row, or in the start of one. Padding may look like an entity, and is none.
    pub fn within(&self, row: &[Word]) -> impl Iterator<Item = (usize, Word)> {
        let is_used = move |column: usize| self.leaves.get(column).is_none_or(|leaf| leaf.is_used(&self.leaves, row));
        self.columns
            .iter()
            .filter(move |&&(column, _)| column < row.len() && is_used(column))
            .map(|&(column, ty)| (ty, row[column]))
    }
}

impl Rules {
    /// Whether it is a part of the level from which an entity can be forgotten.
    pub(crate) fn has_entities(&self, id: TableId) -> bool {
        self.program.tables.get(id).is_some_and(|table| table.role == Role::Given && table.identity.is_empty())
            && Mentions::of(self, id).is_some()
    }
}

impl Queue {
    /// Drops the inputs before the last, which forgets an entity, that mention that entity.
    pub(crate) fn drop_mentions(&mut self, rules: &Rules, ty: usize) {
        let Some(last) = self.inputs.pop() else { return };
        let (entity, mut inputs, mut known) = ((ty, self.row(&last)[0]), std::mem::take(&mut self.inputs), None);
        inputs.retain(|input| {
            known.take_if(|(table, _)| *table != input.table);
            let (_, mentions) = known.get_or_insert_with(|| (input.table, Mentions::of(rules, input.table)));
            mentions.as_ref().is_none_or(|mentions| mentions.within(self.row(input)).all(|own| own != entity))
        });
        inputs.push(last);
        self.inputs = inputs;
    }
}

pub(super) fn forget(backend: &mut Backend, work: &mut Work<'_>, queue: &Queue) {
    let rules = work.rules;
    let type_of = |table| rules.program.entities.iter().position(|&own| own == table).unwrap_or(0);
    let forgotten = queue.inputs.iter().filter(|input| input.action == Action::Forget);
    let mut entities: Vec<(usize, Word)> = forgotten
        .map(|input| (type_of(input.table), queue.import_row(input, rules, &mut work.store.boxes)[0]))
        .collect();
    entities.sort_unstable();
    backend.flush(work);
    for id in (0..rules.program.tables.len()).filter(|&id| rules.tables[id].is_state || rules.pending(id).is_some()) {
        let Some(mentions) = Mentions::of(rules, id) else { continue };
        let (table, is_gone) = (&work.store.tables[id], |row: &[Word]| {
            mentions.within(row).any(|own| entities.binary_search(&own).is_ok())
        });
        let rows: Vec<_> = match mentions.columns[..] {
            [(0, _)] if table.key_width() == 1 => {
                entities.iter().filter_map(|&(_, word)| table.get(|_| word)).collect()
            }
            _ => table.visible().collect(),
        };
        let keys: Vec<RowBuffer> =
            rows.into_iter().filter(|&row| is_gone(table.row(row))).map(|row| table.key(row).into()).collect();
        let key_width = table.key_width();
        keys.iter().for_each(|key| backend.write(work, id, key, None));
        let Some(pending) = rules.pending(id) else { continue };
        let pending = &work.store.tables[pending];
        let rows: Vec<_> =
            pending.visible().filter(|&row| is_gone(&Entry::read(pending.row(row), key_width).row())).collect();
        rows.into_iter().for_each(|row| Agenda::cancel(work.store, id, row));
    }
    backend.flush(work);
}
