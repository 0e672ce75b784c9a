//! Each page of the manual that has Rust in it, as a doctest.
#![cfg(doctest)]

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/tutorial.md")]
struct Tutorial;

#[doc = include_str!("../../docs/language.md")]
struct Language;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/values.md")]
struct Values;

#[doc = include_str!("../../docs/time.md")]
struct Time;

#[doc = include_str!("../../docs/chance.md")]
struct Chance;

#[doc = include_str!("../../docs/externs.md")]
struct Externs;

#[doc = include_str!("../../docs/patterns.md")]
struct Patterns;

#[doc = include_str!("../../docs/asking.md")]
struct Asking;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/opponents.md")]
struct Opponents;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/bevy.md")]
struct Bevy;

#[doc = include_str!("../../docs/belief.md")]
struct Belief;

#[cfg(feature = "clingo")]
#[doc = include_str!("../../docs/search.md")]
struct Search;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/saves.md")]
struct Saves;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/reload.md")]
struct Reload;

#[doc = include_str!("../../docs/rollback.md")]
struct Rollback;

#[doc = include_str!("../../docs/despawning.md")]
struct Despawning;

#[doc = include_str!("../../docs/why.md")]
struct Why;

#[cfg(feature = "shipping")]
#[doc = include_str!("../../docs/performance.md")]
struct Performance;
