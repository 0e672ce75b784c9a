//! Pairs plans with the functions that the macro has written for them.

use dec_plan::Plan;
use dec_plan::routine::{Arguments, lower};

use super::Rules;
use crate::generated::{Routine, Routines};

/// A plan, with its generated code if it has any.
#[derive(Clone)]
pub(crate) struct Runner {
    pub plan: Plan,
    pub generated: Option<Generated>,
}

#[derive(Clone)]
pub(crate) struct Generated {
    pub routine: Routine,
    pub arguments: Arguments,
}

impl Rules {
    /// Lets each plan run on the routine that has its steps, if there is one. They may have been written for an earlier
    /// version of the rules.
    #[must_use]
    pub fn with_routines(mut self, routines: Routines) -> Rules {
        self.routines = routines;
        for position in 0..self.plans.len() {
            self.plans[position].generated = self.generated(&self.plans[position].plan);
        }
        self
    }

    /// The routines that it was given.
    pub fn routines(&self) -> Routines {
        self.routines
    }

    /// How many of the plans that ticks start with have no routine, and how many have one.
    pub fn plans_by_tier(&self) -> [usize; 2] {
        let in_ticks = self.plans.iter().filter(|runner| runner.plan.origin.is_some_and(|start| !start.is_for_level));
        let generated = in_ticks.clone().filter(|runner| runner.generated.is_some()).count();
        [in_ticks.count() - generated, generated]
    }

    pub(crate) fn generated(&self, plan: &Plan) -> Option<Generated> {
        if self.routines.is_empty() {
            return None;
        }
        let (routine, arguments) = lower(&self.program, &self.planner, plan)?;
        let position =
            self.routines.binary_search_by_key(&routine.fingerprint(), |&(fingerprint, _)| fingerprint).ok()?;
        let (_, routine) = self.routines[position];
        Some(Generated { routine, arguments })
    }
}
