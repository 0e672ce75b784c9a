//! A domain in a Bevy app: `app.add_plugins(DecPlugin::<my_rules::Domain>::new())`.
//!
//! The world is the resource [`Rules`], and ticks in `FixedUpdate`, in the set [`Tick`]. Systems write [`Input`]
//! messages, and read [`Started`], [`Stopped`], [`NewValue`] and [`Happened`], which observers can hear too. What does
//! not take effect is reported as [`Rejected`], [`Dropped`] or [`Faulted`].
//!
//! With `extern type Unit = Entity;`, an entity that has been despawned is forgotten, and one that a law forgets is
//! despawned. [`DecPlugin`] has the methods that keep components and fluents equal.

#[cfg(feature = "bevy_asset")]
mod assets;
mod conditions;
mod delivery;
mod entities;
mod faults;
mod link;
mod mapping;
mod messages;
mod mirrors;
mod plugin;
mod reports;
mod rules;
mod values;
mod write_back;

#[cfg(feature = "bevy_asset")]
pub use assets::{ReloadFailed, Reloaded};
pub use conditions::{while_equals, while_holds};
pub use messages::{DropReason, Dropped, Faulted, Happened, Input, NewValue, Rejected, Started, Stopped};
#[doc(hidden)]
pub use plugin::Host;
pub use plugin::{DecPlugin, Tick, TickOf};
pub use rules::Rules;
