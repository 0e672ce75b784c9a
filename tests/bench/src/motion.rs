//! 10,000 bodies whose float positions change in every frame, keyed by sparse 64-bit ids as an ECS would give.

use std::collections::HashMap;

use bodies::Vector;
use dec_runtime::Time;

use crate::measure::{Run, Stopwatch, compare};
use crate::skirmish::workload::random_numbers;

const FRAMES: Time = 300;

dec_runtime::declare! {
    mod bodies;
    struct Vector { x: f32, y: f32 }
    fluent Position(u64) -> Vector;
    input fluent Velocity(u64) -> Vector;

    when Position(body) == p, Velocity(body) == v => Position(body) = Vector { x: p.x + v.x, y: p.y + v.y };
}

/// Each body's id, position and velocity.
fn bodies() -> Vec<(u64, Vector, Vector)> {
    let mut next = random_numbers();
    let vector =
        |bits: u64| Vector { x: (bits % 1000) as f32 / 8.0 + 0.5, y: (bits / 1000 % 1000) as f32 / 8.0 - 60.0 };
    (0..10_000).map(|_| (next(), vector(next()), vector(next()))).collect()
}

#[derive(Debug, Default, PartialEq)]
struct Checksum(u64);

impl bodies::PositionHandler for Checksum {
    fn changes(&mut self, body: u64, _: Option<Vector>, new: Option<Vector>, at: Time) {
        if let (Some(new), 1..) = (new, at) {
            self.0 = self.0.wrapping_add(
                (body ^ u64::from(new.x.to_bits()) << 32 ^ u64::from(new.y.to_bits())).wrapping_mul(at as u64),
            );
        }
    }
}

fn dec() -> Run<Checksum> {
    let add = |level: dec_runtime::Builder<_>, (id, position, velocity)| {
        level.initially_set(bodies::Position(id), position).initially_set(bodies::Velocity(id), velocity)
    };
    let mut world = bodies().into_iter().fold(bodies::World::builder(), add).build().expect("the level has no fault");
    let (mut checksum, mut watch) = (Checksum::default(), Stopwatch::default());
    (0..FRAMES).for_each(|_| watch.frame(|| world.tick().expect("motion has no faults").dispatch(&mut checksum)));
    watch.finish(checksum)
}

fn moved(id: u64, position: &mut Vector, velocity: Vector, at: Time, checksum: &mut Checksum) {
    let old = std::mem::replace(position, Vector { x: position.x + velocity.x, y: position.y + velocity.y });
    bodies::PositionHandler::changes(checksum, id, Some(old), Some(*position), at);
}

/// Both components in one entry, so that the loop hashes nothing.
fn one_map() -> Run<Checksum> {
    let mut all: HashMap<u64, (Vector, Vector)> =
        bodies().into_iter().map(|(id, position, velocity)| (id, (position, velocity))).collect();
    let (mut checksum, mut watch) = (Checksum::default(), Stopwatch::default());
    (1..=FRAMES).for_each(|at| {
        watch.frame(|| {
            all.iter_mut().for_each(|(&id, (position, velocity))| moved(id, position, *velocity, at, &mut checksum))
        })
    });
    watch.finish(checksum)
}

/// A map for each component, as the rules have.
fn two_maps() -> Run<Checksum> {
    let pairs = bodies().into_iter().map(|(id, position, velocity)| ((id, position), (id, velocity)));
    let (mut positions, velocities): (rustc_hash::FxHashMap<_, _>, rustc_hash::FxHashMap<_, _>) = pairs.unzip();
    let (mut checksum, mut watch) = (Checksum::default(), Stopwatch::default());
    (1..=FRAMES).for_each(|at| {
        watch.frame(|| {
            positions.iter_mut().for_each(|(&id, position)| moved(id, position, velocities[&id], at, &mut checksum))
        })
    });
    watch.finish(checksum)
}

pub fn run() {
    compare(
        "motion: 10,000 bodies",
        &[("dec", &dec), ("by hand, one hash map", &one_map), ("by hand, two hash maps", &two_maps)],
    );
}
