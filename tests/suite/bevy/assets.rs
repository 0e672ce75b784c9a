//! Rule files as assets.

use std::path::Path;

use bevy_app::{App, TaskPoolPlugin, Update};
use bevy_asset::io::memory::{Dir, MemoryAssetReader};
use bevy_asset::io::{AssetSourceBuilder, AssetSourceId};
use bevy_asset::{AssetApp, AssetPlugin, AssetServer};
use dec_runtime::bevy::*;

use super::{drain, rules, rules_mut};

dec_runtime::declare! {
    mod trip;
    fluent Moving;
    kinetic fluent Distance -> i32;
    input event Go;
    output event Arrive;
    initially Distance = 0;
    include "../data/trip.dec";
}

const RULES: &str = include_str!("../data/trip.dec");

fn edit(app: &mut App, folder: &Dir, text: &str, is_done: impl Fn(&mut App) -> bool) {
    folder.insert_asset_text(Path::new("data/trip.dec"), text);
    app.world().resource::<AssetServer>().reload("data/trip.dec");
    for _ in 0..100_000 {
        app.update();
        if is_done(app) {
            return;
        }
        std::thread::yield_now();
    }
    panic!("the asset was never loaded");
}

#[test]
fn an_edited_asset_is_swapped_in_and_stays_after_a_load() {
    let folder = Dir::default();
    folder.insert_asset_text(Path::new("data/trip.dec"), RULES);
    let source = folder.clone();
    let mut app = App::new();
    app.register_asset_source(
        AssetSourceId::Default,
        AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: source.clone() })),
    );
    app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default()));
    app.add_plugins(DecPlugin::<trip::Domain>::new().in_schedule(Update).reload_asset("data/trip.dec"));
    let checkpoint = rules_mut::<trip::Domain>(&mut app).checkpoint();
    (0..200).for_each(|_| app.update());
    rules_mut::<trip::Domain>(&mut app).rollback(checkpoint).expect("a file that is as it was built is not reloaded");

    let is_far = |app: &mut App| rules::<trip::Domain>(app).holds(trip::Far);
    edit(&mut app, &folder, &RULES.replace("> 100", "> -1"), is_far);
    assert_eq!(drain::<Started<trip::Far>>(&mut app).len(), 1);
    assert_eq!(drain::<Reloaded>(&mut app).len(), 1);
    edit(&mut app, &folder, &RULES.replace("> 100", "> "), |app| {
        drain(app).into_iter().any(|ReloadFailed(error)| error.to_string().contains("trip.dec:3"))
    });
    assert!(is_far(&mut app));

    **rules_mut(&mut app) = trip::World::new();
    app.update();
    assert!(is_far(&mut app));
    edit(&mut app, &folder, RULES, |app| !is_far(app));
}
