//! What is put together before a world runs: a level with its settings, and a narrative.

use std::fmt::Debug;

use dec_runtime::kinds::{Domain, Initial, InputEvent, InputFluent, Plain, Valued};
use dec_runtime::{Builder, Evaluator, Fault, Narrative, Time, World};

use crate::bounds::Auto;

fn traits<D: Domain>() {
    implements!(Narrative<D>: Default + Debug);
    implements!(Evaluator: Auto + Copy + Debug + Default + Eq);
}

fn traits_for_any_parameter<D>() {
    implements!(Builder<D>: Auto + Clone + Debug);
    implements!(Narrative<D>: Auto + Clone);
}

fn settings<D: Domain>(builder: Builder<D>, number: u64, flag: bool, states: usize) -> Result<World<D>, Fault> {
    let builder: Builder<D> = builder.seed(number);
    let builder: Builder<D> = builder.lenient(flag);
    let builder: Builder<D> = builder.budget(number);
    let builder: Builder<D> = builder.belief_states(states);
    let builder: Builder<D> = builder.particles(flag);
    let builder: Builder<D> = builder.evaluator(Evaluator::Native);
    builder.build()
}

fn initially<D: Domain, F: Initial<Domain = D> + Plain>(builder: Builder<D>, fluent: F) -> Builder<D> {
    builder.initially::<F>(fluent)
}

fn initially_set<D: Domain, F: Initial<Domain = D> + Valued>(
    builder: Builder<D>,
    key: F,
    value: F::Value,
) -> Builder<D> {
    builder.initially_set::<F>(key, value)
}

fn happens<D: Domain, E: InputEvent<Domain = D>>(event: E, at: Time) -> Narrative<D> {
    Narrative::<D>::new().happens::<E>(event, at)
}

fn insert<D: Domain, F: InputFluent<Domain = D> + Plain>(fluent: F, at: Time) -> Narrative<D> {
    Narrative::<D>::new().insert::<F>(fluent, at)
}

fn set<D: Domain, F: InputFluent<Domain = D> + Valued>(fluent: F, value: F::Value, at: Time) -> Narrative<D> {
    Narrative::<D>::new().set::<F>(fluent, value, at)
}

fn remove<D: Domain, F: InputFluent<Domain = D>>(fluent: F, at: Time) -> Narrative<D> {
    Narrative::<D>::new().remove::<F>(fluent, at)
}
