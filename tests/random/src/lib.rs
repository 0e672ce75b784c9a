//! Random domains and stories, and the comparison of the engine with the reference evaluator.
//!
//! [`assert_agrees`] runs some rules and a story on both, and compares every frame, fault and state:
//!
//! ```
//! dec_random::assert_agrees(
//!     "fluent Gold(Color) -> i32;
//!      input event Find(Color, i32);
//!      on Find(color, coins) => Gold(color) += coins;",
//!     "initially Gold(Red) = 1
//!      happens Find(Red, 5)
//!      advance 2",
//! );
//! ```
//!
//! The rules can use all that `prelude.dec` declares. [`story`] says what a story can have.

pub mod compare;
pub mod engine;
mod externs;
pub mod generate;
pub mod shrink;
pub mod story;

pub use compare::{Case, assert_agrees};
pub use externs::{Badge, GIVEN, HEADER, Unit};

/// The seeds that a random test runs: those of `DEC_SEEDS=0..20000` if that is set, or else these.
///
/// # Panics
/// If `default` or the variable is not such a range.
pub fn seeds(default: &str) -> std::ops::Range<u64> {
    let text = std::env::var("DEC_SEEDS").unwrap_or_else(|_| default.to_owned());
    let parse = || {
        let (first, end) = text.split_once("..")?;
        Some(first.parse().ok()?..end.parse().ok()?)
    };
    parse().unwrap_or_else(|| panic!("DEC_SEEDS is `{text}`, and should be a range such as `0..20000`"))
}
