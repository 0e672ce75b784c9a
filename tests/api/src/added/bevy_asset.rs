//! The feature `bevy_asset`.

use std::fmt::Debug;

use bevy_ecs::prelude::Message;
use dec_runtime::ReloadError;
use dec_runtime::bevy::{DecPlugin, ReloadFailed, Reloaded};
use dec_runtime::kinds::Domain;

use crate::bounds::Auto;

fn traits() {
    implements!(Reloaded: Auto + Clone + Debug + PartialEq + Message);
    implements!(ReloadFailed: Auto + Clone + Debug + PartialEq + Message);
}

fn messages(Reloaded { .. }: Reloaded, error: ReloadError) -> ReloadError {
    ReloadFailed(error).0
}

fn reload_asset<D: Domain>(plugin: DecPlugin<D>, literal: &'static str, owned: String) -> DecPlugin<D> {
    plugin.reload_asset(literal).reload_asset(owned)
}
