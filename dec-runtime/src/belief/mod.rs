//! Belief: the states that an agent holds possible, each with its probability.
//!
//! The `model` says what one tick can make of one `state`: it runs the tick once for each way in which the `draws` can
//! fall, and remembers the `outcomes`. The `filter` carries a weighted `population` of states forward. Its `update`
//! keeps the outcomes that agree with what the agent observed, and scales their weights to sum to 1, which is Bayes's
//! rule. An `analysis` keeps every outcome instead, with one population for each thing that the agent may observe.
//!
//! ```text
//! before               outcomes of `Listen`                  after observing Noise(true)
//! Intruder    0.2      Noise(true) 0.6, Noise(false) 0.4     0.2 × 0.6 = 0.12, which is 0.6 of the total
//! nobody      0.8      Noise(true) 0.1, Noise(false) 0.9     0.8 × 0.1 = 0.08, which is 0.4
//! ```
//!
//! Rules read a belief through `believes`, whose values `beliefs` adds up from the states before each tick.
//!
//! Weights are floats, so the order of a sum shows in its last digits. Every list that is added up is first put in an
//! order that depends only on its contents, and so a belief is the same on every machine and after a load.

mod analysis;
mod beliefs;
mod draws;
mod filter;
mod idleness;
mod memory;
mod model;
mod outcomes;
mod population;
mod state;
mod update;
mod weight;

pub(crate) use analysis::{Branch, Conditions, analyse};
pub(crate) use filter::Filter;
pub(crate) use outcomes::Marks;
#[cfg(any(feature = "serde", feature = "reload"))]
pub(crate) use weight::Weight;
