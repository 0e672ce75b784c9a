//! Random domains under random stories, each run in ways that must agree. `DEC_SEEDS=0..20000` chooses which.
//!
//! The generator is in tests/random, which also compares the engine with the reference evaluator.

mod agreement;
mod asking;
mod belief;
mod current;
mod rewinding;
#[cfg(feature = "clingo")]
mod search;
mod seen;

#[cfg(feature = "clingo")]
use dec_random::generate;
use dec_random::generate::Domain;
use dec_random::seeds;
