//! A program written against the release, commit 5bab6a2. It is never run: the check is that it compiles.
//!
//! It uses every public item of dec-runtime, and every kind of item that the macros generate. Most functions restate
//! one signature and pass their arguments on. They are generic, with just the released bounds, so a bound that is
//! tightened fails as surely as a type that is changed.
//!
//! If this crate stops compiling, so does somebody's game: mend dec, and leave these lines alone. Add an item here when
//! it is released.
#![allow(dead_code, reason = "nothing here is called")]
#![allow(deprecated, reason = "a deprecation breaks no program")]
#![allow(clippy::type_complexity, reason = "types are written as a caller sees them")]

#[macro_use]
mod bounds;

mod added;
mod belief;
#[cfg(feature = "bevy")]
mod bevy;
mod explain;
mod fault;
mod frame;
mod generated;
mod kinds;
#[cfg(feature = "profile")]
mod profile;
#[cfg(feature = "reload")]
mod reload;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "clingo")]
mod search;
mod setup;
mod value;
mod world;
