//! What has been added to the API since commit 5bab6a2, stated in the same manner as the rest.

mod ask;
#[cfg(feature = "bevy")]
mod bevy;
#[cfg(feature = "bevy_asset")]
mod bevy_asset;
mod expected;
mod generated;
mod opponent;
#[cfg(feature = "profile")]
mod profile;
#[cfg(feature = "reload")]
mod reload;
#[cfg(feature = "serde")]
mod save;
#[cfg(any(feature = "bevy", feature = "glam"))]
mod vectors;
mod world;
