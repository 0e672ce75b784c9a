//! Finds the plans that a row sets off. Plans that ask for constants are found by hashing, so their number does not
//! matter.

use dec_plan::{Plan, PlanId, REGISTERS, Recheck, RuleId, Step};
use dec_program::logic::Literal;
use dec_program::{ColumnId, CoreRule, Trigger, Word};
use hashbrown::HashTable;

use crate::value::hash_words;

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
    /// The plans that work out a row of this table from its key.
    pub from_key: Vec<PlanId>,
    /// The views whose key is dirty when a row of this table changes.
    pub rechecks: Vec<Recheck>,
    /// Whether any plan must run when a row comes or goes, and when one gets a new value.
    pub reads_keys: bool,
    pub reads_values: bool,
    /// Whether a plan writes the table that set it off, so that each of its changes must be made at once.
    pub feeds_itself: bool,
    /// The rules with a plan that reads the table that set it off. For their sake its rows must change one at a time.
    pub self_joins: Vec<RuleId>,
    /// The rules that may be quicker to work out afresh when most values change.
    pub joins: Vec<RuleId>,
}

impl Triggers {
    pub fn add(&mut self, id: usize, plan: &Plan, rule: &CoreRule, constants: &[Word]) {
        let dispatch = match plan.trigger {
            Trigger::Delta { key_only, .. } => {
                let readers =
                    rule.body.iter().filter_map(Literal::atom).filter(|atom| atom.table == plan.table).count();
                // A negation with a `_` looks for other rows of its own table.
                let is_absence = |step: &Step| matches!(step, Step::Absent(read) if read.table == plan.table);
                let is_self_join = readers > 1 || plan.steps.iter().any(is_absence);
                self.reads_values |= !key_only;
                self.feeds_itself |= plan.head.table == plan.table;
                let is_join = !key_only && plan.order.has_choice && rule.aged.is_empty() && !rule.has_calls();
                for (rules, belongs) in [(&mut self.self_joins, is_self_join), (&mut self.joins, is_join)] {
                    if belongs && rules.last() != Some(&plan.rule) {
                        rules.push(plan.rule);
                    }
                }
                &mut self.deltas
            }
            Trigger::Shift => {
                self.reads_values = true;
                &mut self.deltas
            }
            Trigger::Recall | Trigger::Recheck => return self.from_key.push(PlanId::new(id)),
            Trigger::Fire => &mut self.fires,
            Trigger::Sweep => return self.sweeps.push(PlanId::new(id)),
        };
        let constant = |&(column, register): &(ColumnId, u32)| {
            Some((column, constants[register.checked_sub(REGISTERS)? as usize]))
        };
        let (columns, words): (Vec<ColumnId>, Vec<Word>) = plan.start.checks.iter().filter_map(constant).unzip();
        if columns.is_empty() {
            return dispatch.always.push(PlanId::new(id));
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
            .push(PlanId::new(id));
    }

    pub fn finish(&mut self, is_swept: bool) {
        self.reads_keys = is_swept || !self.deltas.is_empty() || !self.fires.is_empty();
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
    pub fn matching(&self, group: usize, word: impl Fn(ColumnId) -> Word) -> &[PlanId] {
        let group = &self.groups[group];
        let hash = hash_words(group.columns.len(), |position| word(group.columns[position]));
        group.plans.find(hash, |(own, _)| *own == hash).map_or(&[], |(_, plans)| plans)
    }
}
