//! A plugin that runs a domain in a Bevy app. Needs the feature `bevy`.
//!
//! Your systems keep movement, physics and drawing. They tell the rules what happens, and hear what follows.
//!
//! ```
//! use bevy_app::prelude::*;
//! use bevy_ecs::prelude::*;
//! use dec_runtime::bevy::{DecPlugin, Input, Started, Tick};
//!
//! dec_runtime::declare! {
//!     mod rules;
//!     extern type Unit = Entity;
//!     input fluent Depth(Unit) -> f32;
//!     fluent Diving(Unit);
//!     input event Dive(Unit);
//!     on Dive(unit) if Depth(unit) > 2.0 => initiates Diving(unit) for 128;
//! }
//!
//! #[derive(Component)]
//! struct Water(f32);
//!
//! #[derive(Component)]
//! struct Bubbles;
//!
//! fn splash(mut started: MessageReader<Started<rules::Diving>>, mut commands: Commands) {
//!     for Started(rules::Diving(unit), _) in started.read() {
//!         commands.entity(*unit).insert(Bubbles);
//!     }
//! }
//!
//! fn main() {
//!     let mut app = App::new();
//!     app.add_plugins(DecPlugin::<rules::Domain>::new().mirror(rules::Depth, |water: &Water| water.0));
//!     app.add_systems(FixedUpdate, splash.after(Tick));
//!
//!     let unit = app.world_mut().spawn(Water(3.0)).id();
//!     app.world_mut().write_message(Input(rules::Dive(unit)));
//!     app.world_mut().run_schedule(FixedUpdate);
//!     assert!(app.world().get::<Bubbles>(unit).is_some());
//! }
//! ```
//!
//! The rules tick once in each `FixedUpdate`, in the set [`Tick`]. By Bevy's default that is 64 times a second, so `for
//! 128` is two seconds. The examples here run that schedule by hand, as a test can.
//!
//! | to | use |
//! |---|---|
//! | send an event | the message [`Input`] |
//! | feed a fluent from a component | [`DecPlugin::mirror`] and its like |
//! | hear of changes | [`Started`], [`Stopped`], [`NewValue`] and [`Happened`], as messages or in observers |
//! | keep a component equal to a fluent | [`DecPlugin::mirror_to`] and its like |
//! | read, save or replace the world | the resource [`Rules`] |
//! | run a system only in some state | [`while_holds`], [`while_equals`] |
//! | learn what did not take effect | [`Rejected`], [`Dropped`], [`Faulted`] |
//!
//! With `extern type Unit = Entity;`, the rules forget an entity that has been despawned, and an entity that a law
//! forgets is despawned.

#[cfg(feature = "bevy_asset")]
mod assets;
mod conditions;
mod delivery;
mod entities;
mod faults;
mod host;
mod link;
mod mapping;
mod mentions;
mod messages;
mod mirrors;
mod plugin;
mod reports;
mod rules;
mod sets;
mod values;
mod write_back;

#[cfg(feature = "bevy_asset")]
pub use assets::{ReloadFailed, Reloaded};
pub use conditions::{while_equals, while_holds};
#[doc(hidden)]
pub use host::Host;
pub use messages::{DropReason, Dropped, Faulted, Happened, Input, NewValue, Rejected, Started, Stopped};
pub use plugin::DecPlugin;
pub use rules::Rules;
pub use sets::{Tick, TickOf};
