//! Finds the plans that a row sets off. Plans that ask for constants are found by hashing, so their number does not
//! matter.
//!
//! The plans of a table are grouped by the columns in which they ask for constants. A row then takes one lookup for
//! each group:
//!
//! ```text
//! on Use(_, Potion), on Use(_, Key), ..     one group, on column 1
//! on Use(unit, item)                        tried for every row
//! ```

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
    buckets: HashTable<Bucket>,
    /// How many plans the buckets have in all.
    count: usize,
}

struct Bucket {
    hash: u64,
    plans: Vec<PlanId>,
}

/// The plans that one kind of change to a table sets off.
#[derive(Default)]
pub(crate) struct Dispatch {
    /// The plans that are tried for every row.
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
    /// Whether any plan must run when a row comes or goes.
    pub reads_keys: bool,
    /// Whether any plan must run when a row gets a new value.
    pub reads_values: bool,
    /// Whether a plan writes the table that set it off, so that each of its changes must be made at once.
    pub feeds_itself: bool,
    /// The rules with a plan that reads the table that set it off. For their sake its rows must change one at a time.
    pub self_joins: Vec<RuleId>,
    /// The rules that may be quicker to work out afresh when most values change.
    pub joins: Vec<RuleId>,
}

impl Triggers {
    /// Adds a plan that rows of this table set off. `constants` are the planner's.
    pub fn add(&mut self, id: PlanId, plan: &Plan, rule: &CoreRule, constants: &[Word]) {
        match plan.trigger {
            Trigger::Delta { key_only, .. } => {
                self.note_delta(plan, rule, key_only);
                self.deltas.add(id, plan, constants);
            }
            Trigger::Shift => {
                self.reads_values = true;
                self.deltas.add(id, plan, constants);
            }
            Trigger::Fire => self.fires.add(id, plan, constants),
            Trigger::Recall | Trigger::Recheck => self.from_key.push(id),
            Trigger::Sweep => self.sweeps.push(id),
        }
    }

    /// Notes what a plan of [`Trigger::Delta`] means for the way in which the table may change.
    fn note_delta(&mut self, plan: &Plan, rule: &CoreRule, key_only: bool) {
        self.reads_values |= !key_only;
        self.feeds_itself |= plan.head.table == plan.table;

        let readers = rule.body.iter().filter_map(Literal::atom).filter(|atom| atom.table == plan.table).count();
        // A negation with a `_` looks for other rows of its own table.
        let is_absence = |step: &Step| matches!(step, Step::Absent(read) if read.table == plan.table);
        if readers > 1 || plan.steps.iter().any(is_absence) {
            push_once(&mut self.self_joins, plan.rule);
        }
        if !key_only && plan.order.has_choice && rule.aged.is_empty() && !rule.has_calls() {
            push_once(&mut self.joins, plan.rule);
        }
    }

    /// Must follow the last [`Triggers::add`].
    pub fn finish(&mut self, is_swept: bool) {
        self.reads_keys = is_swept || !self.deltas.is_empty() || !self.fires.is_empty();
        self.deltas.dissolve_small_groups();
        self.fires.dissolve_small_groups();
    }

    pub fn has_deltas(&self) -> bool {
        !self.deltas.is_empty()
    }
}

/// The plans of a rule are added one after another, so only the last entry can be the same.
fn push_once(rules: &mut Vec<RuleId>, rule: RuleId) {
    if rules.last() != Some(&rule) {
        rules.push(rule);
    }
}

impl Dispatch {
    fn add(&mut self, id: PlanId, plan: &Plan, constants: &[Word]) {
        let mut columns = Vec::new();
        let mut words = Vec::new();
        for &(column, register) in &plan.start.checks {
            // The constants are numbered after the registers.
            if let Some(position) = register.checked_sub(REGISTERS) {
                columns.push(column);
                words.push(constants[position as usize]);
            }
        }
        if columns.is_empty() {
            self.always.push(id);
            return;
        }
        let hash = hash_words(words.len(), |position| words[position]);
        let group = self.group_for(columns);
        let entry = group.buckets.entry(hash, |bucket| bucket.hash == hash, |bucket| bucket.hash);
        let bucket = entry.or_insert(Bucket { hash, plans: Vec::new() }).into_mut();
        bucket.plans.push(id);
        group.count += 1;
    }

    /// The group on these columns, which is added if there is none.
    fn group_for(&mut self, columns: Vec<ColumnId>) -> &mut Group {
        let position = self.groups.iter().position(|group| group.columns == columns).unwrap_or_else(|| {
            self.groups.push(Group { columns, buckets: HashTable::new(), count: 0 });
            self.groups.len() - 1
        });
        &mut self.groups[position]
    }

    fn dissolve_small_groups(&mut self) {
        for group in self.groups.extract_if(.., |group| group.count <= FEW) {
            for bucket in group.buckets {
                self.always.extend(bucket.plans);
            }
        }
        self.always.sort_unstable();
    }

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
        group.buckets.find(hash, |bucket| bucket.hash == hash).map_or(&[], |bucket| &bucket.plans)
    }
}
