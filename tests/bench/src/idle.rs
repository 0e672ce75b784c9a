//! What it costs to pass over instants at which nothing happens.

use dec_runtime::Time;

use crate::measure::{Run, Stopwatch, compare};

dec_runtime::declare! {
    mod waiting;
    fluent Lit(u32);
    input event Toggle(u32);
    on Toggle(lamp) if !Lit(lamp) => initiates Lit(lamp);
    on Toggle(lamp) if Lit(lamp) => terminates Lit(lamp);
}

/// Each frame is a tick with one event, or the idle stretch that follows it.
fn play(idle: Option<Time>) -> Run<usize> {
    let (mut world, mut watch, mut changes) = (waiting::World::new(), Stopwatch::default(), 0);
    for lamp in 0..10_000 {
        world.happens(waiting::Toggle(lamp % 100));
        let mut advance = |instants| changes += world.advance(instants).expect("lamps have no faults").iter().len();
        idle.inspect(|_| advance(1));
        watch.frame(|| advance(idle.unwrap_or(1)));
    }
    watch.finish(changes)
}

pub fn run() {
    compare(
        "idle time",
        &[("a tick with one event", &|| play(None)), ("10^9 idle instants", &|| play(Some(1_000_000_000)))],
    );
}
