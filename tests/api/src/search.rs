//! The feature `clingo`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use dec_runtime::kinds::{Domain, InputEvent, Search};
use dec_runtime::{
    AnyEvents, Brain, Counterexample, Evaluator, Fault, Flaw, Frame, Limits, Location, Narrative, Outcome, SearchError,
    Solution, Solutions, State, Time, World,
};

use crate::bounds::{Auto, exactly};

const EVALUATOR: Evaluator = Evaluator::Clingo;

fn traits<D: Domain>() {
    implements!(Brain<D>: Default);
    implements!(Outcome<D>: Debug);
    implements!(Solution<D>: Debug);
    implements!(AnyEvents: Auto + Copy + Debug);
    implements!(Limits: Auto + Copy + Debug);
    implements!(SearchError: Auto + Clone + Eq + Error + 'static);
    implements!(Counterexample: Auto + Clone + Debug + Display + Eq);
    implements!(Flaw: Auto + Copy + Debug + Eq);
}

fn traits_for_any_parameter<D>() {
    implements!(Brain<D>: Send + Sync + Unpin + Debug);
    implements!(Outcome<D>: Auto);
    implements!(Solution<D>: Auto + Clone);
    implements!(Solutions<D>: Unpin + UnwindSafe + RefUnwindSafe + Debug);
}

fn any_events<D>() -> impl Search<D> {
    AnyEvents
}

fn limits(steps: RangeInclusive<u32>, instants: Time, time: Duration, units: usize, seed: u64) -> Limits {
    let limits: Limits = Limits::steps(steps);
    let limits: Limits = limits.every(instants);
    let limits: Limits = limits.after(instants);
    let limits: Limits = limits.time(time);
    let limits: Limits = limits.size(units);
    let limits: Limits = limits.seed(seed);
    limits.world_draws()
}

fn search<D: Domain, S: Search<D>>(world: &World<D>, search: fn() -> S, limits: Limits) {
    let _: Result<Outcome<D>, SearchError> = world.solve(search(), limits);
    let _: Result<Solutions<D>, SearchError> = world.solutions(search(), limits);
    let _: Result<Option<(Fault, Solution<D>)>, SearchError> = world.find_fault(search(), limits);
}

fn solutions<D: Domain>(solutions: Solutions<D>) -> impl Iterator<Item = Result<Solution<D>, SearchError>> {
    solutions
}

fn check<D: Domain>(world: &World<D>, solution: &Solution<D>) -> Result<bool, SearchError> {
    world.check(solution)
}

fn follow<D: Domain>(world: &mut World<D>, solution: &Solution<D>) {
    let () = world.follow(solution);
    let () = world.replay(solution);
}

fn solution<D: Domain>(solution: &Solution<D>, step: u32) {
    let _: u32 = solution.steps();
    let _: Time = solution.end();
    exactly::<&[i64]>(solution.cost());
    let _: Narrative<D> = solution.narrative();
    let _: Frame<D> = solution.frame();
    let _: World<D> = solution.world();
    let _: Option<State<'static, D>> = solution.state(step);
    let _: bool = solution.was_cached();
}

fn events<D: Domain, E: InputEvent<Domain = D>>(solution: &Solution<D>) -> impl Iterator<Item = (Time, E)> + Send {
    solution.events::<E>()
}

fn outcomes<D>(solution: Solution<D>, counterexample: Counterexample) -> [Outcome<D>; 6] {
    [
        Outcome::Best(solution.clone()),
        Outcome::BestSoFar(solution),
        Outcome::NoPlan,
        Outcome::Impossible,
        Outcome::InvariantFails(counterexample),
        Outcome::OutOfTime,
    ]
}

fn outcome<D: Domain>(outcome: Outcome<D>) -> Option<Solution<D>> {
    outcome.solution()
}

fn errors(fault: Fault, reason: String) -> [SearchError; 4] {
    [
        SearchError::OutOfTime,
        SearchError::Fault(fault),
        SearchError::Unusable(reason.clone()),
        SearchError::Solver(reason),
    ]
}

fn too_large(error: SearchError) -> Option<(usize, Option<Location>)> {
    match error {
        SearchError::TooLarge { limit, rule, .. } => Some((limit, rule)),
        _ => None,
    }
}

fn counterexample(counterexample: Counterexample) -> (Flaw, Vec<String>, Vec<String>, Vec<String>) {
    let Counterexample { flaw, before, events, after, .. } = counterexample;
    (flaw, before, events, after)
}

const FLAWS: [Flaw; 3] = [Flaw::Start, Flaw::Step, Flaw::Goal];

fn think<D: Domain, S: Search<D>>(world: &World<D>, search: fn() -> S, limits: Limits, period: Time) {
    let mut brain: Brain<D> = Brain::new();
    let () = brain.think(world, search(), limits);
    let () = brain.think_every(period, world, search(), limits);
    let _: Option<Result<Outcome<D>, SearchError>> = brain.poll();
    let _: Option<Result<Outcome<D>, SearchError>> = brain.wait();
}

fn is_thinking<D: Domain>(brain: &Brain<D>) -> bool {
    brain.is_thinking()
}

fn cancel<D>(brain: &mut Brain<D>) {
    brain.cancel()
}
