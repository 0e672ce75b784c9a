//! An event-calculus rule engine for games.
//!
//! Write the rules in [`declare!`], and run them each frame in a [`World`].
//!
//! ```
//! dec_runtime::declare! {
//!     mod door;
//!
//!     fluent Open;
//!     input event Push;
//!
//!     on Push if !Open => initiates Open, terminates Open after 300;
//! }
//!
//! struct Game {
//!     sounds: Vec<(&'static str, dec_runtime::Time)>,
//! }
//!
//! impl door::OpenHandler for Game {
//!     fn starts(&mut self, at: dec_runtime::Time) {
//!         self.sounds.push(("creak", at));
//!     }
//!
//!     fn stops(&mut self, at: dec_runtime::Time) {
//!         self.sounds.push(("slam", at));
//!     }
//! }
//!
//! let (mut world, mut game) = (door::World::new(), Game { sounds: Vec::new() });
//! world.happens(door::Push);
//! world.advance(1000)?.dispatch(&mut game);
//! assert_eq!(game.sounds, [("creak", 1), ("slam", 300)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The feature `clingo` adds search and a second [`Evaluator`]. It needs cmake and a C++ compiler to build.
//! The feature `profile` lets a world measure the time and rows of each rule.
//! `serde` adds saves, `reload` swaps in edited rules while a game runs, and `bevy` adds a plugin.
//! With `bevy_asset`, that plugin reloads rule files as assets.

#![forbid(unsafe_code)]

#[cfg(all(feature = "clingo", target_family = "wasm", target_os = "unknown"))]
compile_error!("the feature `clingo` of dec-runtime needs C++, threads and a clock: turn it off for the web");

mod agenda;
mod ask;
mod belief;
#[cfg(feature = "bevy")]
pub mod bevy;
#[cfg(feature = "clingo")]
mod clingo;
mod engine;
mod evaluator;
mod explain;
mod fault;
mod frame;
mod generated;
mod inputs;
mod journal;
mod native;
mod playout;
mod registration;
mod rules;
#[cfg(any(feature = "serde", feature = "reload"))]
mod save;
#[cfg(feature = "clingo")]
mod search;
mod store;
mod table;
mod tick;
mod value;
mod world;

pub use ask::Refusal;
pub use dec_macros::{Value, declare};
#[cfg(feature = "reload")]
pub use engine::{ReloadError, RuleFiles};
pub use explain::{Explanation, Obstacle, Obstacles, Origin};
pub use fault::{Fault, FaultKind, Location};
pub use journal::Checkpoint;
#[cfg(feature = "serde")]
pub use save::LoadError;
#[cfg(feature = "clingo")]
pub use search::{Counterexample, Flaw, Limits};
pub use tick::Evaluator;
pub use value::Value;
#[cfg(feature = "serde")]
pub use world::Save;
#[cfg(feature = "profile")]
pub use world::profile::{RuleCost, RulePlan};
#[cfg(feature = "clingo")]
pub use world::search::{AnyEvents, Brain, Outcome, SearchError, Solution, Solutions};
pub use world::{
    Analysis, Belief, Builder, Change, Changes, Effect, Estimate, Expected, Frame, History, Inputs, Move, Narrative,
    Opponent, Pending, State, TickError, World, kinds,
};

/// An instant, or a number of instants. What one stands for is the game's choice: a frame, a turn, a millisecond.
pub type Time = i64;

/// What generated code and dec's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use dec_program::TableId;
    #[cfg(feature = "glam")]
    pub use glam;

    pub use crate::ask::Selection;
    pub use crate::engine::Engine;
    pub use crate::frame::{Item, Items, RawFrame};
    pub use crate::inputs::{Action, Question, Queue};
    pub use crate::registration::{InputRole, OutputRole, PlainRole, Register, RegisterTypes, ValuedRole};
    #[cfg(feature = "reload")]
    pub use crate::rules::Invocation;
    pub use crate::rules::{Call, ExternFunction, ExternType, Rules, Sweeping, Switches};
    pub use crate::tick::{Failure, Settings};
    pub use crate::value::{Layout, Layouts, Reader, Writer};

    /// What the functions for plans use.
    pub mod generated {
        pub use crate::generated::{
            Bindings, Comparison, Index, Math, NO_VALUE, Num, Record, Records, Routine, Routines, RowId, Scope, Value,
            cast, compare, holds, math, not, passes, select,
        };
    }
}
