//! One game in Bevy, with the plugin and in plain systems. Units wade and are hit. A hit costs health and stuns for a
//! while, and a stunned unit in deep water is drowning.

use std::collections::VecDeque;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use dec_runtime::Time;
use dec_runtime::bevy::{DecPlugin, Input};

use crate::measure::{Run, Stopwatch, compare};

const FRAMES: usize = 600;
const STUN_TIME: Time = 20;
const DEEP: i32 = 5;

dec_runtime::declare! {
    mod rules;
    extern type Unit = Entity;
    input fluent Depth(Unit) -> i32;
    fluent Damage(Unit) -> i32;
    fluent Stunned(Unit);
    derived fluent Drowning(Unit);
    input event Hit(Unit);

    on Hit(unit) => Damage(unit) += 1;
    on Hit(unit) if !Stunned(unit) => initiates Stunned(unit), terminates Stunned(unit) after 20;
    Drowning(unit) if Stunned(unit), Depth(unit) > 5;
}

#[derive(Component)]
struct Depth(i32);
#[derive(Component)]
struct Damage(i32);
#[derive(Component, Clone)]
#[component(storage = "SparseSet")]
struct Stunned;
#[derive(Component, Clone)]
#[component(storage = "SparseSet")]
struct Drowning;

fn with_dec(app: &mut App) {
    let plugin = DecPlugin::<rules::Domain>::new()
        .mirror(rules::Depth, |depth: &Depth| depth.0)
        .mirror_into(rules::Damage, |points, damage: &mut Damage| damage.0 = points)
        .mirror_to_marker(rules::Stunned, Stunned)
        .mirror_to_marker(rules::Drowning, Drowning);
    app.add_plugins(plugin);
}

fn in_plain_systems(app: &mut App) {
    app.add_message::<Input<rules::Hit>>().add_systems(FixedUpdate, (wade, strike).chain());
}

fn wade(moved: Query<(Entity, &Depth, Has<Stunned>), Changed<Depth>>, mut commands: Commands) {
    for (unit, depth, is_stunned) in &moved {
        if is_stunned && depth.0 > DEEP {
            commands.entity(unit).insert(Drowning);
        } else if is_stunned {
            commands.entity(unit).remove::<Drowning>();
        }
    }
}

/// Every stun lasts as long, so the timers are a queue.
fn strike(
    mut hits: MessageReader<Input<rules::Hit>>,
    mut units: Query<(&mut Damage, &Depth, Has<Stunned>)>,
    mut now: Local<Time>,
    mut recoveries: Local<VecDeque<(Time, Entity)>>,
    mut commands: Commands,
) {
    for &Input(rules::Hit(unit)) in hits.read() {
        let Ok((mut damage, depth, is_stunned)) = units.get_mut(unit) else { continue };
        damage.0 += 1;
        if is_stunned {
            continue;
        }
        recoveries.push_back((*now + STUN_TIME, unit));
        if depth.0 > DEEP {
            commands.entity(unit).insert((Stunned, Drowning));
        } else {
            commands.entity(unit).insert(Stunned);
        }
    }
    *now += 1;
    while let Some((_, unit)) = recoveries.pop_front_if(|(due, _)| *due == *now) {
        commands.entity(unit).remove::<(Stunned, Drowning)>();
    }
}

/// In each frame, so many units are hit and as many move. It gives a hash of the state in every tenth frame.
fn play(set_up: fn(&mut App), size: usize, busy: usize) -> Run<u64> {
    let mut app = App::new();
    set_up(&mut app);
    let units: Vec<Entity> = app.world_mut().spawn_batch((0..size).map(|_| (Depth(0), Damage(0)))).collect();
    let mut rng = fastrand::Rng::with_seed(3);
    let mut watch = Stopwatch::default();
    let mut hash = 0_u64;
    for frame in 0..FRAMES {
        // Evenly spaced, so that none is hit twice.
        let first = rng.usize(..size);
        let hit: Vec<Entity> = (0..busy).map(|step| units[(first + step * (size / busy)) % size]).collect();
        let moves: Vec<(Entity, i32)> = (0..busy).map(|_| (units[rng.usize(..size)], rng.i32(0..10))).collect();
        watch.frame(|| {
            let world = app.world_mut();
            world.write_message_batch(hit.iter().map(|&unit| Input(rules::Hit(unit))));
            for &(unit, depth) in &moves {
                world.get_mut::<Depth>(unit).expect("none is despawned").0 = depth;
            }
            world.run_schedule(FixedUpdate);
            app.update();
        });
        if frame % 10 == 0 {
            for unit in units.iter().map(|&unit| app.world().entity(unit)) {
                let damage = unit.get::<Damage>().map_or(0, |damage| damage.0) as u64;
                let marks = u64::from(unit.contains::<Stunned>()) << 1 | u64::from(unit.contains::<Drowning>());
                hash = hash.wrapping_mul(31).wrapping_add(damage << 2 | marks);
            }
        }
    }
    watch.finish(hash)
}

pub fn run() {
    for (busy, name) in [(0, "idle"), (100, "100 hits and 100 moves a frame")] {
        for size in [1000, 100_000] {
            compare(
                &format!("Bevy: {size} entities, {name}"),
                &[("dec", &|| play(with_dec, size, busy)), ("plain systems", &|| play(in_plain_systems, size, busy))],
            );
        }
    }
}
