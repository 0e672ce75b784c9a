//! Lent values, worlds for tests, forgotten entities and shortened explanations.

use std::sync::Arc;

use dec_runtime::kinds::{Borrows, Domain};
use dec_runtime::{Builder, Fault, Frame, Origin, Time, Value, World};

fn lend<D: Domain + Borrows<T>, T: Send + Sync + 'static>(world: &mut World<D>, value: Arc<T>) {
    world.lend::<T>(value)
}

fn lend_from_the_start<D: Domain + Borrows<T>, T: Send + Sync + 'static>(
    builder: Builder<D>,
    value: Arc<T>,
) -> Builder<D> {
    builder.lend::<T>(value)
}

fn build_at<D: Domain>(builder: Builder<D>, now: Time) -> Result<World<D>, Fault> {
    builder.build_at(now)
}

fn forgotten<D: Domain, T: Value>(frame: &Frame<D>) -> impl Iterator<Item = T> + Send + Sync {
    frame.forgotten::<T>()
}

const ORIGIN: Origin = Origin::Shortened;
