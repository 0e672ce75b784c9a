//! Runs a plan in one of the two tiers.
//!
//! Generated code finds the same bindings as the interpreter, in the same order, and counts the same steps. It gives up
//! before anything is to be blamed on a rule, and since it has changed nothing, the interpreter can then start afresh.

use dec_plan::{Plan, PlanId};
use dec_program::Context;

use super::Run;
use super::heads::rows_of;
use crate::generated::Scope;
use crate::rules::{Generated, Runner};
use crate::table::RowId;

/// Generated code starts from so many rows at a time. Their records are then still in the cache when the head needs
/// them.
pub(super) const ROWS_AT_A_TIME: usize = 256;
/// It gives up after so many steps of its loops, since it must keep all its bindings until it ends.
const MOST_STEPS: usize = 1 << 16;

impl Run<'_, '_> {
    /// Runs a plan, or this world's version of it, from these rows of its table.
    #[inline]
    pub(super) fn run(&mut self, id: PlanId, rows: &[RowId]) {
        let runner = &self.work.rules.plans[id];
        if runner.plan.needs.iter().any(|&table| self.work.store.tables[table].len() == 0) {
            return;
        }
        if runner.plan.order.has_choice { self.run_tuned_plan(id, rows) } else { self.run_plan(runner, rows) }
    }

    pub(super) fn run_plan(&mut self, runner: &Runner, rows: &[RowId]) {
        let plan = &runner.plan;
        #[cfg(feature = "profile")]
        let start = self.native.profile.start(self.work.faults.budget.work());
        match &runner.generated {
            Some(generated) => {
                for rows in rows.chunks(ROWS_AT_A_TIME) {
                    if self.run_generated(plan, generated, rows).is_none() {
                        self.interpret(plan, rows);
                    }
                }
            }
            None => self.interpret(plan, rows),
        }
        #[cfg(feature = "profile")]
        self.native.profile.stop(start, plan.source, self.work.faults.budget.work());
    }

    /// Runs generated code, and applies the head. Gives nothing, and has changed nothing, if the code gives up.
    #[inline(always)]
    fn run_generated(&mut self, plan: &Plan, generated: &Generated, rows: &[RowId]) -> Option<()> {
        let budget = &mut self.work.faults.budget;
        let unwatched = budget.unwatched_steps()?;
        let allowed = unwatched.min(MOST_STEPS);
        let bindings = &mut self.native.bindings;
        bindings.words.clear();
        bindings.steps_left = allowed;
        bindings.has_read_clock = false;
        let store = &mut *self.work.store;
        let scope = Scope { tables: &store.tables, arguments: &generated.arguments, now: store.now };
        (generated.routine)(&scope, rows, bindings)?;

        // As in the interpreter, each turn of a loop is a step, and so is each binding that reaches the head.
        let loop_steps = allowed - bindings.steps_left;
        let steps = loop_steps + rows_of(&bindings.words, plan.head.stride()).len();
        if steps > unwatched {
            return None;
        }
        if plan.is_overhead {
            budget.note_free_rows(steps);
        } else {
            budget.spend_unwatched(steps);
        }
        if bindings.has_read_clock {
            // Reading the clock through the store makes the instant busy.
            store.now();
        }
        if !bindings.words.is_empty() {
            let mut words = std::mem::take(&mut bindings.words);
            self.apply_head(plan, &mut words);
            self.native.bindings.words = words;
        }
        Some(())
    }
}
