//! Edited rules in a running game.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::ReloadError;

impl<D: Domain> World<D> {
    /// Swaps in the included rule files as they now are, if any has changed since the last call. The first call
    /// always does. It reads the files each time, so a few calls a second are enough.
    ///
    /// The state stays, as in a save that is loaded. The frame has the derived fluents that now come out otherwise.
    /// Checkpoints and the recording start afresh. A rule that has been edited loses its running trajectories and
    /// `after .. while` timers, unless it has a `#[name]`.
    ///
    /// # Errors
    /// Once for each edit that has a mistake or changes a declaration. The old rules keep running.
    pub fn reload(&mut self) -> Result<Option<Frame<D>>, ReloadError> {
        Ok(self.engine.reload()?.map(|frame| Frame { frame: frame.into(), domain: PhantomData }))
    }
}
