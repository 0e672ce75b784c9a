//! Plays the game without a window.

use std::path::PathBuf;

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, AssetServer};
use bevy_state::app::StatesPlugin;
use bevy_time::{TimePlugin, TimeUpdateStrategy};
use dec_runtime::bevy::Rules;
use siege::rules::{self, Spell};
use siege::{Hud, Iced, Life, Order, Raider, Siege};

const LAWS: &str = include_str!("../assets/siege.dec");

fn folder(test: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("siege").join(test)
}

/// With one fixed update in each frame, and assets and a save file of its own.
fn game(test: &str) -> App {
    let folder = folder(test);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("siege.dec"), LAWS).unwrap();
    let assets = AssetPlugin { file_path: folder.to_str().unwrap().into(), ..Default::default() };
    let mut app = App::new();
    app.add_plugins((TaskPoolPlugin::default(), TimePlugin, StatesPlugin, assets));
    app.add_plugins(Siege { save_file: folder.join("save.json") })
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1));
    app
}

fn play(app: &mut App, orders: &[Order], frames: usize) {
    app.world_mut().write_message_batch(orders.iter().copied());
    (0..frames).for_each(|_| app.update());
}

fn world(app: &App) -> &rules::World {
    app.world().resource::<Rules<rules::Domain>>()
}

/// Each raider with its health and whether it is frozen, foremost first.
fn field(app: &mut App) -> Vec<(Raider, Option<i32>, bool)> {
    let mut query = app.world_mut().query::<(&Raider, Option<&Life>, Option<&Iced>)>();
    let all = query.iter(app.world()).map(|(raider, life, iced)| (*raider, life.map(|life| life.0), iced.is_some()));
    let mut all: Vec<_> = all.collect();
    all.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
    all
}

fn hud(app: &App) -> &Hud {
    app.world().resource()
}

#[test]
fn idle_hands_lose_and_a_new_game_starts_afresh() {
    let mut app = game("idle");
    play(&mut app, &[], 1400);
    assert!(world(&app).holds(rules::Lost));
    let still = field(&mut app);
    play(&mut app, &[], 100);
    assert_eq!(field(&mut app), still);
    play(&mut app, &[Order::Restart], 10);
    assert_eq!((world(&app).get(rules::Walls), field(&mut app).len()), (Some(5), 1));
}

#[test]
fn towers_and_spells_hold_the_first_wave() {
    let mut app = game("hold");
    for round in 0..14 {
        play(&mut app, &[Order::Build(round / 2 % 3), Order::Cast(Spell::Fire), Order::Cast(Spell::Frost)], 100);
    }
    assert_eq!((world(&app).get(rules::Walls), world(&app).get(rules::Wave)), (Some(5), Some(2)));
    assert!(field(&mut app).len() < 12, "of 15 raiders, the slain are despawned");
    assert_eq!(field(&mut app).len(), world(&app).iter::<rules::Health>().len());
}

#[test]
fn the_bars_run_down_and_stand_still_in_the_menu() {
    let mut app = game("bars");
    play(&mut app, &[], 10);
    play(&mut app, &[Order::Cast(Spell::Fire), Order::Build(1)], 21);
    let bars = |app: &App| hud(app).meters.iter().map(|meter| meter.left).collect::<Vec<_>>();
    assert_eq!(bars(&app), [0, 172, 0, 300, 0]);
    assert_eq!(hud(&app).meters[3].reason.as_deref(), Some("recharging"));

    play(&mut app, &[Order::Pause], 2);
    let before = (bars(&app), field(&mut app));
    play(&mut app, &[Order::Cast(Spell::Frost)], 50);
    assert_eq!((bars(&app), field(&mut app)), before);
    play(&mut app, &[Order::Pause], 3);
    assert!(field(&mut app)[0].2, "the spell that was cast in the menu has frozen it");
}

#[test]
fn a_save_goes_on_the_same_in_a_fresh_app() {
    let mut first = game("save");
    play(&mut first, &[Order::Build(0)], 500);
    play(&mut first, &[Order::Cast(Spell::Frost), Order::Build(2)], 30);
    play(&mut first, &[Order::Save], 1);

    let mut second = game("save");
    play(&mut second, &[], 300);
    play(&mut second, &[Order::Load], 1);
    assert_eq!((hud(&second).notice.as_str(), world(&second).now()), ("Loaded.", world(&first).now()));
    for _ in 0..8 {
        play(&mut first, &[], 50);
        play(&mut second, &[], 50);
        assert_eq!(field(&mut first), field(&mut second));
    }
    assert_eq!(world(&first).get(rules::Gold), world(&second).get(rules::Gold));

    std::fs::write(folder("save").join("save.json"), "{").unwrap();
    play(&mut second, &[Order::Load], 1);
    assert!(hud(&second).notice.starts_with("Not loaded") && !field(&mut second).is_empty());
}

#[test]
fn an_edit_of_the_laws_takes_effect_and_a_mistake_is_shown() {
    let mut app = game("edit");
    let mut edit = |text: String, is_done: fn(&Hud) -> bool| {
        std::fs::write(folder("edit").join("siege.dec"), text).unwrap();
        app.world().resource::<AssetServer>().reload("siege.dec");
        let mut frames = (0..100_000).map(|_| {
            // A new game, so that waiting for the file does not lose this one.
            play(&mut app, &[Order::Restart], 2);
            is_done(hud(&app))
        });
        assert!(frames.any(|is_done| is_done));
    };
    let dear = LAWS.replace("TOWER_PRICE: i32 = 30", "TOWER_PRICE: i32 = 99");
    edit(dear, |hud| hud.meters[0].reason.as_deref() == Some("too little gold"));
    edit(LAWS.replace("Gold += BOUNTY", "Glod += BOUNTY"), |hud| hud.notice.contains("did you mean `Gold`"));
    edit(LAWS.to_owned(), |hud| hud.notice == "The new laws are in force.");
}
