//! Hold three lanes against raiders. This is the whole game but for its looks, which the package in `window` adds.
//!
//! Bevy moves the raiders, and the rules in `assets/siege.dec` decide all the rest.

mod hud;
mod saves;

use std::path::PathBuf;

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use bevy_state::prelude::*;
use dec_runtime::bevy::{DecPlugin, ReloadFailed, Reloaded, Rules, Tick, while_holds};
pub use hud::{Hud, Meter};
use rules::{Lane, Spell};

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;
    extern type Unit = Entity;
    type Lane = 0..=2;
    enum Spell { Fire, Frost }

    input fluent InLane(Unit) -> Lane;
    input fluent Distance(Unit) -> f32;
    fluent Health(Unit) -> i32;
    fluent Frozen(Unit);

    fluent Gold -> i32;
    fluent Walls -> i32;
    fluent Wave -> i32;
    fluent Towers(Lane) -> i32;
    fluent Building;
    fluent Cooling(Spell);
    derived fluent Lost;
    relation Recharge(Spell) -> Time;

    input event Build(Lane);
    input event Cast(Spell);
    event Raid(Lane);
    input event Arrives(Unit);

    include "../assets/siege.dec";
}

/// The part of a lane that a raider walks in one fixed update.
const PACE: f32 = 1.0 / 900.0;

/// An enemy.
#[derive(Component, Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Raider {
    /// From 0 to 2.
    pub lane: Lane,
    /// To the walls: 1 where the lane begins.
    pub distance: f32,
}

/// A raider's health, as the rules have it.
#[derive(Component, Debug, PartialEq)]
pub struct Life(pub i32);

/// On a raider for as long as the rules have it frozen.
#[derive(Component, Clone)]
pub struct Iced;

/// Whether the pause menu is up.
#[derive(States, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Mode {
    /// The clock runs.
    #[default]
    Playing,
    /// It stands still.
    Paused,
}

/// What the player asks for.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// Builds a tower.
    Build(Lane),
    /// Casts a spell.
    Cast(Spell),
    /// Opens or closes the menu.
    Pause,
    /// Writes the save file.
    Save,
    /// Goes on from it.
    Load,
    /// Starts a new game.
    Restart,
}

/// The game. It needs Bevy's time, states and assets.
pub struct Siege {
    /// Where it is saved.
    pub save_file: PathBuf,
}

impl Plugin for Siege {
    fn build(&self, app: &mut App) {
        let plugin = DecPlugin::<rules::Domain>::new()
            .mirror(rules::InLane, |raider: &Raider| raider.lane)
            .mirror(rules::Distance, |raider: &Raider| raider.distance)
            .mirror_to(rules::Health, Life)
            .mirror_to_marker(rules::Frozen, Iced)
            .spawn_on(|rules::Raid(lane), new| (Raider { lane, distance: 1.0 }, rules::Arrives(new)))
            .reload_asset("siege.dec");
        app.add_plugins(plugin)
            .init_state::<Mode>()
            .add_message::<Order>()
            .init_resource::<Hud>()
            .insert_resource(saves::SaveFile(self.save_file.clone()))
            .configure_sets(FixedUpdate, Tick.run_if(in_state(Mode::Playing)))
            .add_systems(
                FixedUpdate,
                march.after(Tick).run_if(in_state(Mode::Playing)).run_if(not(while_holds(rules::Lost))),
            )
            .add_systems(Update, (obey, show_reloads, hud::update).chain());
    }
}

fn march(mut raiders: Query<&mut Raider, Without<Iced>>) {
    for mut raider in &mut raiders {
        raider.distance -= PACE;
    }
}

fn obey(
    mut orders: MessageReader<Order>,
    mode: Res<State<Mode>>,
    mut next: ResMut<NextState<Mode>>,
    mut world: ResMut<Rules<rules::Domain>>,
    mut commands: Commands,
) {
    for &order in orders.read() {
        match order {
            // One that is given in the menu waits in the world, so a save has it and a new game does not.
            Order::Build(lane) => world.happens(rules::Build(lane)),
            Order::Cast(spell) => world.happens(rules::Cast(spell)),
            Order::Pause => next.set(if *mode.get() == Mode::Playing { Mode::Paused } else { Mode::Playing }),
            Order::Save => commands.queue(saves::save),
            Order::Load => commands.queue(saves::load),
            Order::Restart => commands.queue(|app: &mut World| start_from(app, rules::World::new())),
        }
    }
}

/// Clears the field, and plays on in `world`.
fn start_from(app: &mut World, world: rules::World) {
    app.despawn_all::<With<Raider>>();
    app.insert_resource(Rules::from(world));
    app.resource_mut::<NextState<Mode>>().set(Mode::Playing);
}

fn show_reloads(mut reloads: MessageReader<Reloaded>, mut failures: MessageReader<ReloadFailed>, mut hud: ResMut<Hud>) {
    if reloads.read().count() > 0 {
        hud.notice = "The new laws are in force.".into();
    }
    for ReloadFailed(error) in failures.read() {
        hud.notice = error.to_string();
    }
}
