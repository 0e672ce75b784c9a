//! Search, which needs the feature `clingo`.

mod brains;
mod games;
mod histories;
mod limits;
mod meaning;
mod pitfalls;
mod plans;
mod priorities;
#[cfg(target_os = "linux")]
mod process;
mod river;
mod zoo;

use dec_runtime::kinds::{Domain, Search};
use dec_runtime::{Limits, Outcome, Solution, World};

/// The best plan, and the world after the native evaluator has played it tick by tick.
fn played<D: Domain>(world: &World<D>, search: impl Search<D>, limits: Limits) -> (Solution<D>, World<D>) {
    let plan = match world.solve(search, limits).unwrap() {
        Outcome::Best(plan) => plan,
        other => panic!("{other:?}"),
    };
    let mut world = plan.world();
    while world.now() < plan.end() {
        world.replay(&plan);
        assert_eq!(world.tick().unwrap().rejected().len(), 0, "{plan:?}");
    }
    (plan, world)
}

fn outcome<D: Domain>(world: &World<D>, search: impl Search<D>, limits: Limits) -> String {
    format!("{:?}", world.solve(search, limits).unwrap())
}

fn all<D: Domain>(world: &World<D>, search: impl Search<D>, limits: Limits) -> Vec<Solution<D>> {
    world.solutions(search, limits).unwrap().map(Result::unwrap).collect()
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}
