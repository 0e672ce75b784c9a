//! The reference evaluator: the manual's meaning of dec rules, as plainly as it can be run.
//!
//! The engine's two evaluators share `lower`, the tick, the agenda and the arithmetic, so a bug there fools both. This
//! one shares only the parser and the checker. It reads the typed tree, keeps every past instant, finds bindings by
//! nested loops and works everything out afresh at every instant. From `dec-program` it takes the names of types and
//! operators, and none of their code. It has neither search nor belief. **Never optimise it.**
//!
//! ```
//! use dec_reference::{Domain, Externs, Input, Settings, World};
//!
//! let rules = "mod door; fluent Open; input event Push; on Push => initiates Open, terminates Open after 3;";
//! let domain = Domain::new(rules, &dec_compiler::Disk, Externs::default())?;
//! let mut world = World::new(&domain, Settings::default(), &[]).unwrap();
//! world.send(Input::Happens(domain.parse_fact("Push")?));
//! assert_eq!(world.advance(5).changes, ["+Open @1", "-Open @3"]);
//! # Ok::<(), String>(())
//! ```
//!
//! To compare it with the engine, use `dec_random::assert_agrees`.
//!
//! Start reading at `world/tick.rs`, which has the four phases of a tick.

mod activity;
mod agenda;
mod alarm;
mod binding;
mod condition;
mod domain;
mod draw;
mod effect;
mod expression;
mod fact;
mod fault;
mod forget;
mod frame;
mod instant;
mod lasting;
mod number;
mod parse;
mod print;
mod range;
mod recursion;
mod sequence;
mod stored;
mod trajectory;
mod value;
mod world;

pub use activity::{Activity, Incident};
pub use domain::{Domain, ExternFunction, ExternType, Externs};
pub use fact::Fact;
pub use fault::{Fault, FaultKind};
pub use frame::Frame;
pub use value::{Float, Row, Value};
pub use world::{Input, Settings, World};

/// An instant, or a number of instants.
pub type Time = i64;
