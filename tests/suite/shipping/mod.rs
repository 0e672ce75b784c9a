//! What a shipped game needs besides ticks.

#[cfg(feature = "serde")]
mod change_table;
mod despawning;
#[cfg(feature = "serde")]
mod large;
#[cfg(feature = "serde")]
mod memories;
#[cfg(feature = "serde")]
mod mending;
#[cfg(feature = "serde")]
mod migration;
#[cfg(feature = "reload")]
mod reload;
mod rollback;
#[cfg(feature = "serde")]
mod saves;
#[cfg(unix)]
mod timeline;
mod why;
