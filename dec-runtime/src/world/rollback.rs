//! What networked games and despawning need.

use std::any::TypeId;
use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::engine::{Action, Checkpoint};
use crate::fault::{Fault, FaultKind};
use crate::value::Value;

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
        self.engine.checkpoints.keep(count);
    }

    /// Goes back to a checkpoint, and drops those after it. The frame has what that changed, for handlers that mirror
    /// the world.
    ///
    /// # Errors
    /// If the world no longer has the checkpoint. It is then as it was.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<Frame<D>, Fault> {
        Ok(Frame { record: self.engine.roll_back_to(checkpoint)?, domain: PhantomData })
    }

    /// Forgets a value of an `extern type` at the next tick: every row, timer, trajectory and earlier input that has
    /// it, except within a list. Handlers hear the stops, but no `on stops` law fires for it.
    ///
    /// # Errors
    /// If no `extern type` of the rules is a `T`.
    pub fn forget<T: Value>(&mut self, entity: T) -> Result<(), Fault> {
        let rules = D::rules();
        let mut types = (0..rules.types.len()).filter(|&ty| rules.types[ty].id == TypeId::of::<T>()).peekable();
        if types.peek().is_none() {
            let message = format!(
                "`{}` cannot be forgotten, because no `extern type` of the rules stands for it",
                std::any::type_name::<T>()
            );
            return Err(Fault::plain(self.now(), FaultKind::BadInput, message));
        }
        for ty in types {
            self.engine.queue.push(rules.program.entities[ty], Action::Forget, |writer| writer.opaque(&entity));
            self.engine.queue.drop_mentions(rules, ty);
        }
        Ok(())
    }
}
