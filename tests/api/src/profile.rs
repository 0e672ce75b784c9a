//! The feature `profile`.

use std::fmt::{Debug, Display};
use std::time::Duration;

use dec_runtime::kinds::Domain;
use dec_runtime::{Location, RuleCost, World};

use crate::bounds::Auto;

fn traits() {
    implements!(RuleCost: Auto + Clone + Debug + Display);
}

fn profile<D: Domain>(world: &mut World<D>) -> Vec<RuleCost> {
    let () = world.start_profile();
    world.finish_profile()
}

fn cost(cost: RuleCost) -> (Location, Duration, u64) {
    let RuleCost { rule, time, rows, .. } = cost;
    (rule, time, rows)
}
