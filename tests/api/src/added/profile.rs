//! The feature `profile`.

use std::fmt::{Debug, Display};

use dec_runtime::kinds::Domain;
use dec_runtime::{Location, RuleCost, RulePlan, World};

use crate::bounds::Auto;

fn traits() {
    implements!(RulePlan: Auto + Clone + Debug + Display);
}

fn plans<D: Domain>(world: &World<D>) -> Vec<RulePlan> {
    world.plans()
}

fn fields(plan: RulePlan, cost: RuleCost) -> (Location, Option<String>) {
    (plan.rule, cost.advice)
}
