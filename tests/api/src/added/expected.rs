//! Assertions on a frame.

use std::fmt::Debug;

use dec_runtime::kinds::{Domain, Event, Plain, Valued};
use dec_runtime::{Expected, Frame, Time};

use crate::bounds::Auto;

fn traits<D: Domain>() {
    implements!(Expected<D>: Default + Debug);
}

fn traits_for_any_parameter<D>() {
    implements!(Expected<D>: Auto + Clone);
}

fn plain<D: Domain, F: Plain<Domain = D>>(fluent: F, instant: Time) -> Expected<D> {
    let expected: Expected<D> = Expected::new();
    let expected: Expected<D> = expected.starts::<F>(fluent.clone());
    let expected: Expected<D> = expected.stops::<F>(fluent);
    expected.at(instant)
}

fn valued<D: Domain, F: Valued<Domain = D>>(expected: Expected<D>, fluent: F, value: F::Value) -> Expected<D> {
    let expected: Expected<D> = expected.sets::<F>(fluent.clone(), value);
    expected.unsets::<F>(fluent)
}

fn events<D: Domain, E: Event<Domain = D>>(expected: Expected<D>, event: E) -> Expected<D> {
    let expected: Expected<D> = expected.happens::<E>(event.clone());
    expected.rejects::<E>(event)
}

fn assert<D: Domain>(frame: &Frame<D>, expected: Expected<D>) {
    let () = frame.assert_only(expected.clone());
    let () = frame.assert_has(expected);
}
