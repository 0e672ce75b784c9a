//! Search. `ground` turns the ticks of a world into a `circuit` over the choices, `solver` asks clingo about it, and
//! each answer is replayed on the native evaluator before the game gets it.

mod aspif;
mod cache;
mod circuit;
mod clasp;
mod ground;
mod halt;
mod history;
mod limits;
mod proof;
mod rehearsal;
mod session;
mod solver;
mod worker;

pub(crate) use cache::Cache;
pub(crate) use halt::Halt;
pub(crate) use history::History;
pub use limits::Limits;
pub use proof::{Counterexample, Flaw};
pub(crate) use session::{Histories, Session, Verdict};
