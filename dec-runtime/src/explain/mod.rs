//! Explanations. Nothing is noted while rules run: a copy of the world goes back through its recorded ticks, and
//! `query` tries the rules as they were written on each.

mod explanation;
mod graph;
mod obstacles;
mod page;
mod query;
mod trace;

pub use explanation::{Explanation, Origin};
pub(crate) use graph::rule_graph;
pub(crate) use obstacles::obstacles;
pub use obstacles::{Obstacle, Obstacles};
pub(crate) use page::page;
pub(crate) use trace::explain;
