//! Each page of the manual that has Rust in it, as a doctest.
#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/belief.md")]
struct Belief;

#[cfg(feature = "clingo")]
#[doc = include_str!("../../docs/search.md")]
struct Search;
