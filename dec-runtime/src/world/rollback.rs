//! Checkpoints and checksums, which undo and networked games need.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::fault::Fault;
use crate::journal::Checkpoint;

/// # Going back
impl<D: Domain> World<D> {
    /// A hash of the whole state, with the inputs sent so far. Peers compare it to find out that they have drifted
    /// apart.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let mut mine = door::World::new();
    /// let theirs = door::World::new();
    /// assert_eq!(mine.checksum(), theirs.checksum());
    /// mine.happens(door::Push);
    /// assert_ne!(mine.checksum(), theirs.checksum());
    /// ```
    ///
    /// It is equal in every process that runs the same build of the same rules. It reads every row, so a large world
    /// should not take one in each frame.
    pub fn checksum(&self) -> u64 {
        self.engine.checksum()
    }

    /// Marks the present, so that [`World::rollback`] can come back to it.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let mut world = door::World::new();
    /// let start = world.checkpoint();
    /// world.advance(10)?;
    /// world.rollback(start)?;
    /// assert_eq!(world.now(), 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It copies no table: from now on, each tick keeps what it overwrites, until newer checkpoints have pushed this
    /// one out. See [`World::keep_checkpoints`].
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.engine.checkpoint()
    }

    /// Sets how many of the latest checkpoints are kept. The default is 64, and 0 drops them all.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let mut world = door::World::new();
    /// world.keep_checkpoints(1);
    /// let older = world.checkpoint();
    /// world.tick()?;
    /// let newer = world.checkpoint();
    /// assert!(world.rollback(older).is_err());
    /// assert!(world.rollback(newer).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn keep_checkpoints(&mut self, count: usize) {
        self.engine.ticker.history.checkpoints.set_limit(count);
    }

    /// Goes back to a checkpoint, and drops those after it. Leniency and the budget stay as they are.
    ///
    /// The frame has what going back has changed. Dispatch it like any other, and handlers that mirror the world stay
    /// in step.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///     on Push => initiates Open for 60;
    /// }
    ///
    /// let mut world = door::World::new();
    /// world.tick()?;
    /// let before = world.checkpoint();
    /// world.happens(door::Push);
    /// world.advance(8)?;
    ///
    /// let undone = world.rollback(before)?;
    /// assert_eq!(format!("{undone:?}"), "[-Open @1]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the world no longer has the checkpoint. The world is then as it was.
    pub fn rollback(&mut self, checkpoint: Checkpoint) -> Result<Frame<D>, Fault> {
        Ok(Frame { frame: self.engine.roll_back_to(checkpoint)?, domain: PhantomData })
    }
}
