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
    /// Checkpoints and the recording start afresh. The trajectories and `after .. while` timers of a rule that
    /// has been edited go on if it has a `#[name]`. Otherwise they wait, in case it comes back as it was.
    ///
    /// # Errors
    /// Once for each edit that has a mistake or changes a declaration. The old rules keep running.
    pub fn reload(&mut self) -> Result<Option<Frame<D>>, ReloadError> {
        Ok(self.engine.reload()?.map(|frame| Frame { frame: frame.into(), domain: PhantomData }))
    }
}
