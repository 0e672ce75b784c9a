//! The engine against the reference evaluator. `DEC_SEEDS=0..20000` chooses which random domains are run.

mod corners;
mod forms;
mod large;
mod shrinking;
mod survey;
mod switches;
