//! The tests that run rules. They are one program, so that clingo is linked once.

mod kitchen;
mod random;
mod skirmish;
mod support;
