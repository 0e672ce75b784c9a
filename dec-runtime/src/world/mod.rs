//! The typed face of the engine: [`World`], and what it takes and gives.
//!
//! The code here turns the structs that `declare!` generates into rows of words and back, through the traits in
//! [`kinds`]. The `Engine` does the rest, and has no type parameter, so a game with several domains compiles it once.

// Rustdoc lists the methods of `World` in the order of these modules, so the ones that every game calls come first. The
// blank lines keep rustfmt from sorting them.
mod start;

mod basics;

mod time;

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

pub use analysis::{Analysis, History};
pub use basics::World;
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
