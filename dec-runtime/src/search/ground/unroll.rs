//! Grounds one instant after another, and passes over those at which no choice can make anything change.
//!
//! As in a world, two quiet instants in a row are repeated until something is due. Here an instant is quiet only if it
//! is so under every choice. That is often plain, since it has noted no [`Activity`]. Otherwise the solver is asked.

use super::{Activity, Grounder, RowChange, Run};
use crate::Time;
use crate::search::circuit::{FALSE, TRUE};
use crate::search::halt::{Allowance, Halting};
use crate::search::query::Query;
use crate::search::solver;

/// Fewer instants than this are grounded sooner than the solver is asked whether they are idle.
const WORTH_ASKING: Time = 16;

impl Grounder {
    /// The instant of a step.
    pub fn instant_of(&self, step: u32) -> Time {
        self.open.schedule.first + Time::from(step) * self.open.schedule.interval
    }

    /// Grounds up to that step, and gives its position among the instants.
    pub fn ground_to(&mut self, step: u32, allowance: &Allowance) -> Halting<usize> {
        let target = self.instant_of(step);
        while self.background.now() <= target {
            self.skip_idle(allowance)?;
            self.ground_instant(allowance)?;
        }
        Ok(self.open.instants.partition_point(|instant| instant.at < target))
    }

    /// The instant of the first step that is not yet grounded.
    fn next_step(&self) -> Time {
        let schedule = &self.open.schedule;
        let now = self.background.now();
        let wait = (schedule.first - now).rem_euclid(schedule.interval);
        schedule.first.max(now.saturating_add(wait))
    }

    fn skip_idle(&mut self, allowance: &Allowance) -> Halting<()> {
        let now = self.background.now();
        // A fluent's effects land at the end of the tick before their instant.
        let next_landing = self.open.agenda.keys().next().map_or(Time::MAX, |(due, _)| due - 1);
        let until = self.next_step().min(next_landing);
        self.instants_since_due = if until > now { self.instants_since_due + 1 } else { 0 };

        let was_quiet = self.was_quiet(until - now, allowance)?;
        self.quiet_instants = if was_quiet { self.quiet_instants.saturating_add(1) } else { 0 };
        if self.quiet_instants >= 2
            && let Some(last) = self.open.instants.last_mut()
        {
            self.background.skip_idle(until);
            last.repeats = self.background.now() - now;
        }
        Ok(())
    }

    /// Whether the last instant is known to have been quiet. `skippable` instants depend on the answer.
    fn was_quiet(&mut self, skippable: Time, allowance: &Allowance) -> Halting<bool> {
        let mut activity = std::mem::take(&mut self.open.activity);
        activity.conditions.retain(|&lit| lit != FALSE);
        if activity.conditions.is_empty() && activity.changes.is_empty() {
            return Ok(true);
        }
        // A `when` law makes new gates at every instant, even once it can change nothing. Only the solver can tell. It
        // is asked ever more rarely while the answer is no.
        let is_time_to_ask = self.quiet_instants > 0 || self.instants_since_due.is_power_of_two();
        Ok(skippable >= WORTH_ASKING && is_time_to_ask && !self.is_possible(activity, allowance)?)
    }

    /// Whether any history that the search allows has some of this activity.
    fn is_possible(&mut self, activity: Activity, allowance: &Allowance) -> Halting<bool> {
        let circuit = &mut self.open.circuit;
        let mut ways = activity.conditions;
        for RowChange { before, after } in activity.changes {
            ways.push(circuit.all([before, -after]));
            ways.push(circuit.all([-before, after]));
        }
        let is_active = circuit.any(ways);
        let violations = self.open.instants.iter().flat_map(|instant| &instant.violations).copied();
        let query = Query { forbidden: violations.chain([-is_active]).collect(), ..Query::default() };
        Ok(is_active == TRUE || solver::best(circuit, &query, allowance)?.is_some())
    }

    /// Ticks the background, and grounds the same instant while the background has it settled.
    fn ground_instant(&mut self, allowance: &Allowance) -> Halting<()> {
        let rules = self.open.rules.clone();
        let now = self.background.now();
        let is_step = self.next_step() == now;
        if is_step {
            self.open.activity.conditions.push(TRUE);
        }
        let may_choose = is_step && now < self.open.schedule.last;
        let mut outcome = Ok(());
        self.background.tick_watched(|store| {
            outcome = Run::new(&mut self.open, store, &rules, allowance, now, may_choose).tick();
        })?;
        outcome
    }
}
