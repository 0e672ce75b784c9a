//! Ordinary rules cost what changed, however they are spelt.
//!
//! Each test writes a kind of rule in many ways. Every spelling must take about the same work for one small change in a
//! world 16 times the size, and must give the frames of the reference evaluator in a small one.

mod best;
mod costs;
mod distances;
mod entities;
mod games;
mod grids;
mod hard_inputs;
mod helpers;
mod orders;
mod scale;
mod time;
