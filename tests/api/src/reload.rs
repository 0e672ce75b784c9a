//! The feature `reload`.

use std::error::Error;

use dec_runtime::kinds::Domain;
use dec_runtime::{Frame, ReloadError, World};

use crate::bounds::Auto;

fn traits() {
    implements!(ReloadError: Auto + Clone + Eq + Error + 'static);
}

fn reload<D: Domain>(world: &mut World<D>) -> Result<Option<Frame<D>>, ReloadError> {
    world.reload()
}
