//! Components and resources as input fluents.

use bevy_app::App;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use dec_runtime::bevy::*;

use super::{app_with, rules, rules_mut, step};

dec_runtime::declare! {
    mod map;
    extern type Unit = Entity;
    enum Stat { Speed, Reach }
    input fluent At(Unit) -> i32;
    input fluent Has(Unit, Stat) -> i32;
    input fluent Wind -> i32;
    input fluent Night;
    input fluent Target(Unit) -> Unit;
}
use map::*;

#[derive(Component)]
struct Walker(i32);
#[derive(Component)]
struct Building(i32);
#[derive(Component)]
struct Aim(Entity);
#[derive(Component)]
struct OffMap;
#[derive(Resource)]
struct Sky {
    wind: i32,
    is_dark: bool,
}

fn app() -> App {
    let scale = 10;
    let plugin = DecPlugin::<Domain>::new()
        .mirror(At, |own: &Walker| own.0)
        .mirror(At, |own: &Building| own.0)
        .mirror(|unit| Has(unit, Stat::Speed), move |own: &Walker| scale * own.0)
        .mirror(Target, |own: &Aim| own.0)
        .mirror_resource(|sky: &Sky| [(Wind, sky.wind)])
        .mirror_resource(|sky: &Sky| sky.is_dark.then_some(Night));
    app_with(plugin)
}

fn at<const N: usize>(app: &mut App, units: [Entity; N]) -> [Option<i32>; N] {
    step(app);
    units.map(|unit| rules::<Domain>(app).get(At(unit)))
}

#[test]
fn two_mirrors_and_the_game_can_feed_one_fluent() {
    let mut app = app();
    let walker = app.world_mut().spawn(Walker(1)).id();
    let both = app.world_mut().spawn((Walker(2), Building(3))).id();
    let by_hand = app.world_mut().spawn_empty().id();
    rules_mut::<Domain>(&mut app).set(At(by_hand), 4);
    let all = [walker, both, by_hand];
    assert_eq!(at(&mut app, all), [Some(1), Some(3), Some(4)]);
    assert_eq!(rules::<Domain>(&app).get(Has(both, Stat::Speed)), Some(20));

    let earlier = rules::<Domain>(&app).clone();
    app.world_mut().entity_mut(both).remove::<Building>();
    app.world_mut().entity_mut(walker).remove::<Walker>();
    assert_eq!(at(&mut app, all), [None, Some(2), Some(4)]);
    app.insert_resource(earlier);
    assert_eq!(at(&mut app, all), [None, Some(2), Some(4)]);
}

#[test]
fn disabled_entities_are_followed_however_they_are_disabled() {
    let mut before = App::new();
    before.register_disabling_component::<OffMap>();
    before.add_plugins(DecPlugin::<Domain>::new().mirror(At, |own: &Walker| own.0));
    let mut after = app();
    after.register_disabling_component::<OffMap>();
    for mut app in [before, after] {
        let units =
            [app.world_mut().spawn((Walker(1), OffMap)).id(), app.world_mut().spawn((Walker(1), Disabled)).id()];
        assert_eq!(at(&mut app, units), [Some(1); 2]);
        units.into_iter().for_each(|unit| app.world_mut().get_mut::<Walker>(unit).unwrap().0 = 2);
        assert_eq!(at(&mut app, units), [Some(2); 2]);
        app.world_mut().entity_mut(units[0]).remove::<Walker>();
        app.world_mut().despawn(units[1]);
        assert_eq!(at(&mut app, units), [None; 2]);
        assert!(!app.world_mut().query::<&Walker>().iter(app.world()).any(|_| true), "other queries still hide them");
    }
}

#[test]
fn a_resource_is_mirrored_for_as_long_as_it_is_there() {
    let mut app = app();
    let sky = |app: &mut App| {
        step(app);
        (rules::<Domain>(app).get(Wind), rules::<Domain>(app).holds(Night))
    };
    assert_eq!(sky(&mut app), (None, false));
    app.insert_resource(Sky { wind: 3, is_dark: true });
    assert_eq!(sky(&mut app), (Some(3), true));
    **rules_mut(&mut app) = map::World::new();
    assert_eq!(sky(&mut app), (Some(3), true));
    app.world_mut().resource_mut::<Sky>().is_dark = false;
    assert_eq!(sky(&mut app), (Some(3), false));
    app.world_mut().remove_resource::<Sky>();
    assert_eq!(sky(&mut app), (None, false));
}

#[test]
fn a_value_that_names_an_entity_long_gone_does_not_leave_the_old_one() {
    let mut app = app();
    let [ghost, orc] = [(); 2].map(|()| app.world_mut().spawn_empty().id());
    let archer = app.world_mut().spawn(Aim(orc)).id();
    app.world_mut().despawn(ghost);
    (0..3).for_each(|_| step(&mut app));
    app.world_mut().get_mut::<Aim>(archer).unwrap().0 = ghost;
    step(&mut app);
    assert_eq!(rules::<Domain>(&app).get(Target(archer)), None);
}

/// A mirror's closure stands for all that the plugin does for an entity.
#[test]
fn an_idle_update_reads_no_component() {
    use std::sync::atomic::{AtomicUsize, Ordering};
    static READS: AtomicUsize = AtomicUsize::new(0);
    let mut app =
        app_with(DecPlugin::<Domain>::new().mirror(At, |_: &Walker| READS.fetch_add(1, Ordering::Relaxed) as i32));
    let units: Vec<Entity> = app.world_mut().spawn_batch((0..1000).map(Walker)).collect();
    (0..5).for_each(|_| step(&mut app));
    app.world_mut().get_mut::<Walker>(units[7]).unwrap().0 = 0;
    (0..5).for_each(|_| step(&mut app));
    assert_eq!(READS.load(Ordering::Relaxed), 1001);
}

#[test]
fn a_loaded_world_keeps_no_row_whose_component_was_not_restored() {
    let mut app = app();
    let [restored, bare] = [app.world_mut().spawn(Walker(1)).id(), app.world_mut().spawn_empty().id()];
    let rows = map::World::builder().initially_set(At(restored), 8).initially_set(At(bare), 9);
    let rows = rows.initially_set(Has(bare, Stat::Reach), 2);
    **rules_mut(&mut app) = rows.clone().build_at(40).unwrap();
    assert_eq!(at(&mut app, [restored, bare]), [Some(1), None]);
    assert_eq!(rules::<Domain>(&app).get(Has(bare, Stat::Reach)), Some(2), "no mirror gives such a key");
    // Those of a level are the game's own.
    **rules_mut(&mut app) = rows.build().unwrap();
    assert_eq!(at(&mut app, [restored, bare]), [Some(1), Some(9)]);
}
