//! A world's own plans, which follow the sizes of its tables.
//!
//! A rule is planned again just before it runs, if a table that it reads has grown to several times the size or if the
//! plan has been going through many rows. Both limits rise each time, so planning stays a small share of the work.

use std::sync::Arc;

use dec_plan::{LiteralId, Order, Orderer, Plan, PlanId, RuleId};
use dec_program::logic::Literal;
use dec_program::{Start, TableId};

use super::Run;
use super::statistics::{LiteralRows, Statistics};
use crate::rules::Runner;
use crate::store::Store;
use crate::table::{RowId, Tables};

/// Any plan will do for tables up to this size.
const SMALL_TABLE: usize = 64;
/// A table may grow to this many times its size before its rules are planned again.
const GROWTH: usize = 3;
/// The work that a good plan may take for each row that triggers it. Anything more is *excess*.
const EXPECTED_WORK: u64 = 24;
/// The excess at which a rule is planned again. It doubles each time, from the first to the most.
const FIRST_EXCESS_LIMIT: u64 = 1 << 11;
const MOST_EXCESS_LIMIT: u64 = 1 << 20;
/// A new order must be this many times as cheap, since estimates are rough and its indexes must be kept up.
const LEAST_GAIN: f64 = 1.4;

#[derive(Clone)]
struct Tuning {
    /// Nothing while the first plan serves.
    plan: Option<Arc<Runner>>,
    /// The size that each table may grow to.
    size_limits: Vec<(TableId, usize)>,
    /// The excess work since it was planned.
    excess: u64,
    excess_limit: u64,
}

#[derive(Clone, Default)]
pub(super) struct Tunings {
    /// By plan, and after those by rule for the plans that find every binding. It is only as long as it needs to be.
    all: Vec<Option<Box<Tuning>>>,
}

impl Tuning {
    #[inline]
    fn is_stale(&self, tables: &Tables) -> bool {
        self.excess > self.excess_limit || self.size_limits.iter().any(|&(table, limit)| tables[table].len() > limit)
    }
}

impl Tunings {
    /// What has taken the place of a first plan, if anything has.
    pub fn plan(&self, id: PlanId) -> Option<&Plan> {
        let tuning = self.all.get(id.index())?.as_ref()?;
        Some(&tuning.plan.as_deref()?.plan)
    }
}

/// What is to be planned.
#[derive(Clone, Copy)]
struct Subject<'a> {
    /// Its position among the tunings.
    slot: usize,
    rule: RuleId,
    /// The plan that every world starts with, unless it is to find every binding.
    first: Option<&'a Runner>,
}

impl Run<'_, '_> {
    /// Runs a plan that may have a better order in this world.
    pub(super) fn run_tuned_plan(&mut self, id: PlanId, rows: &[RowId]) {
        let first = &self.work.rules.plans[id];
        self.run_tuned(Subject { slot: id.index(), rule: first.plan.rule, first: Some(first) }, rows);
    }

    /// Reaches the head for every binding of a rule.
    pub(super) fn run_whole(&mut self, rule: RuleId) {
        let slot = self.work.rules.plans.len() + rule.index();
        // The plan has no trigger, so any one row runs it once.
        self.run_tuned(Subject { slot, rule, first: None }, &[RowId::default()]);
    }

    fn run_tuned(&mut self, subject: Subject<'_>, rows: &[RowId]) {
        let mut tuning = self.take_tuning(subject, rows);
        let before = self.work.faults.budget.work();
        if let Some(plan) = tuning.plan.as_deref().or(subject.first) {
            self.run_plan(plan, rows);
        }
        let work = self.work.faults.budget.work().saturating_sub(before);
        tuning.excess = tuning.excess.saturating_add(work).saturating_sub(EXPECTED_WORK * rows.len() as u64);
        self.native.tunings.all[subject.slot] = Some(tuning);
    }

    /// Takes the tuning out of its slot, and brings it up to date.
    #[inline]
    fn take_tuning(&mut self, subject: Subject<'_>, rows: &[RowId]) -> Box<Tuning> {
        let taken = self.native.tunings.all.get_mut(subject.slot).and_then(Option::take);
        let mut tuning = taken.unwrap_or_else(|| self.new_tuning(subject));
        if tuning.is_stale(&self.work.store.tables) || (tuning.plan.is_none() && subject.first.is_none()) {
            self.plan_again(&mut tuning, subject, rows);
        }
        tuning
    }

    #[cold]
    fn new_tuning(&mut self, subject: Subject<'_>) -> Box<Tuning> {
        let all = &mut self.native.tunings.all;
        all.resize(all.len().max(subject.slot + 1), None);
        let first = subject.first.and_then(|first| first.plan.origin).map(|origin| origin.literal);
        let body = self.work.rules.program.plans.rules[subject.rule].body.iter().enumerate();
        let read = body.filter(|(position, _)| Some(*position) != first).map(|(_, literal)| literal);
        let mut size_limits: Vec<_> =
            read.filter_map(Literal::positive).map(|atom| (atom.table, SMALL_TABLE)).collect();
        size_limits.sort_unstable();
        size_limits.dedup();
        Box::new(Tuning { plan: None, size_limits, excess: 0, excess_limit: FIRST_EXCESS_LIMIT })
    }

    #[cold]
    fn plan_again(&mut self, tuning: &mut Tuning, subject: Subject<'_>, rows: &[RowId]) {
        let rules = self.work.rules;
        let tables = &self.work.store.tables;
        let has_excess = tuning.excess > tuning.excess_limit;
        for (table, limit) in &mut tuning.size_limits {
            // A table that swings between sizes keeps the limit of its largest.
            let new = GROWTH * tables[*table].len() + SMALL_TABLE;
            *limit = if has_excess { new } else { new.max(*limit) };
        }
        if has_excess {
            tuning.excess_limit = (2 * tuning.excess_limit).min(MOST_EXCESS_LIMIT);
        }
        tuning.excess = 0;

        let origin = subject.first.and_then(|first| first.plan.origin);
        let present = tuning.plan.as_deref().or(subject.first).map(|runner| &runner.plan.order);
        if let Some(order) = better_order(self.work.store, subject.rule, origin, rows, present) {
            let plan = rules.planner.build(&rules.program, subject.rule, origin, order, &mut self.work.store.tables);
            tuning.plan = Some(Runner { generated: rules.generated(&plan), plan }.into());
        }
    }
}

/// The best order for a rule that is about to start from these `rows`, unless the `present` one is good enough.
pub(super) fn better_order(
    store: &Store,
    rule: RuleId,
    origin: Option<Start>,
    rows: &[RowId],
    present: Option<&Order>,
) -> Option<Order> {
    let program = &store.rules.program;
    let rule = &program.plans.rules[rule];
    let first = origin.map(|origin| LiteralId::new(origin.literal));
    let mut statistics = Statistics::new(store, rule, first.map(|literal| LiteralRows { literal, rows }));
    let mut orderer = Orderer::new(rule, &program.tables, first, &mut statistics);
    let best = orderer.best();
    present.is_none_or(|present| best.cost * LEAST_GAIN < orderer.cost_of(present)).then_some(best)
}
