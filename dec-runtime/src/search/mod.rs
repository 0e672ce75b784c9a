//! Search: which input events would lead a world to a goal.
//!
//! A [`Session`] answers one question about one world. It tries each length of history in turn, the shortest first:
//!
//! 1. `ground` runs the ticks of the world for all choices at once. Each choice is a free gate of a `circuit`, and each
//!    row that depends on a choice holds under a condition, which is another gate.
//! 2. The session makes a `query` of those conditions: the ones that must not hold, and the ones that cost.
//! 3. `aspif` writes the gates that the query needs as text, and `solver` asks clingo for the best model of that.
//! 4. `history` reads the chosen events from the model, and `replay` plays them on the native evaluator. The game gets
//!    the frame of that replay, so it sees only what a real world would do.
//!
//! ```text
//! on Push => initiates Open;        instant 0   Push if c0
//! choose { Push };                  instant 1   Push if c1     Open if c0
//! goal Open;                        instant 2                  Open if any(c0, c1)
//!
//! 0 steps: the goal is FALSE, so clingo is not asked.
//! 1 step:  forbid -c0 (the goal fails) and c1 (a choice at the end). The model {c0} is the plan "Push at 0".
//! ```
//!
//! The next length only adds instants to the same grounding, and `cache` keeps it for later searches.

mod aspif;
mod cache;
mod circuit;
mod clasp;
mod counterexample;
mod ground;
mod halt;
mod history;
mod limits;
mod query;
mod replay;
mod session;
mod solver;
mod worker;

pub(crate) use cache::Cache;
pub use counterexample::{Counterexample, Flaw};
pub(crate) use halt::Halt;
pub(crate) use history::History;
pub use limits::Limits;
pub(crate) use session::{Histories, Session, Verdict};
