//! No input is lost in silence.

use std::time::Duration;

use bevy_app::{App, FixedUpdate, Last, Update};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleLabel};
use bevy_time::{TimePlugin, TimeUpdateStrategy};
use dec_runtime::Refusal;
use dec_runtime::bevy::*;

use super::{app_with, drain, logged, rules, send, step};

dec_runtime::declare! {
    mod field;
    extern type Unit = Entity;
    input fluent Sharp(Unit) -> i32;
    input fluent Lit(Unit);
    fluent Hurt(Unit) -> i32;
    fluent Spent(Unit);
    fluent Health(Unit) -> i32;
    fluent Coins -> i32;
    fluent Pack -> Vec<Unit>;
    input event Hit(arrow: Unit, Unit);
    input event Born(Unit);
    #[counted]
    input event Coin;
    input event Buy(i32);
    input event Gather(Vec<Unit>);

    on Hit(arrow, u) => Hurt(u) += Sharp(arrow).unwrap_or(1), initiates Spent(arrow);
    on Born(u) => Health(u) = 10;
    on Coin => Coins += 1;
    Buy(price) requires price > 0, Coins >= price;
    on Buy(price) => Coins -= price;
    on Gather(all) => Pack = all;
}

dec_runtime::declare! {
    mod menu;
    fluent Blinks -> i32;
    every 1 => Blinks += 1;
}

#[derive(Component)]
struct Point(i32);
#[derive(Component)]
struct Lamp;

fn plugin() -> DecPlugin<field::Domain> {
    DecPlugin::new().mirror(field::Sharp, |point: &Point| point.0).mirror_marker::<Lamp, _>(field::Lit)
}

fn world(app: &App) -> &field::World {
    rules(app)
}

#[test]
fn an_entity_that_is_despawned_in_the_same_frame_still_counts() {
    let mut app = app_with(plugin());
    let [orc, troll, ogre] = [(); 3].map(|()| app.world_mut().spawn_empty().id());
    let arrow = app.world_mut().spawn(Point(7)).id();
    step(&mut app);
    let dart = app.world_mut().spawn_empty().id();
    for (by, target) in [(arrow, orc), (dart, troll), (Entity::PLACEHOLDER, ogre)] {
        send(&mut app, field::Hit(by, target));
    }
    app.world_mut().despawn(arrow);
    app.world_mut().despawn(dart);
    step(&mut app);
    assert_eq!([orc, troll, ogre].map(|unit| world(&app).get(field::Hurt(unit))), [Some(7), Some(1), Some(1)]);
    // Nothing is heard or kept of those that are gone.
    assert_eq!(drain::<Started<field::Spent>>(&mut app), [Started(field::Spent(Entity::PLACEHOLDER), 2)]);
    assert_eq!((drain::<Dropped>(&mut app), world(&app).iter::<field::Sharp>().len()), (vec![], 0));
}

#[test]
fn an_input_that_names_an_entity_long_gone_is_reported() {
    let mut app = app_with(plugin());
    let [ghost, orc] = [(); 2].map(|()| app.world_mut().spawn_empty().id());
    app.world_mut().despawn(ghost);
    (0..3).for_each(|_| step(&mut app));
    send(&mut app, field::Hit(ghost, orc));
    let log = logged(|| step(&mut app));
    let [dropped] = &drain::<Dropped>(&mut app)[..] else { panic!() };
    assert_eq!((&dropped.reason, world(&app).get(field::Hurt(orc))), (&DropReason::NoEntity(ghost), None));
    assert_eq!(log, [format!("the rules have dropped Hit({ghost}, {orc}): the entity {ghost} does not exist")]);
}

#[test]
fn an_entity_that_is_yet_to_be_spawned_counts_and_is_followed_from_then_on() {
    let mut app = app_with(plugin());
    let ids: Vec<Entity> = (0..40).map(|_| app.world().entity_allocator().alloc()).collect();
    ids.iter().for_each(|&id| send(&mut app, field::Born(id)));
    (0..5).for_each(|_| step(&mut app));
    assert_eq!(world(&app).iter::<field::Health>().len(), 40);
    for &id in &ids {
        app.world_mut().spawn_empty_at(id).unwrap();
    }
    // One is gone again before the plugin has seen it, and the others afterwards.
    app.world_mut().despawn(ids[39]);
    (0..5).for_each(|_| step(&mut app));
    assert_eq!(world(&app).iter::<field::Health>().len(), 39);
    ids[..39].iter().for_each(|&id| _ = app.world_mut().despawn(id));
    step(&mut app);
    assert_eq!(world(&app).iter::<field::Health>().len(), 0);
}

#[test]
fn commands_need_not_have_been_applied() {
    let spawn = |mut commands: Commands, mut born: MessageWriter<Input<field::Born>>| {
        born.write(Input(field::Born(commands.spawn(Lamp).id())));
    };
    let mut app = app_with(plugin());
    app.add_systems(FixedUpdate, spawn.before_ignore_deferred(Tick));
    (0..3).for_each(|_| step(&mut app));
    assert_eq!(world(&app).iter::<field::Health>().len(), 3);
}

#[test]
fn an_entity_that_is_cleared_or_cloned_is_not_taken_for_despawned() {
    let mut app = app_with(plugin());
    let orc = app.world_mut().spawn_empty().id();
    send(&mut app, field::Born(orc));
    step(&mut app);
    let twin = app.world_mut().entity_mut(orc).clone_and_spawn();
    app.world_mut().entity_mut(orc).clear();
    app.world_mut().despawn(twin);
    step(&mut app);
    assert_eq!(world(&app).get(field::Health(orc)), Some(10));
    app.world_mut().despawn(orc);
    step(&mut app);
    assert_eq!(world(&app).get(field::Health(orc)), None);
}

#[test]
fn an_entity_that_stays_in_a_list_is_logged_once() {
    let mut app = app_with(plugin());
    let pair = [(); 2].map(|()| app.world_mut().spawn(Lamp).id());
    send(&mut app, field::Gather(pair.to_vec()));
    let log = logged(|| {
        for unit in pair {
            step(&mut app);
            app.world_mut().despawn(unit);
        }
        step(&mut app);
    });
    assert!(
        matches!(&log[..], [line] if line.contains("stays in the lists of `Pack`; `#[forget_in_lists]`")),
        "{log:?}"
    );
    assert_eq!(world(&app).get(field::Pack), Some(pair.to_vec()));
}

#[test]
fn a_rejected_event_comes_with_its_reason() {
    let mut app = app_with(plugin());
    send(&mut app, field::Coin);
    step(&mut app);
    // `Coins` has changed by the time that the tick is over.
    (0..300).for_each(|price| send(&mut app, field::Buy(price)));
    step(&mut app);
    let rejected = drain::<Rejected<field::Buy>>(&mut app);
    let condition = |rejected: &Rejected<_>| match &rejected.reason {
        Some(Refusal::Requires { condition, .. }) => condition.clone(),
        _ => String::new(),
    };
    let first_two: Vec<_> = rejected[..2].iter().map(|own| (own.event.0, own.at, condition(own))).collect();
    assert_eq!(first_two, [(0, 1, "price > 0".into()), (2, 1, "Coins >= price".into())]);
    assert_eq!((rejected.len(), rejected.iter().filter(|own| own.reason.is_some()).count()), (299, 256));
}

#[derive(Resource)]
struct Paused(bool);

#[test]
fn messages_count_at_any_frame_rate_and_a_pause_of_one_domain_loses_nothing() {
    for milliseconds in [2, 16, 50] {
        let mut app = App::new();
        app.add_plugins((TimePlugin, plugin(), DecPlugin::<menu::Domain>::new())).insert_resource(Paused(false));
        app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(milliseconds)));
        app.configure_sets(FixedUpdate, TickOf::<field::Domain>::default().run_if(|paused: Res<Paused>| !paused.0));
        let [lamp, torch] = [(); 2].map(|()| app.world_mut().spawn(Lamp).id());
        let play = |app: &mut App, coins| {
            for frame in 0..100 {
                if frame < coins {
                    send(app, field::Coin);
                }
                app.update();
            }
            (world(app).get(field::Coins), rules::<menu::Domain>(app).get(menu::Blinks))
        };
        let (coins, blinks) = play(&mut app, 80);
        assert_eq!(coins, Some(80));

        app.insert_resource(Paused(true));
        app.world_mut().entity_mut(lamp).remove::<Lamp>();
        app.world_mut().despawn(torch);
        let paused = play(&mut app, 80);
        assert!(paused.0 == Some(80) && paused.1 > blinks);
        app.insert_resource(Paused(false));
        assert_eq!((play(&mut app, 0).0, world(&app).iter::<field::Lit>().len()), (Some(160), 0));
    }
}

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Turn;

#[test]
fn a_domain_takes_any_schedule() {
    let mut app = app_with(plugin().in_schedule(Turn));
    app.add_plugins(DecPlugin::<menu::Domain>::new().in_schedule(Update).instants_per_update(2));
    send(&mut app, field::Coin);
    (0..5).for_each(|_| app.update());
    assert_eq!((world(&app).now(), rules::<menu::Domain>(&app).now()), (0, 10));
    app.world_mut().run_schedule(Turn);
    assert_eq!(world(&app).get(field::Coins), Some(1));
}

#[test]
fn no_system_is_ambiguous() {
    let mut app = app_with(plugin());
    app.add_plugins(DecPlugin::<menu::Domain>::new());
    app.add_systems(FixedUpdate, (|_: ResMut<Rules<field::Domain>>| {}).after(Tick));
    app.add_systems(Last, |_: Query<&mut Point>| {});
    for label in [FixedUpdate.intern(), Last.intern()] {
        app.world_mut().schedule_scope(label, |world, schedule| {
            schedule.set_build_settings(ScheduleBuildSettings {
                ambiguity_detection: LogLevel::Error,
                ..Default::default()
            });
            schedule.initialize(world).unwrap();
        });
    }
}
