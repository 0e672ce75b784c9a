//! Edited rules in a running game.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::{ReloadError, RuleFiles};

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

    /// Like [`World::reload`], with text that the game has got from anywhere: a mod, an asset or the network. It reads
    /// no file, so it works on the web and in a shipped game.
    ///
    /// Each call starts from the rules that the game was built with. Open a save that was made under such files
    /// with `World::load_with`.
    ///
    /// ```
    /// use dec_runtime::RuleFiles;
    ///
    /// dec_runtime::declare! {
    ///     mod mine;
    ///     fluent Gold -> i32;
    ///     input event Dig;
    ///     on Dig => Gold += 1;
    /// }
    ///
    /// let mut world = mine::World::new();
    /// world.reload_from(&RuleFiles::new().include("lucky.dec", "on Dig => Gold += 10;"))?;
    /// world.happens(mine::Dig);
    /// world.tick()?;
    /// assert_eq!(world.get(mine::Gold), Some(11));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the files are larger than their limit, have a mistake or change a declaration, or if the new rules take more
    /// steps to take over the state than a level may. The old rules keep running.
    pub fn reload_from(&mut self, files: &RuleFiles) -> Result<Frame<D>, ReloadError> {
        Ok(Frame { frame: self.engine.reload_from(files)?.into(), domain: PhantomData })
    }
}
