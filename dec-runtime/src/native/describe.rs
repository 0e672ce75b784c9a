//! Tells the user what a world's plans do.

use dec_plan::{Plan, PlanId, PlanPrinter};
use dec_program::SourceId;

use super::Native;
use super::tuning::better_order;
use crate::store::Store;

/// Pairs with a table of fewer rows than this are not worth reporting.
const MANY_ROWS: usize = 32;

impl Native {
    /// The plans of one rule, as this world would run them now. Only their orders are brought up to date.
    fn plans_of<'a>(&'a self, store: &'a Store, source: SourceId) -> impl Iterator<Item = Plan> {
        let first = store.rules.plans.iter().map(|runner| &runner.plan).enumerate();
        let first = first.filter(move |(_, plan)| plan.source == source);
        first.map(|(position, first)| {
            let mut plan = self.tunings.plan(PlanId::new(position)).unwrap_or(first).clone();
            if plan.order.has_choice {
                let better = better_order(store, plan.rule, plan.origin, &[], Some(&plan.order));
                plan.order = better.unwrap_or(plan.order);
            }
            plan
        })
    }

    /// Why the rule tries all pairs of two tables, if it does. The plan that is `running` must be given, since it is
    /// out of its slot among the tunings.
    pub fn all_pairs(&self, store: &Store, source: SourceId, running: Option<&Plan>) -> Option<String> {
        let advice = |plan: &Plan| {
            PlanPrinter::new(&store.rules.program, plan).all_pairs(plan, |table| store.tables[table].len() >= MANY_ROWS)
        };
        match running.filter(|plan| plan.source == source) {
            Some(plan) => advice(plan),
            None => self.plans_of(store, source).find_map(|plan| advice(&plan)),
        }
    }

    /// One line for each step of each plan of the rule.
    #[cfg(feature = "profile")]
    pub fn describe(&self, store: &Store, source: SourceId) -> Vec<String> {
        let lines = |plan: Plan| PlanPrinter::new(&store.rules.program, &plan).lines(&plan);
        self.plans_of(store, source).flat_map(lines).collect()
    }
}
