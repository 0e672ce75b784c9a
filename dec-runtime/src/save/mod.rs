//! A world's state by names, so that other rules can take it up: those of a later build, or reloaded ones.

mod columns;
mod format;
mod read;
mod write;

pub(crate) use format::Contents;
#[cfg(feature = "serde")]
pub(crate) use format::{Envelope, Place, Row};
#[cfg(feature = "serde")]
pub use read::LoadError;
pub(crate) use read::Reading;
#[cfg(feature = "serde")]
pub(crate) use write::Writing;
