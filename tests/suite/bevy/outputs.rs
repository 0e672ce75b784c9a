//! What the rules do to the app: components, observers, run conditions, spawning and despawning.

use bevy_app::{App, FixedUpdate};
use bevy_ecs::prelude::*;
use dec_runtime::bevy::*;

use super::{app_with, rules, rules_mut, send, step};

dec_runtime::declare! {
    mod lair;
    extern type Unit = Entity;
    enum Mood { Calm, Angry }
    fluent Health(Unit) -> i32;
    fluent Stunned(Unit);
    kinetic fluent Height(Unit) -> i32;
    momentary fluent Flinches(Unit);
    fluent Temper -> Mood;
    derived fluent Crowded;
    input fluent Named(Unit);
    input event Summon(i32);
    input event Summoned(Unit, i32);
    input event Hit(Unit, i32);
    event Hatch(i32);
    output event Dies(Unit);

    on Summon(health) => happens Hatch(health);
    on Summoned(u, health) => Health(u) = health;
    Hit(_, damage) requires damage > 0;
    on Hit(u, damage) => Health(u) -= damage, initiates Stunned(u), terminates Stunned(u) after 3, initiates Flinches(u), Temper = Angry;
    during Stunned(u) => Height(u) += 1;
    when Health(u) <= 0 => happens Dies(u), forget u;
    Crowded if count { Health(_) } > 1;
}
use lair::*;

#[derive(Component, PartialEq, Debug)]
struct Bar(i32);
#[derive(Component, Clone)]
struct Dazed;
#[derive(Component, Clone)]
struct Flash;
#[derive(Component, PartialEq, Debug)]
struct Place(i32, i32);
#[derive(Resource, Default)]
struct Notes(Vec<String>);

fn app() -> App {
    let plugin = DecPlugin::<Domain>::new()
        .mirror_marker::<Name, _>(Named)
        .mirror_to(Health, Bar)
        .mirror_to_marker(Stunned, Dazed)
        .mirror_to_marker(Flinches, Flash)
        .mirror_into(Height, |height, place: &mut Place| place.1 = height)
        .spawn_on(|Hatch(health), new| ((Name::new("imp"), Place(9, 0)), Summoned(new, health)));
    let mut app = app_with(plugin);
    app.init_resource::<Notes>();
    app
}

fn summon(app: &mut App, health: i32) -> Entity {
    send(app, Summon(health));
    (0..2).for_each(|_| step(app));
    rules::<Domain>(app).select_by_value::<Health>(health).next().unwrap().0
}

fn looks(app: &App, unit: Entity) -> (Option<i32>, bool, bool, i32) {
    let unit = app.world().entity(unit);
    (
        unit.get::<Bar>().map(|bar| bar.0),
        unit.contains::<Dazed>(),
        unit.contains::<Flash>(),
        unit.get::<Place>().unwrap().1,
    )
}

#[test]
fn fluents_are_mirrored_to_components() {
    let mut app = app();
    let imp = summon(&mut app, 10);
    assert!(rules::<Domain>(&app).holds(Named(imp)), "what the plugin spawns is mirrored too");
    let checkpoint = rules_mut::<Domain>(&mut app).checkpoint();
    send(&mut app, Hit(imp, 4));
    let seen = [(); 3].map(|()| {
        step(&mut app);
        looks(&app, imp)
    });
    assert_eq!(seen, [(Some(6), true, true, 1), (Some(6), true, false, 2), (Some(6), false, false, 2)]);

    send(&mut app, Hit(imp, 1));
    step(&mut app);
    rules_mut::<Domain>(&mut app).rollback(checkpoint).unwrap();
    step(&mut app);
    assert_eq!(looks(&app, imp), (Some(10), false, false, 3));
    let stranger = app.world_mut().spawn(Bar(1)).id();
    **rules_mut(&mut app) = lair::World::new();
    step(&mut app);
    assert_eq!((looks(&app, imp).0, app.world().get(stranger)), (None, Some(&Bar(1))));
}

#[test]
fn an_entity_gets_its_components_once_it_is_spawned() {
    let mut app = app();
    let late = app.world().entity_allocator().alloc();
    send(&mut app, Summoned(late, 5));
    step(&mut app);
    app.world_mut().spawn_empty_at(late).unwrap();
    step(&mut app);
    assert_eq!(app.world().get(late), Some(&Bar(5)));
}

#[test]
fn observers_hear_of_their_own_entity_until_a_law_despawns_it() {
    let mut app = app();
    let [imp, other] = [5, 50].map(|health| summon(&mut app, health));
    app.world_mut()
        .entity_mut(imp)
        .observe(|on: On<Started<Stunned>>, rules: Res<Rules<Domain>>, bars: Query<&Bar>, mut notes: ResMut<Notes>| {
            let Started(Stunned(unit), _) = *on;
            notes.0.push(format!("stunned at {:?}, {:?}", rules.get(Health(unit)), bars.get(unit).unwrap()));
        })
        .observe(|_: On<Stopped<Stunned>>, mut notes: ResMut<Notes>| notes.0.push("wakes".into()))
        .observe(|on: On<NewValue<Health>>, mut notes: ResMut<Notes>| notes.0.push(format!("{:?}", on.new)))
        .observe(|_: On<Happened<Dies>>, mut notes: ResMut<Notes>| notes.0.push("dies".into()))
        .observe(|_: On<Rejected<Hit>>, mut notes: ResMut<Notes>| notes.0.push("missed".into()));
    app.add_observer(|on: On<Stopped<Crowded>>, mut notes: ResMut<Notes>| notes.0.push(format!("room at {}", on.1)));
    for hit in [Hit(other, 1), Hit(imp, 0), Hit(imp, 5)] {
        send(&mut app, hit);
    }
    (0..2).for_each(|_| step(&mut app));
    let notes = ["Some(0)", "stunned at Some(0), Bar(0)", "missed", "dies", "None", "wakes", "room at 6"];
    assert_eq!(app.world().resource::<Notes>().0, notes);
    assert!(app.world().get_entity(imp).is_err() && app.world().get_entity(other).is_ok());
}

#[test]
fn a_system_can_run_while_a_fluent_holds() {
    let note = |text: &'static str| move |mut notes: ResMut<Notes>| notes.0.push(text.into());
    let mut app = app();
    let systems =
        (note("crowded").run_if(while_holds(Crowded)), note("angry").run_if(while_equals(Temper, Mood::Angry)));
    app.add_systems(FixedUpdate, systems.chain().after(Tick));
    let imp = summon(&mut app, 5);
    summon(&mut app, 6);
    send(&mut app, Hit(imp, 5));
    (0..2).for_each(|_| step(&mut app));
    assert_eq!(app.world().resource::<Notes>().0, ["crowded", "crowded", "angry", "angry"]);
}
