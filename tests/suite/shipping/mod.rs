//! What a shipped game needs besides ticks.

#[cfg(feature = "bevy")]
mod bevy;
mod despawning;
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
