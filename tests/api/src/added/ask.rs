//! Asking for some of the rows, for what is on its way, and for what would be accepted.

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;

use dec_runtime::kinds::{Atom, Domain, Fluent, InputEvent, Pattern, Valued};
use dec_runtime::{Effect, Fault, Location, Pending, Refusal, Time, World};

use crate::bounds::{Auto, exactly};

fn traits<A: Atom>() {
    implements!(Pending<A>: Clone + Debug);
    implements!(Effect: Auto + Copy + Debug + Eq + Hash);
    implements!(Refusal: Auto + Clone + Eq + Error + 'static);
}

fn traits_that_pending_passes_on<A: Auto + Clone>() {
    implements!(Pending<A>: Auto + Clone);
}

fn select<D: Domain, F: Fluent<Domain = D>>(
    world: &World<D>,
    pattern: impl Pattern<F>,
) -> impl ExactSizeIterator<Item = F::Row> {
    world.select::<F>(pattern)
}

fn select_by_value<D: Domain, F: Valued<Domain = D>>(
    world: &World<D>,
    value: F::Value,
) -> impl ExactSizeIterator<Item = F> {
    world.select_by_value::<F>(value)
}

fn pending<D: Domain, A: Atom<Domain = D>>(world: &World<D>, key: A, pattern: impl Pattern<A>) {
    let _: Vec<Pending<A>> = world.pending::<A>(key);
    let _: Vec<Pending<A>> = world.select_pending::<A>(pattern);
}

fn read_pending<A: Atom>(pending: &Pending<A>) {
    let _: Time = pending.at();
    let _: A = pending.key();
    let _: Effect = pending.effect();
    let _: bool = pending.has_while();
    exactly::<Option<&Location>>(pending.rule());
}

fn pending_value<F: Valued>(pending: &Pending<F>) -> Option<F::Value> {
    pending.value()
}

const EFFECTS: [Effect; 7] = [
    Effect::Initiates,
    Effect::Terminates,
    Effect::Releases,
    Effect::Happens,
    Effect::Sets,
    Effect::Adds,
    Effect::Subtracts,
];

fn within_left<D: Domain, A: Atom<Domain = D>>(world: &World<D>, length: Time, fact: A) -> Result<Time, Fault> {
    world.within_left::<A>(length, fact)
}

fn throughout_left<D: Domain, F: Fluent<Domain = D>>(
    world: &World<D>,
    length: Time,
    fluent: F,
) -> Result<Option<Time>, Fault> {
    world.throughout_left::<F>(length, fluent)
}

fn accepts<D: Domain, E: InputEvent<Domain = D>>(world: &World<D>, event: E, pattern: impl Pattern<E>) {
    let _: Result<(), Refusal> = world.accepts::<E>(event);
    let _: Result<Vec<E>, Fault> = world.accepted::<E>();
    let _: Result<Vec<E>, Fault> = world.select_accepted::<E>(pattern);
}

fn failed_requires(refusal: Refusal) -> Option<(Location, Option<String>, String)> {
    match refusal {
        Refusal::Requires { rule, name, condition, .. } => Some((rule, name, condition)),
        _ => None,
    }
}

fn refusal_for_a_fault(fault: Fault) -> Refusal {
    Refusal::Fault(fault)
}
