//! Under any mix of spawns, despawns, pauses, frame rates, loads and rollbacks, what systems have heard is the world.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use bevy_app::{App, FixedUpdate, Update};
use bevy_ecs::entity::{EntityHashMap, MapEntities};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_time::{TimePlugin, TimeUpdateStrategy};
use dec_runtime::Checkpoint;
use dec_runtime::bevy::*;
use fastrand::Rng;

use super::{rules, rules_mut, send};

dec_runtime::declare! {
    mod brawl;
    #[forget_in_lists]
    extern type Unit = Entity;
    input fluent At(Unit) -> i32;
    #[on_conflict(initiate)]
    fluent Dazed(Unit);
    fluent Health(Unit) -> i32;
    #[on_conflict(keep)]
    fluent Rivals(Unit) -> Vec<Unit>;
    derived fluent Beside(Unit, Unit);
    #[counted]
    input output event Hit(Unit, Unit);
    input event Summon;
    input event Summoned(Unit);
    output event Hatch;

    Hit(a, b) requires a != b;
    on Hit(a, b) => Health(b) -= 1, initiates Dazed(b), terminates Dazed(b) after 4, Rivals(b) = [a, b];
    on Hit(a, _) => initiates Dazed(a) after 0, terminates Dazed(a) after 1;
    when Health(u) < -3 => forget u;
    on Summon => happens Hatch after 2;
    on Summoned(u) => Health(u) += 2;
    Beside(a, b) if At(a) == x, At(b) == x + 1;
}
use brawl::*;

#[derive(Component)]
struct Walker(i32);
#[derive(Component)]
struct Tower(i32);
#[derive(Component)]
struct Bar(i32);
#[derive(Component, Clone)]
struct Stars;
/// On every unit.
#[derive(Component)]
struct Body;
#[derive(Resource)]
struct Paused(bool);

/// The state according to the messages alone.
#[derive(Resource, Default, Debug)]
struct Heard {
    dazed: BTreeSet<Entity>,
    beside: BTreeSet<(Entity, Entity)>,
    health: BTreeMap<Entity, i32>,
    rivals: BTreeMap<Entity, Vec<Entity>>,
    /// Hits that happened, were rejected or were dropped.
    hits: usize,
    ticks: usize,
}

fn switch<K: Ord + std::fmt::Debug>(rows: &mut BTreeSet<K>, mut changes: Vec<(i64, K, bool)>) {
    changes.sort();
    assert!(changes.windows(2).all(|pair| (pair[0].0, &pair[0].1) != (pair[1].0, &pair[1].1)), "{changes:?}");
    for (_, key, starts) in changes {
        assert!(if starts { rows.insert(key) } else { rows.remove(&key) }, "a row started or stopped twice");
    }
}

fn assign<V: PartialEq + std::fmt::Debug + Clone>(
    rows: &mut BTreeMap<Entity, V>,
    key: Entity,
    old: &Option<V>,
    new: &Option<V>,
) {
    let known = match new {
        Some(new) => rows.insert(key, new.clone()),
        None => rows.remove(&key),
    };
    assert_eq!(&known, old);
}

fn hear_switches(
    mut heard: ResMut<Heard>,
    mut dazed: MessageReader<Started<Dazed>>,
    mut woken: MessageReader<Stopped<Dazed>>,
    mut met: MessageReader<Started<Beside>>,
    mut parted: MessageReader<Stopped<Beside>>,
) {
    let starts = dazed.read().map(|Started(row, at)| (*at, row.0, true));
    switch(&mut heard.dazed, starts.chain(woken.read().map(|Stopped(row, at)| (*at, row.0, false))).collect());
    let starts = met.read().map(|Started(row, at)| (*at, (row.0, row.1), true));
    switch(
        &mut heard.beside,
        starts.chain(parted.read().map(|Stopped(row, at)| (*at, (row.0, row.1), false))).collect(),
    );
}

fn hear_values(
    mut heard: ResMut<Heard>,
    mut health: MessageReader<NewValue<Health>>,
    mut rivals: MessageReader<NewValue<Rivals>>,
    mut happened: MessageReader<Happened<Hit>>,
    mut rejected: MessageReader<Rejected<Hit>>,
    mut dropped: MessageReader<Dropped>,
    mut faults: MessageReader<Faulted>,
) {
    for change in health.read() {
        assign(&mut heard.health, change.fluent.0, &change.old, &change.new);
    }
    for change in rivals.read() {
        assign(&mut heard.rivals, change.fluent.0, &change.old, &change.new);
    }
    heard.hits += happened.read().count() + rejected.read().count();
    heard.hits += dropped.read().filter(|dropped| dropped.what.starts_with("Hit")).count();
    assert_eq!(faults.read().next(), None);
}

/// Runs right after each tick.
fn compare(world: &mut bevy_ecs::world::World) {
    world.resource_mut::<Heard>().ticks += 1;
    let mut units = world.query_filtered::<EntityRef, (With<Body>, Allow<Disabled>)>();
    let rules = world.resource::<Rules<Domain>>();
    let heard = world.resource::<Heard>();
    assert_eq!(heard.dazed, rules.iter::<Dazed>().map(|row| row.0).collect());
    assert_eq!(heard.beside, rules.iter::<Beside>().map(|row| (row.0, row.1)).collect());
    assert_eq!(heard.health, rules.iter::<Health>().map(|(row, value)| (row.0, value)).collect());
    assert_eq!(heard.rivals, rules.iter::<Rivals>().map(|(row, value)| (row.0, value)).collect());
    let placed = rules.iter::<At>().map(|(row, _)| row.0);
    let mut known =
        placed.chain(heard.health.keys().chain(&heard.dazed).chain(heard.rivals.values().flatten()).copied());
    assert_eq!(known.find(|&unit| !world.entities().contains(unit)), None, "it has been despawned");
    for unit in units.iter(world) {
        let place = unit.get::<Walker>().map(|own| own.0).or(unit.get::<Tower>().map(|own| own.0));
        assert_eq!(rules.get(At(unit.id())), place);
        assert_eq!(unit.get::<Bar>().map(|bar| bar.0), rules.get(Health(unit.id())));
        assert_eq!(unit.contains::<Stars>(), rules.holds(Dazed(unit.id())));
    }
}

fn app(rng: &mut Rng) -> App {
    let plugin = DecPlugin::<Domain>::new()
        .instants_per_update(rng.i64(1..=2))
        .mirror(At, |own: &Walker| own.0)
        .mirror(At, |own: &Tower| own.0)
        .mirror_to(Health, Bar)
        .mirror_to_marker(Dazed, Stars)
        .spawn_on(|Hatch, new| (Body, Summoned(new)));
    let mut app = App::new();
    app.add_plugins((TimePlugin, plugin)).init_resource::<Heard>().insert_resource(Paused(false));
    let is_running = |paused: Res<Paused>| !paused.0;
    app.configure_sets(FixedUpdate, TickOf::<Domain>::default().run_if(is_running));
    app.add_systems(FixedUpdate, (hear_switches, hear_values, compare.run_if(is_running)).chain().after(Tick));
    app.add_systems(Update, || {});
    app
}

#[derive(Default)]
struct Player {
    /// Every unit that there has been.
    units: Vec<Entity>,
    hits: usize,
    saves: Vec<String>,
    copies: Vec<Rules<Domain>>,
    checkpoint: Option<Checkpoint>,
}

impl Player {
    fn act(&mut self, app: &mut App, rng: &mut Rng) {
        let mut recent = || rng.choice(&self.units[self.units.len().saturating_sub(8)..]).copied();
        let (unit, other) = (recent().unwrap_or(Entity::PLACEHOLDER), recent().unwrap_or(Entity::PLACEHOLDER));
        let world = app.world_mut();
        match (rng.u8(..24), world.get_entity_mut(unit)) {
            (0 | 1, _) => self.units.push(world.spawn((Body, Walker(rng.i32(0..5)))).id()),
            (2, _) => self.units.push(world.commands().spawn((Body, Tower(rng.i32(0..5)))).id()),
            (3, Ok(unit)) => unit.despawn(),
            (4, Ok(mut unit)) => _ = unit.remove::<Tower>().insert(Walker(rng.i32(0..5))),
            (5, Ok(mut unit)) => _ = unit.remove::<Walker>().insert(Tower(rng.i32(0..5))),
            (6, Ok(mut unit)) => _ = unit.remove::<(Walker, Tower)>(),
            (7, Ok(mut unit)) => _ = if rng.bool() { unit.insert(Disabled) } else { unit.remove::<Disabled>() },
            (8, _) => world.resource_mut::<Paused>().0 = rng.u8(..3) == 0,
            (9, _) => send(app, Summon),
            (10, _) => self.keep(app),
            (11, _) => self.replace(app, rng),
            _ => {
                send(app, Hit(unit, other));
                self.hits += 1;
            }
        }
    }

    fn keep(&mut self, app: &mut App) {
        self.saves.push(serde_json::to_string(&**rules::<Domain>(app)).unwrap());
        self.copies.push(rules(app).clone());
        self.checkpoint = Some(rules_mut::<Domain>(app).checkpoint());
    }

    fn replace(&mut self, app: &mut App, rng: &mut Rng) {
        match (rng.u8(..5), rng.choice(0..self.saves.len()), self.checkpoint) {
            (0, Some(save), _) => **rules_mut::<Domain>(app) = serde_json::from_str(&self.saves[save]).unwrap(),
            (1, Some(copy), _) => _ = app.insert_resource(self.copies[copy].clone()),
            (2, _, Some(checkpoint)) => _ = rules_mut::<Domain>(app).rollback(checkpoint),
            (3, ..) => self.respawn_all(app),
            _ => **rules_mut(app) = brawl::World::new(),
        }
    }

    /// As a load does that makes every entity anew.
    fn respawn_all(&mut self, app: &mut App) {
        let world = app.world_mut();
        world.flush();
        let mut map = EntityHashMap::default();
        for old in self.units.clone() {
            let Ok(mut unit) = world.get_entity_mut(old) else { continue };
            let walker = unit.take::<Walker>();
            let tower = unit.take::<Tower>();
            unit.despawn();
            let mut new = world.spawn(Body);
            walker.map(|own| new.insert(own).id()).or_else(|| tower.map(|own| new.insert(own).id()));
            map.insert(old, new.id());
            self.units.push(new.id());
        }
        rules_mut::<Domain>(app).map_entities(&mut map);
    }
}

#[test]
fn what_systems_have_heard_is_the_world() {
    let mut ticks = 0;
    for seed in dec_random::seeds("0..60") {
        println!("seed {seed}");
        let rng = &mut Rng::with_seed(seed);
        let mut app = app(rng);
        let mut player = Player::default();
        for frame in 0..200 {
            if frame < 190 {
                (0..rng.u8(..4)).for_each(|_| player.act(&mut app, rng));
            } else {
                app.insert_resource(Paused(false));
            }
            let milliseconds = if frame < 190 { rng.choice([1, 4, 16, 16, 70]).unwrap() } else { 20 };
            app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(milliseconds))).update();
        }
        let heard = app.world().resource::<Heard>();
        assert_eq!(heard.hits, player.hits, "each hit happens, is rejected or is reported as dropped");
        ticks += heard.ticks;
    }
    assert!(ticks > 100 * dec_random::seeds("0..60").count(), "{ticks}");
}
