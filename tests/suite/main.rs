//! The tests that run rules. They are one program, so that clingo is linked once.

mod asking;
#[cfg(feature = "clingo")]
mod asp_names;
#[cfg(feature = "clingo")]
mod asp_text;
mod belief;
#[cfg(feature = "bevy")]
mod bevy;
mod branches;
mod budget;
mod choice;
mod classics;
mod contextual;
mod corners;
mod counted;
mod defaults;
mod examples;
mod expressions;
mod externs;
mod faults;
mod includes;
mod kitchen;
mod lasting;
mod laws;
mod least_costs;
mod lists;
mod names;
mod opponent;
mod past;
mod planning;
mod random;
mod recursion;
mod released;
#[cfg(feature = "clingo")]
mod search;
mod shipping;
mod skirmish;
mod support;
mod unions;
mod unset;
#[cfg(feature = "glam")]
mod vectors;
