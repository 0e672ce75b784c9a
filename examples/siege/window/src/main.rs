//! The siege in a window. Edit `assets/siege.dec` while it runs.

mod field;
mod panels;

use bevy::prelude::*;
use siege::rules::Spell;
use siege::{Order, Siege};

const KEYS: [(KeyCode, Order); 9] = [
    (KeyCode::Digit1, Order::Build(0)),
    (KeyCode::Digit2, Order::Build(1)),
    (KeyCode::Digit3, Order::Build(2)),
    (KeyCode::KeyQ, Order::Cast(Spell::Fire)),
    (KeyCode::KeyW, Order::Cast(Spell::Frost)),
    (KeyCode::Escape, Order::Pause),
    (KeyCode::KeyS, Order::Save),
    (KeyCode::KeyL, Order::Load),
    (KeyCode::KeyN, Order::Restart),
];

fn main() -> AppExit {
    let window = Window { title: "Siege".into(), resolution: (960, 540).into(), resizable: false, ..default() };
    let assets = AssetPlugin { file_path: concat!(env!("CARGO_MANIFEST_DIR"), "/../assets").into(), ..default() };
    App::new()
        .add_plugins(DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }).set(assets))
        .add_plugins((Siege { save_file: std::env::temp_dir().join("siege.json") }, field::plugin, panels::plugin))
        .insert_resource(ClearColor(Color::srgb(0.10, 0.12, 0.14)))
        .add_systems(Update, read_keys)
        .run()
}

fn read_keys(keys: Res<ButtonInput<KeyCode>>, mut orders: MessageWriter<Order>) {
    for (key, order) in KEYS {
        if keys.just_pressed(key) {
            orders.write(order);
        }
    }
}
