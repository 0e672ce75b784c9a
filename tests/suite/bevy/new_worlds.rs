//! Loads, rollbacks, reloads and assignments.

use bevy_app::App;
use bevy_ecs::entity::{EntityHashMap, MapEntities};
use bevy_ecs::prelude::*;
use dec_runtime::Value;
use dec_runtime::bevy::*;

use super::{app_with, drain, rules, rules_mut, send, step};
use crate::support::{EVALUATORS, advance};

dec_runtime::declare! {
    mod gate;
    fluent Open(u32);
    input event Lift(u32);
    input event Lower(u32);
    initially Open(0);
    on Lift(n) => initiates Open(n);
    on Lower(n) => terminates Open(n);
}

/// The gates that systems hear close and open in one more update.
fn heard(app: &mut App) -> (Vec<u32>, Vec<u32>) {
    step(app);
    let stopped = drain(app).into_iter().map(|Stopped(gate::Open(n), _)| n).collect();
    (stopped, drain(app).into_iter().map(|Started(gate::Open(n), _)| n).collect())
}

fn with_open(gates: &[u32], now: i64) -> gate::World {
    gates.iter().fold(gate::World::builder(), |level, &n| level.initially(gate::Open(n))).build_at(now).unwrap()
}

#[test]
fn systems_are_led_from_the_old_state_to_the_new_however_it_came() {
    let mut app = app_with(DecPlugin::from(with_open(&[1, 2], 7)));
    assert_eq!(heard(&mut app), (vec![], vec![1, 2]));

    let checkpoint = rules_mut::<gate::Domain>(&mut app).checkpoint();
    let mut twin = (**rules::<gate::Domain>(&app)).clone();
    send(&mut app, gate::Lift(3));
    assert_eq!(heard(&mut app), (vec![], vec![3]));
    // A clone that has gone another way to the same instant.
    twin.happens(gate::Lower(1));
    twin.tick().unwrap();
    **rules_mut(&mut app) = twin;
    assert_eq!(heard(&mut app), (vec![1, 3], vec![]));
    rules_mut::<gate::Domain>(&mut app).rollback(checkpoint).unwrap();
    assert_eq!(heard(&mut app), (vec![], vec![1]));

    app.insert_resource(Rules::from(with_open(&[0, 2], 500)));
    assert_eq!(heard(&mut app), (vec![1], vec![0]));
    **rules_mut(&mut app) = gate::World::new();
    assert_eq!(heard(&mut app), (vec![2], vec![]));

    let mut world = rules_mut::<gate::Domain>(&mut app);
    world.happens(gate::Lift(8));
    world.tick().unwrap();
    assert_eq!(heard(&mut app), (vec![], vec![8]));
    let taken = app.world_mut().remove_resource::<Rules<gate::Domain>>().unwrap();
    send(&mut app, gate::Lift(9));
    assert_eq!(heard(&mut app), (vec![], vec![]));
    app.insert_resource(taken);
    assert_eq!(heard(&mut app), (vec![], vec![9]));
}

#[cfg(feature = "reload")]
#[test]
fn a_reload_is_heard() {
    dec_runtime::declare! {
        mod weather;
        #[allow(impossible_fluent)]
        derived fluent Fog;
    }
    let mut app = app_with(DecPlugin::<weather::Domain>::new());
    step(&mut app);
    rules_mut::<weather::Domain>(&mut app)
        .reload_from(&dec_runtime::RuleFiles::new().include("fog.dec", "Fog;"))
        .unwrap();
    step(&mut app);
    assert_eq!(drain::<Started<weather::Fog>>(&mut app), [Started(weather::Fog, 1)]);
}

#[derive(Clone, Debug, PartialEq, Value)]
enum Route {
    Nowhere,
    Past(String, Vec<Option<Entity>>, Entity),
}

dec_runtime::declare! {
    mod town;
    extern type Unit = Entity;
    extern type Way = Route;
    struct Debt { to: Unit, gold: i32 }
    enum Job { Idle, Guard(Unit) }

    relation Kin(Unit, Unit);
    input fluent Caught(Unit);
    fluent Fine(Unit) -> i32;
    fluent Owes(Unit) -> Vec<Debt>;
    fluent Work(Unit) -> Job;
    fluent Walks(Unit) -> Way;
    fluent Tails(Unit) -> Unit;
    kinetic fluent Steps(Unit) -> i32;
    derived fluent Suspect(Unit);
    input event Bash(Unit, Unit, Way);
    output event Pardon(Unit);

    on Bash(u, v, way) => Fine(u) += 5 after 10 while (Caught(u)), Owes(u) = [Debt { to: v, gold: 3 }], Work(v) = Idle,
        Work(u) = Guard(v) after 6, Walks(u) = way, Tails(v) = u, happens Pardon(u) after 12;
    during Tails(_) == u => Steps(u) += 1;
    Suspect(kin) if within(8) Bash(u, _, _), Kin(u, kin);
}

/// A world in which `ann` and `bob` occur in every kind of place.
fn busy_town(ann: Entity, bob: Entity, evaluator: dec_runtime::Evaluator) -> town::World {
    use town::*;
    let mut world = World::builder().evaluator(evaluator).initially(Kin(ann, bob)).build().unwrap();
    world.insert(Caught(ann));
    world.happens(Bash(ann, bob, Route::Past("mill".into(), vec![None, Some(bob), Some(Entity::PLACEHOLDER)], ann)));
    world.advance(3).unwrap();
    world.happens(Bash(bob, ann, Route::Nowhere));
    world
}

#[test]
fn entities_are_mapped_wherever_they_occur() {
    let [a, b, c] = [1, 2, 3].map(|index| Entity::from_raw_u32(index).unwrap());
    for &evaluator in EVALUATORS {
        // One takes the other's old id.
        let mut mapped = busy_town(a, b, evaluator);
        mapped.map_entities(&mut EntityHashMap::from_iter([(a, b), (b, c), (Entity::PLACEHOLDER, a)]));
        let mut direct = busy_town(b, c, evaluator);
        assert_eq!(mapped.checksum(), direct.checksum());
        assert_eq!(advance(&mut mapped, 30), advance(&mut direct, 30));
        assert_eq!(mapped.get(town::Fine(b)), Some(5));
    }
}

#[test]
fn a_mapping_that_changes_nothing_keeps_the_checkpoints() {
    let [a, b, c] = [1, 2, 3].map(|index| Entity::from_raw_u32(index).unwrap());
    let mut world = busy_town(a, b, EVALUATORS[0]);
    let checkpoint = world.checkpoint();
    world.map_entities(&mut (c, a));
    assert!(world.clone().rollback(checkpoint).is_ok());
    world.map_entities(&mut (a, c));
    assert!(world.rollback(checkpoint).is_err());
}

#[test]
fn a_belief_is_mapped_with_its_world() {
    dec_runtime::declare! {
        mod watch;
        extern type Unit = Entity;
        fluent Armed(Unit);
        input event Meet(Unit);
        input event Check(Unit);
        output event Wary(Unit);
        on Meet(u) => one_of { 0.8 => initiates Armed(u); };
        on Check(u) if believes(Armed(u)) > 0.5 => happens Wary(u);
    }
    let [a, b] = [1, 2].map(|index| Entity::from_raw_u32(index).unwrap());
    let mut world = watch::World::new();
    world.happens(watch::Meet(a));
    world.tick().unwrap();
    world.map_entities(&mut (a, b));
    world.happens(watch::Check(b));
    world.tick().unwrap().assert_has(dec_runtime::Expected::new().happens(watch::Wary(b)));
}

#[cfg(feature = "serde")]
#[test]
fn a_save_opens_in_a_fresh_app() {
    let new_app = || app_with(DecPlugin::<town::Domain>::new());
    let mut old = new_app();
    old.world_mut().spawn_batch([(); 50]).for_each(drop);
    let [ann, bob] = [(); 2].map(|()| old.world_mut().spawn_empty().id());
    let file = serde_json::to_string(&busy_town(ann, bob, EVALUATORS[0])).unwrap();

    // The new entities may still be on their way.
    let mut app = new_app();
    let new = [(); 2].map(|()| app.world().entity_allocator().alloc());
    let mut world: town::World = serde_json::from_str(&file).unwrap();
    world.map_entities(&mut EntityHashMap::from_iter([(ann, new[0]), (bob, new[1])]));
    **rules_mut(&mut app) = world;
    step(&mut app);
    new.into_iter().for_each(|id| _ = app.world_mut().spawn_empty_at(id).unwrap());
    (0..10).for_each(|_| step(&mut app));
    assert_eq!((rules::<town::Domain>(&app).get(town::Fine(new[0])), drain::<Dropped>(&mut app)), (Some(5), vec![]));

    // Without the mapping, what is lost is reported.
    let mut app = new_app();
    **rules_mut::<town::Domain>(&mut app) = serde_json::from_str(&file).unwrap();
    (0..2).for_each(|_| step(&mut app));
    let lost: Vec<DropReason> = drain::<Dropped>(&mut app).into_iter().map(|dropped| dropped.reason).collect();
    assert!(lost.len() == 2 && [ann, bob].iter().all(|&old| lost.contains(&DropReason::NoEntity(old))), "{lost:?}");
    assert_eq!(rules::<town::Domain>(&app).iter::<town::Owes>().len(), 0);
}

dec_runtime::declare! {
    mod camp;
    extern type Unit = Entity;
    fluent Side(Unit) -> i32;
    input event Joins(Unit, i32);
    on Joins(unit, side) => Side(unit) = side;
}

#[derive(Component, Debug, PartialEq)]
struct Banner(i32);

fn camp_app() -> App {
    app_with(DecPlugin::<camp::Domain>::new().mirror_to(camp::Side, Banner))
}

/// With a hero on side 1 and a monster on side 2.
fn full_camp() -> (App, [Entity; 2]) {
    let mut app = camp_app();
    let units = [1, 2].map(|side| {
        let unit = app.world_mut().spawn_empty().id();
        send(&mut app, camp::Joins(unit, side));
        unit
    });
    step(&mut app);
    (app, units)
}

fn sides(app: &App) -> Vec<(Entity, i32)> {
    rules::<camp::Domain>(app).iter::<camp::Side>().map(|(camp::Side(unit), side)| (unit, side)).collect()
}

#[cfg(feature = "serde")]
#[test]
fn a_save_has_the_despawns_that_no_tick_has_seen() {
    let (mut old, [hero, monster]) = full_camp();
    old.world_mut().despawn(hero);
    let file = serde_json::to_string::<camp::World>(rules::<camp::Domain>(&old)).unwrap();

    // The hero's id goes to the monster, or to a stranger.
    for strangers in 0..3 {
        let mut app = camp_app();
        let ids: Vec<Entity> = (0..=strangers).map(|_| app.world_mut().spawn_empty().id()).collect();
        assert_eq!(ids[0], hero);
        let mut world: camp::World = serde_json::from_str(&file).unwrap();
        world.map_entities(&mut (monster, ids[strangers]));
        app.insert_resource(Rules::from(world));
        step(&mut app);
        assert_eq!((sides(&app), drain::<Dropped>(&mut app)), (vec![(ids[strangers], 2)], vec![]));
        assert_eq!(app.world_mut().query::<&Banner>().iter(app.world()).collect::<Vec<_>>(), [&Banner(2)]);
    }
}

#[test]
fn an_entity_that_the_mapping_leaves_out_is_not_merged_with_another() {
    let (mut app, [hero, monster]) = full_camp();
    rules_mut::<camp::Domain>(&mut app).map_entities(&mut (monster, hero));
    step(&mut app);
    assert_eq!((sides(&app), drain::<Dropped>(&mut app).len()), (vec![(hero, 2)], 1));
}

#[test]
fn the_old_entities_may_be_despawned_after_the_new_world_is_in_place() {
    let (mut app, old) = full_camp();
    let saved = rules::<camp::Domain>(&app).clone();
    app.insert_resource(saved);
    old.into_iter().for_each(|unit| assert!(app.world_mut().despawn(unit)));
    let new = old.map(|_| app.world_mut().spawn_empty().id());
    rules_mut::<camp::Domain>(&mut app).map_entities(&mut EntityHashMap::from_iter(old.into_iter().zip(new)));
    step(&mut app);
    assert_eq!(new.map(|unit| rules::<camp::Domain>(&app).get(camp::Side(unit))), [Some(1), Some(2)]);
}

#[test]
fn components_follow_a_new_world_while_it_is_paused() {
    let (mut app, [hero, monster]) = full_camp();
    let level = camp::World::builder().initially_set(camp::Side(monster), 7);
    app.insert_resource(Rules::from(level.build_at(50).unwrap()));
    app.update();
    assert_eq!(rules::<camp::Domain>(&app).now(), 50);
    assert_eq!([hero, monster].map(|unit| app.world().get::<Banner>(unit)), [None, Some(&Banner(7))]);
}

#[test]
fn components_follow_a_world_that_is_put_back_while_it_is_paused() {
    let (mut app, [hero, monster]) = full_camp();
    let before = rules::<camp::Domain>(&app).clone();
    app.insert_resource(Rules::from(camp::World::new()));
    app.update();
    assert_eq!(app.world().get::<Banner>(hero), None);

    app.insert_resource(before);
    app.update();
    assert_eq!([hero, monster].map(|unit| app.world().get::<Banner>(unit)), [Some(&Banner(1)), Some(&Banner(2))]);
}
