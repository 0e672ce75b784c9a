//! Explanations. Nothing is noted while rules run. A copy of the world goes back through its recorded ticks, and the
//! rules are tried on each as they were written.
//!
//! `query` finds the bindings of one rule. On that rest `trace`, which answers `why`, and `why_not`. `page` draws the
//! timeline with an explanation for each mark, and `graph` draws the rules.

mod binding;
mod collapse;
mod explanation;
mod graph;
mod lanes;
mod obstacles;
mod page;
mod query;
mod trace;
mod why;
mod why_not;

pub use explanation::{Explanation, Origin};
pub(crate) use graph::rule_graph;
pub use obstacles::{Obstacle, Obstacles};
pub(crate) use page::page;
pub(crate) use why::explain;
pub(crate) use why_not::obstacles;
