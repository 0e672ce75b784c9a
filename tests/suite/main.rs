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
mod classics;
mod corners;
mod counted;
mod examples;
mod expressions;
mod faults;
mod includes;
mod kitchen;
mod laws;
mod least_costs;
mod names;
mod opponent;
mod planning;
mod random;
mod recursion;
mod released;
#[cfg(feature = "clingo")]
mod search;
mod shipping;
mod skirmish;
mod support;
mod unset;
