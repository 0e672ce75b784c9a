//! Belief and its analysis.

use std::fmt::{Debug, Display};

use dec_runtime::kinds::{Domain, Event, Fluent, InputEvent, InputFluent, Observed, Plain, Row, Valued};
use dec_runtime::{Analysis, Belief, Builder, Estimate, Fault, History, Inputs, Narrative, State, Time, World};

use crate::bounds::{Auto, exactly};

fn traits<D: Domain>() {
    implements!(Belief<D>: Debug);
    implements!(Analysis<D>: Debug);
    implements!(History<D>: Debug + Display);
    implements!(Estimate: Auto + Copy + Debug + PartialEq);
}

fn traits_for_any_parameter<D>() {
    implements!(Belief<D>: Auto + Clone);
    implements!(Analysis<D>: Auto);
    implements!(History<D>: Auto);
    implements!(State<'_, D>: Auto + Debug);
}

fn start<D: Domain>(builder: Builder<D>, world: &World<D>) {
    let _: Result<Belief<D>, Fault> = builder.belief();
    let _: Option<Belief<D>> = world.belief();
}

fn happens<D: Domain, E: InputEvent<Domain = D>>(belief: &mut Belief<D>, event: E) {
    belief.happens::<E>(event)
}

fn insert<D: Domain, F: InputFluent<Domain = D> + Plain>(belief: &mut Belief<D>, fluent: F) {
    belief.insert::<F>(fluent)
}

fn set<D: Domain, F: InputFluent<Domain = D> + Valued>(belief: &mut Belief<D>, fluent: F, value: F::Value) {
    belief.set::<F>(fluent, value)
}

fn remove<D: Domain, F: InputFluent<Domain = D>>(belief: &mut Belief<D>, fluent: F) {
    belief.remove::<F>(fluent)
}

fn sync<D: Domain, R: Row<Fluent: InputFluent<Domain = D>>>(belief: &mut Belief<D>, rows: impl IntoIterator<Item = R>) {
    belief.sync::<R>(rows)
}

fn observe<D: Domain, E: Observed<Domain = D>>(belief: &mut Belief<D>, event: E) {
    belief.observe::<E>(event)
}

fn run<D: Domain>(belief: &mut Belief<D>, lenient: bool, instants: Time) {
    let inputs: Inputs<D> = belief.take_inputs();
    let () = belief.resend(&inputs);
    let () = belief.set_lenient(lenient);
    let _: Result<(), Fault> = belief.tick();
    let _: Result<(), Fault> = belief.advance(instants);
}

fn read<D: Domain>(belief: &Belief<D>) -> (Time, usize) {
    (belief.now(), belief.states())
}

fn probability<D: Domain>(belief: &Belief<D>, holds: impl FnMut(&State<'_, D>) -> bool) -> f64 {
    belief.probability(holds)
}

fn estimate<D: Domain>(belief: &Belief<D>, holds: impl FnMut(&State<'_, D>) -> bool) -> (f64, f64) {
    let Estimate { probability, error, .. } = belief.estimate(holds);
    (probability, error)
}

fn distribution<D: Domain, T: PartialEq>(belief: &Belief<D>, ask: impl FnMut(&State<'_, D>) -> T) -> Vec<(T, f64)> {
    belief.distribution::<T>(ask)
}

fn lifetime_can_shrink<'a, D>(state: State<'static, D>) -> State<'a, D> {
    state
}

fn state_holds<D: Domain, F: Plain<Domain = D>>(state: &State<'_, D>, fluent: F) -> bool {
    state.holds::<F>(fluent)
}

fn state_get<D: Domain, F: Valued<Domain = D>>(state: &State<'_, D>, fluent: F) -> Option<F::Value> {
    state.get::<F>(fluent)
}

fn state_iter<D: Domain, F: Fluent<Domain = D>>(state: &State<'_, D>) -> impl ExactSizeIterator<Item = F::Row> + Send {
    state.iter::<F>()
}

fn state_happens<D: Domain, E: Event<Domain = D>>(state: &State<'_, D>, event: E) -> bool {
    state.happens::<E>(event)
}

fn analyse<D: Domain>(
    belief: &Belief<D>,
    narrative: &Narrative<D>,
    until: Time,
    conditions: &[(Time, &dyn Fn(&State<'_, D>) -> bool)],
) -> Result<Analysis<D>, Fault> {
    belief.analyse(narrative, until, conditions)
}

fn analysis<D: Domain>(analysis: &Analysis<D>, fits: impl FnMut(&History<D>) -> bool) {
    exactly::<&[History<D>]>(analysis.histories());
    let _: Analysis<D> = analysis.given(fits);
}

fn history<D: Domain>(history: &History<D>, formula: impl Fn(&[bool]) -> bool) -> (f64, f64) {
    (history.probability(), history.belief(formula))
}

fn history_events<D: Domain, E: Observed<Domain = D>>(history: &History<D>) -> impl Iterator<Item = (Time, E)> + Send {
    history.events::<E>()
}
