//! Finds the plans that a row sets off. Plans that ask for constants are found by hashing, so their number does not
//! matter.

use dec_program::{ColumnId, Plan, REGISTERS, Step, Trigger, Word};
use hashbrown::HashTable;

use crate::value::hash_words;

/// A position in the program's plans.
pub(crate) type PlanId = u32;

/// Up to this many plans are simply tried in turn.
const FEW: usize = 4;

/// The plans that ask for constants in the same columns.
struct Group {
    columns: Vec<ColumnId>,
    /// By the hash of their constants. A plan checks them again, so a collision does no harm.
    plans: HashTable<(u64, Vec<PlanId>)>,
    count: usize,
}

#[derive(Default)]
pub(crate) struct Dispatch {
    pub always: Vec<PlanId>,
    groups: Vec<Group>,
}

#[derive(Default)]
pub(crate) struct Triggers {
    pub deltas: Dispatch,
    pub fires: Dispatch,
    pub sweeps: Vec<PlanId>,
    /// Whether a new value matters to any view.
    pub reads_values: bool,
    /// Whether a plan reads or writes the table that set it off, so that its rows must change one at a time.
    pub needs_single_rows: bool,
}

impl Triggers {
    pub fn add(&mut self, id: usize, plan: &Plan, constants: &[Word]) {
        let dispatch = match plan.trigger {
            Trigger::Delta { key_only, .. } => {
                let is_twin = |step: &Step| matches!(step, Step::Present(read) | Step::Absent(read) | Step::Maybe(read, _) if read.table == plan.table);
                self.reads_values |= !key_only;
                self.needs_single_rows |= plan.steps.iter().any(is_twin) || plan.head.table == plan.table;
                &mut self.deltas
            }
            Trigger::Fire => &mut self.fires,
            Trigger::Sweep => return self.sweeps.push(id as PlanId),
        };
        let constant = |&(column, register): &(ColumnId, u32)| {
            Some((column, constants[register.checked_sub(REGISTERS)? as usize]))
        };
        let (columns, words): (Vec<ColumnId>, Vec<Word>) = plan.start.checks.iter().filter_map(constant).unzip();
        if columns.is_empty() {
            return dispatch.always.push(id as PlanId);
        }
        let position = dispatch.groups.iter().position(|group| group.columns == columns).unwrap_or_else(|| {
            dispatch.groups.push(Group { columns, plans: HashTable::new(), count: 0 });
            dispatch.groups.len() - 1
        });
        let (group, hash) = (&mut dispatch.groups[position], hash_words(words.len(), |position| words[position]));
        group.count += 1;
        group
            .plans
            .entry(hash, |(own, _)| *own == hash, |(own, _)| *own)
            .or_insert((hash, Vec::new()))
            .into_mut()
            .1
            .push(id as PlanId);
    }

    pub fn finish(&mut self) {
        for dispatch in [&mut self.deltas, &mut self.fires] {
            for group in dispatch.groups.extract_if(.., |group| group.count <= FEW) {
                dispatch.always.extend(group.plans.into_iter().flat_map(|(_, plans)| plans));
            }
            dispatch.always.sort_unstable();
        }
    }

    pub fn has_deltas(&self) -> bool {
        !self.deltas.is_empty()
    }
}

impl Dispatch {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.always.is_empty() && self.groups.is_empty()
    }

    #[inline]
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    /// The plans of one group whose constants the row has.
    #[inline]
    pub fn matching(&self, group: usize, row: &[Word]) -> &[PlanId] {
        let group = &self.groups[group];
        let hash = hash_words(group.columns.len(), |position| row[group.columns[position]]);
        group.plans.find(hash, |(own, _)| *own == hash).map_or(&[], |(_, plans)| plans)
    }
}
