//! Belief. The `model` says what one tick can make of one state, and remembers it. The `filter` carries a weighted set
//! of states forward, keeping those that agree with what the agent observed. An `analysis` follows every observation.

mod analysis;
mod filter;
mod model;
mod population;
mod weight;

pub(crate) use analysis::{Branch, analyse};
pub(crate) use filter::Filter;
#[cfg(any(feature = "serde", feature = "reload"))]
pub(crate) use weight::Weight;
