//! A rule engine for games. You write what follows from what, and dec keeps the state, runs the timers and tells the
//! game what has changed.
//!
//! It is for the logic that otherwise ends up as flags and countdowns spread over many systems: status effects,
//! cooldowns, quests, turns, the rules of a board game. The game keeps its own movement, physics and drawing. The rules
//! are checked when the game is compiled, and the same inputs always give the same results.
//!
//! # Writing rules
//!
//! Rules go in [`declare!`]. A *fluent* is a piece of state, an *event* is something that happens, and a *law* (`on ..
//! => ..`) says which effects follow. A name with a small letter is a variable, and a comma means "and".
//!
//! ```
//! dec_runtime::declare! {
//!     mod fight;
//!
//!     fluent Health(unit: u32) -> i32;
//!     fluent Stunned(unit: u32);
//!     derived fluent Down(unit: u32);
//!     input event Bash(attacker: u32, target: u32);
//!
//!     initially Health(1) = 30, Health(2) = 10;
//!
//!     // A unit that is stunned or down cannot attack.
//!     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//!     // A bash hurts, and stuns for 60 instants. A second bash starts those again.
//!     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//!     Down(unit) if Health(unit) <= 0;
//! }
//!
//! let mut world = fight::World::new();
//! world.happens(fight::Bash(1, 2));
//! world.tick()?;
//! assert!(world.holds(fight::Down(2)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The macro makes a module, with a struct for each fluent and event, and a [`World`] that runs the rules. The examples
//! below go on with these rules.
//!
//! # Sending and ticking
//!
//! Time is a count of *instants*, and you choose what one is: a frame, a turn or a millisecond. [`World::happens`]
//! sends an event, and [`World::tick`] processes one instant. [`World::advance`] processes many, and skips those at
//! which nothing can change.
//!
//! ```
//! # dec_runtime::declare! {
//! #     mod fight; fluent Health(unit: u32) -> i32; fluent Stunned(unit: u32); derived fluent Down(unit: u32);
//! #     input event Bash(attacker: u32, target: u32); initially Health(1) = 30, Health(2) = 10;
//! #     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//! #     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//! #     Down(unit) if Health(unit) <= 0;
//! # }
//! # use fight::{Bash, Down, Health, Stunned};
//! # let mut world = fight::World::new();
//! world.happens(Bash(2, 1));
//! world.tick()?;
//! assert!(world.holds(Stunned(1)));
//!
//! world.advance(60)?;
//! assert!(!world.holds(Stunned(1)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! An effect lands one instant after its law fires. So all the laws of an instant see the same state, and their order
//! does not matter. State that the game owns, such as positions, is an `input fluent`, which [`World::set`] and
//! [`World::sync`] write.
//!
//! # Reacting
//!
//! Each tick gives a [`Frame`], which lists what has changed. Go through it, or implement the generated handler traits
//! and call [`Frame::dispatch`].
//!
//! ```
//! # dec_runtime::declare! {
//! #     mod fight; fluent Health(unit: u32) -> i32; fluent Stunned(unit: u32); derived fluent Down(unit: u32);
//! #     input event Bash(attacker: u32, target: u32); initially Health(1) = 30, Health(2) = 10;
//! #     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//! #     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//! #     Down(unit) if Health(unit) <= 0;
//! # }
//! # use fight::{Bash, Down, Health, Stunned};
//! # let mut world = fight::World::new();
//! world.happens(Bash(1, 2));
//! let mut ragdolls = Vec::new();
//! for change in &world.tick()? {
//!     if let Some(Down(unit)) = change.starts() {
//!         ragdolls.push(unit);
//!     }
//! }
//! assert_eq!(ragdolls, [2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Reading
//!
//! A user interface can ask what holds, what is on its way, and what would be allowed.
//!
//! ```
//! # dec_runtime::declare! {
//! #     mod fight; fluent Health(unit: u32) -> i32; fluent Stunned(unit: u32); derived fluent Down(unit: u32);
//! #     input event Bash(attacker: u32, target: u32); initially Health(1) = 30, Health(2) = 10;
//! #     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//! #     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//! #     Down(unit) if Health(unit) <= 0;
//! # }
//! # use fight::{Bash, Down, Health, Stunned};
//! # let mut world = fight::World::new();
//! world.happens(Bash(2, 1));
//! world.advance(21)?;
//!
//! assert_eq!(world.get(Health(1)), Some(20));
//! assert_eq!(Vec::from_iter(world.iter::<Stunned>()), [Stunned(1)]);
//! // How long is the status bar, and is the button greyed out?
//! assert_eq!(world.pending(Stunned(1))[0].at() - world.now(), 40);
//! assert!(world.accepts(Bash(1, 2)).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Asking why
//!
//! With [`World::record`] on, [`World::why`] traces a fact back through the rules to the inputs. [`World::why_not`]
//! names the condition that stood in its way.
//!
//! ```
//! # dec_runtime::declare! {
//! #     mod fight; fluent Health(unit: u32) -> i32; fluent Stunned(unit: u32); derived fluent Down(unit: u32);
//! #     input event Bash(attacker: u32, target: u32); initially Health(1) = 30, Health(2) = 10;
//! #     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//! #     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//! #     Down(unit) if Health(unit) <= 0;
//! # }
//! # use fight::{Bash, Down, Health, Stunned};
//! # let mut world = fight::World::new();
//! world.record(600);
//! world.happens(Bash(1, 2));
//! world.advance(5)?;
//!
//! let why = world.why(Down(2));
//! println!("{why}");
//! assert_eq!(why.causes().next().unwrap().fact(), "Health(2) = 0");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Faults
//!
//! When laws disagree, arithmetic overflows or a `never` rule is broken, the tick is undone. Its [`TickError`] has a
//! [`Fault`] that names the rules. A [lenient](World::set_lenient) world goes on, and loses only the effects at fault.
//!
//! ```
//! dec_runtime::declare! {
//!     mod lamp;
//!     fluent Lit;
//!     input event Light;
//!     input event Douse;
//!     on Light => initiates Lit;
//!     on Douse => terminates Lit;
//! }
//!
//! let mut world = lamp::World::new();
//! world.happens(lamp::Light);
//! world.happens(lamp::Douse);
//! let error = world.tick().unwrap_err();
//! assert_eq!(error.fault().kind(), dec_runtime::FaultKind::Conflict);
//! assert_eq!(world.now(), 0);
//! ```
//!
//! # Going back
//!
//! A [`Checkpoint`] copies no table, so an undo button or rollback netcode can take one at every tick.
//!
//! ```
//! # dec_runtime::declare! {
//! #     mod fight; fluent Health(unit: u32) -> i32; fluent Stunned(unit: u32); derived fluent Down(unit: u32);
//! #     input event Bash(attacker: u32, target: u32); initially Health(1) = 30, Health(2) = 10;
//! #     Bash(attacker, _) requires !Stunned(attacker), !Down(attacker);
//! #     on Bash(_, target) => Health(target) -= 10, initiates Stunned(target) for 60;
//! #     Down(unit) if Health(unit) <= 0;
//! # }
//! # use fight::{Bash, Down, Health, Stunned};
//! # let mut world = fight::World::new();
//! let before = world.checkpoint();
//! world.happens(Bash(1, 2));
//! world.advance(10)?;
//!
//! world.rollback(before)?;
//! assert_eq!(world.get(Health(2)), Some(10));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//!
//! None is on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `serde` | Saves that outlive changes to the rules: `Serialize` and `Deserialize` for [`World`], and [`Save`]. |
//! | `reload` | Edited rules and mods while the game runs: [`World::reload`] and [`RuleFiles`]. |
//! | `bevy` | A plugin, in the module [`bevy`]. It turns on `glam`. |
//! | `bevy_asset` | Rule files as assets of that plugin. It turns on `bevy` and `reload`. |
//! | `glam` | glam's vectors as values in rules. |
//! | `profile` | The time and rows that each rule takes: [`World::start_profile`]. |
//! | `clingo` | Search for plans, with [`World::solve`], and a second [`Evaluator`]. It needs cmake and a C++ compiler, and does not build for the web. |
//!
//! # The types
//!
//! | to | see |
//! |---|---|
//! | write rules | [`declare!`], and [`Value`](derive@Value) for the game's own types |
//! | run them | [`World`], [`Builder`], [`Time`] |
//! | react | [`Frame`], [`Change`] |
//! | look ahead | [`Pending`], [`Refusal`], [`Narrative`] |
//! | handle a fault | [`TickError`], [`Fault`], [`Inputs`] |
//! | debug and test | [`Explanation`], [`Obstacles`], [`Expected`], [`RuleCost`] |
//! | go back, save and reload | [`Checkpoint`], [`Save`], [`RuleFiles`] |
//! | play against the player | [`Opponent`], [`Move`] |
//! | model what a character knows | [`Belief`], [`State`], [`Analysis`] |
//! | find a plan | [`Limits`], [`Solution`], [`Brain`] |
//! | write code for any rules | [`kinds`] |
//!
//! The manual, in the folder `docs` of the repository, has a tutorial and the whole language.
//!
// Without its feature an item does not exist, so its link leads to the table of features.
#![cfg_attr(not(feature = "bevy"), doc = "[`bevy`]: #features")]
#![cfg_attr(not(feature = "clingo"), doc = "[`Brain`]: #features")]
#![cfg_attr(not(feature = "clingo"), doc = "[`Limits`]: #features")]
#![cfg_attr(not(feature = "clingo"), doc = "[`Solution`]: #features")]
#![cfg_attr(not(feature = "clingo"), doc = "[`World::solve`]: #features")]
#![cfg_attr(not(feature = "profile"), doc = "[`RuleCost`]: #features")]
#![cfg_attr(not(feature = "profile"), doc = "[`World::start_profile`]: #features")]
#![cfg_attr(not(feature = "reload"), doc = "[`RuleFiles`]: #features")]
#![cfg_attr(not(feature = "reload"), doc = "[`World::reload`]: #features")]
#![cfg_attr(not(feature = "serde"), doc = "[`Save`]: #features")]
#![cfg_attr(docsrs, feature(doc_cfg))]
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
/// Derives `Value` for a type of the game's, so that rules can hold it.
///
/// An id of the game's own, which the rules take as an `extern type`:
///
/// ```
/// #[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
/// pub enum UnitId {
///     Player,
///     Monster(u32),
/// }
///
/// dec_runtime::declare! {
///     mod arena;
///     extern type Unit = UnitId;
///     fluent Stunned(Unit);
///     input event Bash(Unit);
///     on Bash(unit) => initiates Stunned(unit);
/// }
///
/// fn main() {
///     let mut world = arena::World::new();
///     world.happens(arena::Bash(UnitId::Monster(3)));
///     world.tick().unwrap();
///     assert!(world.holds(arena::Stunned(UnitId::Monster(3))));
///     assert!(!world.holds(arena::Stunned(UnitId::Player)));
/// }
/// ```
///
/// # Reference
///
#[doc(inline)]
pub use dec_macros::Value;
/// Turns rules into a module, with a `World` that runs them.
///
/// A door that closes by itself, and a game that hears it:
///
/// ```
/// use dec_runtime::Time;
///
/// dec_runtime::declare! {
///     mod door;
///
///     fluent Open;
///     input event Push;
///
///     on Push if !Open => initiates Open for 300;
/// }
///
/// struct Game {
///     sounds: Vec<(&'static str, Time)>,
/// }
///
/// impl door::OpenHandler for Game {
///     fn starts(&mut self, at: Time) {
///         self.sounds.push(("creak", at));
///     }
///
///     fn stops(&mut self, at: Time) {
///         self.sounds.push(("slam", at));
///     }
/// }
///
/// let mut game = Game { sounds: Vec::new() };
/// let mut world = door::World::new();
/// world.happens(door::Push);
/// world.advance(1000)?.dispatch(&mut game);
/// assert_eq!(game.sounds, [("creak", 1), ("slam", 301)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
///
#[doc(inline)]
pub use dec_macros::declare;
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
///
/// A new world is at instant 0. Rules have the same type, by the same name.
///
/// ```
/// # dec_runtime::declare! { mod lamp; input fluent Lit; }
/// const SECOND: dec_runtime::Time = 60;
///
/// let mut world = lamp::World::new();
/// world.advance(2 * SECOND)?;
/// assert_eq!(world.now(), 120);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type Time = i64;

/// What generated code and dec's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use dec_program::{SortId, TableId};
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
