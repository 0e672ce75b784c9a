//! A world's state by names, so that other rules can take it up: those of a later build, or reloaded ones.

mod cell;
mod columns;
mod error;
mod externs;
mod format;
#[cfg(feature = "serde")]
mod mend;
mod read;
mod restore;
mod windows;
mod write;

#[cfg(feature = "serde")]
pub use error::LoadError;
pub(crate) use format::Contents;
#[cfg(feature = "serde")]
pub(crate) use format::{Envelope, Place};
#[cfg(feature = "serde")]
pub(crate) use read::Reading;
