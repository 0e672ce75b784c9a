//! What networked games need.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::fault::Fault;
use crate::journal::Checkpoint;

impl<D: Domain> World<D> {
    /// A hash of the whole state, with the inputs sent so far. It is equal in every process that runs the same build of
    /// the same rules. It reads every row.
    pub fn checksum(&self) -> u64 {
        self.engine.checksum()
    }

    /// Marks the present, so that [`World::rollback`] can come back to it. It copies no table: from now on, each tick
    /// keeps what it overwrites, until newer checkpoints have pushed this one out.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.engine.checkpoint()
    }

    /// Sets how many of the latest checkpoints are kept. The default is 64, and 0 drops them all.
    pub fn keep_checkpoints(&mut self, count: usize) {
        self.engine.ticker.history.checkpoints.set_limit(count);
    }

    /// Goes back to a checkpoint, and drops those after it. The frame has what that changed, for handlers that mirror
    /// the world. Leniency and the budget stay as they are.
    ///
    /// # Errors
    /// If the world no longer has the checkpoint. It is then as it was.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<Frame<D>, Fault> {
        Ok(Frame { frame: self.engine.roll_back_to(checkpoint)?, domain: PhantomData })
    }
}
