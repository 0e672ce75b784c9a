//! Edited rules in a running game.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Frame, World};
use crate::{ReloadError, RuleFiles};

impl<D: Domain> World<D> {
    /// Swaps in the rule files that the domain includes, if any has been edited since the last call. The first call
    /// always does. It reads the files each time, so a few calls a second are enough. Needs the feature `reload`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// # let mut world = mine::World::new();
    /// # let mut console = Vec::new();
    /// match world.reload() {
    ///     Ok(Some(_frame)) => console.push("reloaded".to_owned()), // Dispatch it, like the frame of a tick.
    ///     Ok(None) => {}
    ///     Err(error) => console.push(error.to_string()),
    /// }
    /// // These rules are all in their `declare!`, with no `include "rules.dec";`.
    /// assert_eq!(console, ["these rules `include` no file, so there is nothing to reload"]);
    /// ```
    ///
    /// The state stays, as in a save that is loaded. The frame has the derived fluents that now come out otherwise.
    /// Checkpoints and the recording start afresh. The trajectories and `after .. while` timers of a rule that
    /// has been edited go on if it has a `#[name]`. Otherwise they wait, in case it comes back as it was.
    ///
    /// The files are read from where they were when the game was built, so this is for development. A shipped game can
    /// use [`World::reload_from`].
    ///
    /// # Errors
    /// Once for each edit that has a mistake or changes a declaration. The old rules keep running. At every call, if
    /// the rules include no file.
    pub fn reload(&mut self) -> Result<Option<Frame<D>>, ReloadError> {
        Ok(self.engine.reload()?.map(|frame| Frame { frame: frame.into(), domain: PhantomData }))
    }

    /// Like [`World::reload`], with text that the game has got from anywhere: a mod, an asset or the network. It reads
    /// no file, so it works on the web and in a shipped game. Needs the feature `reload`.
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
