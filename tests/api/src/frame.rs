//! What a tick gives back.

use std::error::Error;
use std::fmt::{Debug, Display};

use dec_runtime::kinds::{Dispatch, Domain, Event, InputEvent, Plain, Valued};
use dec_runtime::{Change, Changes, Fault, Frame, Inputs, TickError, Time};

use crate::bounds::{Auto, exactly};

fn traits<D: Domain>() {
    implements!(Frame<D>: Debug + 'static);
    implements!(Changes<'_, D>: ExactSizeIterator);
    implements!(Inputs<D>: Debug);
}

fn traits_for_any_parameter<D>() {
    implements!(Frame<D>: Auto + Clone);
    implements!(Changes<'_, D>: Auto);
    implements!(Change<'_, D>: Auto + Debug + Display);
    implements!(TickError<D>: Auto + Error);
    implements!(Inputs<D>: Auto + Clone);
}

fn lifetimes_can_shrink<'a, D>(both: (Change<'static, D>, Changes<'static, D>)) -> (Change<'a, D>, Changes<'a, D>) {
    both
}

fn dispatch<D: Dispatch<G>, G: ?Sized>(frame: &Frame<D>, game: &mut G) {
    frame.dispatch::<G>(game)
}

fn frame<'a, D: Domain>(frame: &'a Frame<D>) {
    let _: bool = frame.is_empty();
    exactly::<&'a [Fault]>(frame.faults());
    let _: Changes<'a, D> = <&'a Frame<D> as IntoIterator>::into_iter(frame);
    let mut changes: Changes<'a, D> = frame.iter();
    let _: Option<Change<'a, D>> = changes.next();
}

fn events<D: Domain>(frame: &Frame<D>) -> impl ExactSizeIterator<Item = Change<'_, D>> + Send + Sync {
    frame.events()
}

fn rejected<D: Domain>(frame: &Frame<D>) -> impl ExactSizeIterator<Item = Change<'_, D>> + Send + Sync {
    frame.rejected()
}

fn change<'a, D: Domain>(change: &Change<'a, D>) {
    let _: Time = change.at();
    exactly::<&'a str>(change.name());
}

fn starts_or_stops<D: Domain, F: Plain<Domain = D>>(change: &Change<'_, D>) {
    let _: Option<F> = change.starts::<F>();
    let _: Option<F> = change.stops::<F>();
}

fn changes<D: Domain, F: Valued<Domain = D>>(
    change: &Change<'_, D>,
) -> Option<(F, Option<F::Value>, Option<F::Value>)> {
    change.changes::<F>()
}

fn happens<D: Domain, E: Event<Domain = D>>(change: &Change<'_, D>) -> Option<E> {
    change.happens::<E>()
}

fn tick_error<D>(error: &TickError<D>) {
    exactly::<&Fault>(error.fault());
    exactly::<&Frame<D>>(error.frame());
    exactly::<&Inputs<D>>(error.inputs());
}

fn into_inputs<D>(error: TickError<D>) -> Inputs<D> {
    error.into_inputs()
}

fn input_events<D: Domain, E: InputEvent<Domain = D>>(inputs: &Inputs<D>) -> impl Iterator<Item = E> + Send + Sync {
    let _: bool = inputs.is_empty();
    inputs.events::<E>()
}

fn retain_events<D: Domain, E: InputEvent<Domain = D>>(inputs: &mut Inputs<D>, keep: impl FnMut(&E) -> bool) {
    inputs.retain_events::<E>(keep)
}
