//! Running a world, looking ahead, and going back.

use std::fmt::Debug;

use dec_runtime::kinds::{Domain, Fluent, InputEvent, InputFluent, Plain, Row, Valued};
use dec_runtime::{Builder, Checkpoint, Fault, Frame, Inputs, Narrative, TickError, Time, Value, World};

use crate::bounds::{Auto, Is};

fn traits<D: Domain>() {
    implements!(World<D>: Default + Debug);
    implements!(Checkpoint: Auto + Copy + Debug + Eq);
    implements!(Time: Is<i64>);
}

fn traits_for_any_parameter<D>() {
    implements!(World<D>: Auto + Clone);
}

fn start<D: Domain>() {
    let _: World<D> = World::new();
    let _: Builder<D> = World::builder();
}

fn settings<D: Domain>(world: &mut World<D>, lenient: bool, steps: u64) {
    let () = world.set_lenient(lenient);
    let () = world.set_budget(steps);
}

fn happens<D: Domain, E: InputEvent<Domain = D>>(world: &mut World<D>, event: E) {
    world.happens::<E>(event)
}

fn insert<D: Domain, F: InputFluent<Domain = D> + Plain>(world: &mut World<D>, fluent: F) {
    world.insert::<F>(fluent)
}

fn set<D: Domain, F: InputFluent<Domain = D> + Valued>(world: &mut World<D>, fluent: F, value: F::Value) {
    world.set::<F>(fluent, value)
}

fn remove<D: Domain, F: InputFluent<Domain = D>>(world: &mut World<D>, fluent: F) {
    world.remove::<F>(fluent)
}

fn sync<D: Domain, R: Row<Fluent: InputFluent<Domain = D>>>(world: &mut World<D>, rows: impl IntoIterator<Item = R>) {
    world.sync::<R>(rows)
}

fn resend<D: Domain>(world: &mut World<D>, inputs: &Inputs<D>) {
    world.resend(inputs)
}

fn forget<D: Domain, T: Value>(world: &mut World<D>, entity: T) -> Result<(), Fault> {
    world.forget::<T>(entity)
}

fn move_time<D: Domain>(world: &mut World<D>, instants: Time) {
    let _: Result<Frame<D>, TickError<D>> = world.tick();
    let _: Result<Frame<D>, TickError<D>> = world.advance(instants);
}

fn read<D: Domain>(world: &World<D>) {
    let _: Time = world.now();
    let _: u64 = world.checksum();
}

fn holds<D: Domain, F: Plain<Domain = D>>(world: &World<D>, fluent: F) -> bool {
    world.holds::<F>(fluent)
}

fn get<D: Domain, F: Valued<Domain = D>>(world: &World<D>, fluent: F) -> Option<F::Value> {
    world.get::<F>(fluent)
}

fn iter<D: Domain, F: Fluent<Domain = D>>(world: &World<D>) -> impl ExactSizeIterator<Item = F::Row> + Send + Sync {
    world.iter::<F>()
}

fn look_ahead<D: Domain>(world: &World<D>, narrative: &Narrative<D>, until: Time) {
    let _: Result<Frame<D>, TickError<D>> = world.forecast(until);
    let _: Result<Frame<D>, TickError<D>> = world.forecast_with(narrative, until);
    let _: Result<Frame<D>, TickError<D>> = World::simulate(narrative, until);
}

fn go_back<D: Domain>(world: &mut World<D>, count: usize) -> Result<Frame<D>, Fault> {
    let () = world.keep_checkpoints(count);
    let checkpoint: Checkpoint = world.checkpoint();
    world.rollback(checkpoint)
}
