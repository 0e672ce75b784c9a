//! The plugin in an app with a clock.

use std::time::Duration;

use bevy_app::{App, Update};
use bevy_ecs::prelude::*;
use bevy_time::{Fixed, Time, TimePlugin, TimeUpdateStrategy};
use dec_runtime::bevy::{DecPlugin, Faulted, Happened, Input, NewValue, Rules, Started, Stopped};
use glam::Vec2;

dec_runtime::declare! {
    mod arena;
    extern type Unit = Entity;
    extern type Point = Vec2;
    extern fn distance(a: Point, b: Point) -> f32 = Vec2::distance;

    input fluent At(Unit) -> Point;
    input fluent Hostile(Unit);
    fluent Health(Unit) -> i32;
    derived fluent Threatened(Unit);
    input event Heal(Unit, i32);
    output event Healed(Unit);

    Threatened(u) if Hostile(foe), foe != u, distance(At(u), At(foe)) < 5.0;
    on Heal(u, points) => Health(u) = points, happens Healed(u) after 2;
}

#[derive(Component)]
struct Place(Vec2);
#[derive(Component)]
struct Enemy;
#[derive(Resource, Default)]
struct Heard(Vec<String>);

fn listen(
    mut heard: ResMut<Heard>,
    mut started: MessageReader<Started<arena::Threatened>>,
    mut stopped: MessageReader<Stopped<arena::Threatened>>,
    mut health: MessageReader<NewValue<arena::Health>>,
    mut healed: MessageReader<Happened<arena::Healed>>,
    mut faults: MessageReader<Faulted>,
) {
    heard.0.extend(started.read().map(|Started(fluent, _)| format!("+{}", fluent.0)));
    heard.0.extend(stopped.read().map(|Stopped(fluent, _)| format!("-{}", fluent.0)));
    heard.0.extend(health.read().map(|change| format!("{}: {:?}", change.fluent.0, change.new)));
    heard.0.extend(healed.read().map(|Happened(event, _)| format!("healed {}", event.0)));
    heard.0.extend(faults.read().map(|Faulted(fault)| format!("{:?}", fault.kind())));
}

/// Five frames to each fixed update.
fn app() -> App {
    let mut app = App::new();
    let plugin = DecPlugin::<arena::Domain>::new()
        .mirror(arena::At, |place: &Place| place.0)
        .mirror_marker::<Enemy, _>(arena::Hostile);
    app.add_plugins((TimePlugin, plugin)).init_resource::<Heard>().add_systems(Update, listen);
    app.insert_resource(Time::<Fixed>::from_duration(Duration::from_millis(50)));
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(10))).update();
    app
}

fn fixed_update(app: &mut App) -> Vec<String> {
    (0..5).for_each(|_| app.update());
    std::mem::take(&mut app.world_mut().resource_mut::<Heard>().0)
}

fn rules(app: &App) -> &arena::World {
    app.world().resource::<Rules<arena::Domain>>()
}

#[test]
fn components_are_mirrored_and_changes_delivered() {
    let mut app = app();
    let hero = app.world_mut().spawn(Place(Vec2::ZERO)).id();
    let wolf = app.world_mut().spawn((Place(Vec2::new(9.0, 0.0)), Enemy)).id();
    assert!(fixed_update(&mut app).is_empty());
    app.world_mut().get_mut::<Place>(wolf).unwrap().0.x = 3.0;
    assert_eq!(fixed_update(&mut app), [format!("+{hero}")]);
    assert_eq!((rules(&app).now(), rules(&app).get(arena::At(wolf))), (2, Some(Vec2::new(3.0, 0.0))));
    app.world_mut().entity_mut(wolf).remove::<Enemy>();
    assert_eq!(fixed_update(&mut app), [format!("-{hero}")]);
}

#[test]
fn a_despawned_entity_is_forgotten() {
    let mut app = app();
    let [hero, other] = [(); 2].map(|()| app.world_mut().spawn_empty().id());
    app.world_mut().write_message(Input(arena::Heal(hero, 5)));
    assert_eq!(fixed_update(&mut app), [format!("{hero}: Some(5)")]);
    app.world_mut().write_message(Input(arena::Heal(other, 6)));
    app.world_mut().despawn(hero);
    assert_eq!(fixed_update(&mut app), [format!("{hero}: None"), format!("{other}: Some(6)")]);
    assert_eq!([fixed_update(&mut app), fixed_update(&mut app)].concat(), [format!("healed {other}")]);
}

#[test]
fn a_world_that_is_put_in_place_or_rolled_back_catches_up_with_the_app() {
    let mut app = app();
    let [hero, doomed] = [app.world_mut().spawn(Place(Vec2::ONE)).id(), app.world_mut().spawn_empty().id()];
    fixed_update(&mut app);
    let mut level = arena::World::builder().initially_set(arena::Health(doomed), 3).build().unwrap();
    level.happens(arena::Heal(doomed, 4));
    level.tick().unwrap();
    let checkpoint = level.checkpoint();
    **app.world_mut().resource_mut::<Rules<arena::Domain>>() = level;
    app.world_mut().despawn(doomed);
    for place in [Vec2::ONE, Vec2::X] {
        let heard = [(); 3].map(|()| fixed_update(&mut app)).concat();
        assert_eq!((heard, rules(&app).get(arena::At(hero))), (vec![], Some(place)));
        assert_eq!(rules(&app).get(arena::Health(doomed)), None);
        app.world_mut().get_mut::<Place>(hero).unwrap().0 = Vec2::X;
        fixed_update(&mut app);
        app.world_mut().resource_mut::<Rules<arena::Domain>>().rollback(checkpoint).unwrap();
    }
}
