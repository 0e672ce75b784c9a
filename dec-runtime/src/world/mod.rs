//! The typed face of the engine: [`World`], and what it takes and gives.
//!
//! The code here turns the structs that `declare!` generates into rows of words and back, through the traits in
//! [`kinds`]. The `Engine` does the rest, and has no type parameter, so a game with several domains compiles it once.

// Rustdoc lists the methods of `World` in the order of these modules, so the ones that every game calls come first. The
// blank lines keep rustfmt from sorting them.
mod start;

mod send;

mod time;

mod read;

mod analysis;
mod ask;
mod belief;
mod builder;
mod change;
mod expected;
mod forget;
mod frame;
mod inputs;
pub mod kinds;
#[cfg(feature = "serde")]
mod load;
mod opponent;
mod pending;
#[cfg(feature = "profile")]
pub(crate) mod profile;
mod question;
mod queue;
#[cfg(feature = "reload")]
mod reload;
mod rollback;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "clingo")]
pub(crate) mod search;
mod state;
mod tick_error;
mod why;

use std::fmt;
use std::marker::PhantomData;

pub use analysis::{Analysis, History};
pub use belief::{Belief, Estimate};
pub use builder::Builder;
pub use change::Change;
pub use expected::Expected;
pub use frame::{Changes, Frame};
pub use inputs::{Inputs, Narrative};
pub use opponent::{Move, Opponent};
pub use pending::{Effect, Pending};
#[cfg(feature = "serde")]
pub use save::Save;
pub use state::State;
pub use tick_error::TickError;

use crate::engine::Engine;

/// The state of a game under one domain's rules. Each `declare!` names its own, as `World` in its module.
///
/// A game loop sends inputs, ticks, and reacts to the [`Frame`] that the tick gives back.
///
/// ```
/// dec_runtime::declare! {
///     mod door;
///     fluent Open;
///     input event Push;
///     on Push => initiates Open for 60;
/// }
///
/// let mut world = door::World::new();
/// world.happens(door::Push);
/// assert!(!world.holds(door::Open));
///
/// let frame = world.tick()?;
/// assert!(world.holds(door::Open));
/// assert_eq!(format!("{frame:?}"), "[+Open @1]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Inputs wait until the next tick, so reading never shows a half-applied instant.
///
/// | to | call |
/// |---|---|
/// | start | [`new`](Self::new), [`builder`](Self::builder) |
/// | send an event | [`happens`](Self::happens) |
/// | write an input fluent | [`insert`](Self::insert), [`set`](Self::set), [`remove`](Self::remove), [`sync`](Self::sync) |
/// | despawn | [`forget`](Self::forget) |
/// | move time | [`tick`](Self::tick), [`advance`](Self::advance) |
/// | read | [`holds`](Self::holds), [`get`](Self::get), [`iter`](Self::iter), [`select`](Self::select) |
/// | look ahead | [`accepts`](Self::accepts), [`pending`](Self::pending), [`forecast`](Self::forecast) |
/// | debug | [`record`](Self::record), [`why`](Self::why), [`why_not`](Self::why_not) |
/// | go back | [`checkpoint`](Self::checkpoint), [`rollback`](Self::rollback) |
///
/// A world is `Send` and `Sync`. A clone has a state of its own, and shares only the relations that never change.
pub struct World<D> {
    pub(crate) engine: Engine,
    domain: PhantomData<fn() -> D>,
}

impl<D> Clone for World<D> {
    fn clone(&self) -> Self {
        World { engine: self.engine.clone(), domain: PhantomData }
    }
}

impl<D> fmt::Debug for World<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.engine.describe();
        let rows: Vec<_> = rows.iter().map(|row| fmt::from_fn(move |formatter| formatter.write_str(row))).collect();
        formatter.debug_struct("World").field("now", &self.engine.now()).field("holds", &rows).finish()
    }
}
