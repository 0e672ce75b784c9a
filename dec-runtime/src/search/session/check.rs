//! Whether the rest of a plan still works. It is a search whose choices are fixed, so only draws are left to the
//! solver.

use super::{Fitted, Session};
use crate::Time;
use crate::inputs::Action;
use crate::search::cache::Grounding;
use crate::search::circuit::{TRUE, lits_of};
use crate::search::ground::{Fact, Schedule, Start};
use crate::search::halt::Halting;
use crate::search::{History, history, replay, solver};
use crate::tick::Ticker;

impl Session {
    /// Whether the events of `plan` that are not yet past still lead to its goal.
    pub fn check(&self, plan: &History) -> Halting<bool> {
        let now = self.world.now();
        let steps_past = (0..=plan.steps).take_while(|&step| plan.instant(step) < now).count() as u32;
        let steps_left = plan.steps.saturating_sub(steps_past);
        // A plan whose end is past is asked whether its goal holds now.
        let first = if steps_past > plan.steps { now } else { plan.instant(steps_past) };
        let last = first + Time::from(steps_left) * self.limits.grain;

        let mut background = Ticker::clone(&self.world);
        let script = self.remaining_events(plan, &mut background);
        let events_left = script.len();
        let schedule = Schedule { first, last, script: Some(script), ..self.schedule() };
        let grounder = self.grounder(background, schedule, Start::Rows(self.certain_rows()));
        // This grounding never goes into the cache.
        let grounding = Grounding { key: 0, grounder, plain_size: 0, stays_plain: true };
        let mut fitted =
            Fitted { grounding, other_starts: Vec::new(), size_limit: self.allowance.size, was_cached: false };

        let mut problem = self.plan_problem(&mut fitted, steps_left)?;
        problem.query.costs.clear();
        let Some(best) = solver::best(fitted.circuit(), &problem.query, &self.allowance)? else { return Ok(false) };

        // An event of the script that no `choose` offers any more has no gate at all.
        let grounder = &fitted.grounding.grounder;
        let choices = grounder.open.instants.iter().flat_map(|instant| lits_of(&instant.choices));
        if choices.filter(|&gate| gate == TRUE).count() != events_left {
            return Ok(false);
        }
        let inputs = history::inputs(grounder, &best.model, problem.last, 0);
        Ok(replay::play(&self.world, &inputs, last).fault.is_none())
    }

    /// The plan's events from now on, with their instants, and with the boxes of `background`.
    fn remaining_events(&self, plan: &History, background: &mut Ticker) -> Vec<(Time, Fact)> {
        let rules = self.world.rules();
        let mut events = Vec::new();
        for (&at, queue) in plan.inputs.range(self.world.now()..) {
            for input in queue.inputs.iter().filter(|input| input.action == Action::Happen) {
                let row = queue.import_row(input, rules, &mut background.machine.store.boxes);
                events.push((at, Fact::new(rules.program.tables[input.table].inbox, &row)));
            }
        }
        events
    }
}
