//! One state that an agent may hold possible, kept as rows apart from any world.

use dec_program::{Role, TableId};

use crate::Time;
use crate::agenda::LANDED;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::store::{Digest, Store};

/// The instants of its agenda are counted from its own, so the same state can come again at a later instant.
pub(super) struct PossibleState {
    /// States with the same digest are taken to be the same.
    pub digest: Digest,
    pub rows: Queue,
    /// The rows for which the conditions of each `believes` hold, under the table of that belief.
    pub truths: Queue,
    /// How long it is until something on its agenda is due.
    pub due_in: Option<Time>,
}

impl PossibleState {
    /// The digest of the state that `store` is in. `tables` are the [`differing_tables`].
    pub fn digest_of(store: &Store, tables: &[TableId]) -> Digest {
        // What is believed may depend on the clock, and so differ between states with equal rows.
        let truths = store.rules.program.agent.queries.iter().map(|query| query.truth);
        store.digest(tables.iter().copied().chain(truths))
    }

    /// `digest` is what [`PossibleState::digest_of`] gives.
    pub fn copy_of(store: &Store, tables: &[TableId], digest: Digest) -> PossibleState {
        let calendar = store.table(store.rules.special.calendar);
        let due_instants = calendar.visible().map(|row| calendar.key(row)[0]).filter(|&due| due != LANDED);
        let due_in = due_instants.min().map(|due| due - store.now);

        let rows = Queue::copy_of(store, tables.iter().copied());
        let mut truths = Queue::default();
        for query in &store.rules.program.agent.queries {
            truths.push_copy(store, query.truth, query.belief);
        }
        PossibleState { digest, rows, truths, due_in }
    }
}

/// The tables in which states differ. The others are the level, which they share, or follow from these.
pub(super) fn differing_tables(rules: &Rules) -> Vec<TableId> {
    let is_stored =
        |id: TableId| rules.program.tables.get(id).is_some_and(|table| matches!(table.role, Role::Stored { .. }));
    let differs = |&id: &TableId| {
        is_stored(id)
            || rules.tables[id].shape.is_keyed_by_time
            || rules.program.agent.inputs.contains(&id)
            || rules.has_entities(id)
    };
    rules.tables.keys().filter(differs).collect()
}
