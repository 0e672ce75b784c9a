//! Saving and loading worlds and beliefs.

use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::Error as _;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::kinds::Domain;
use super::{Belief, Save, World};
use crate::engine::{self, Engine};
use crate::fault::Fault;
use crate::rules::Rules;
use crate::save::{Contents, LoadError};
use crate::tick::Evaluator;

impl<D: Domain> World<D> {
    /// A save of the world, which has all but its checkpoints, its recording and what it has been lent. Serializing the
    /// world itself writes the same data. Needs the feature `serde`.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod farm;
    ///     fluent Ripe;
    ///     input event Sow;
    ///     on Sow => initiates Ripe after 100;
    /// }
    ///
    /// let mut world = farm::World::new();
    /// world.happens(farm::Sow);
    /// world.advance(40)?;
    /// let file = serde_json::to_string(&world.save()?)?;
    ///
    /// let mut loaded: farm::World = serde_json::from_str(&file)?;
    /// loaded.advance(60)?;
    /// assert!(loaded.holds(farm::Ripe));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If its initial state has a fault, so that it has no state yet, or a value has lists nested 128 deep.
    pub fn save(&self) -> Result<Save, Fault> {
        self.engine.save()
    }

    /// The saved world under today's rules. Deserializing a world does the same, but gives no chance to mend the
    /// [`Save`] first. Needs the feature `serde`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod farm;
    /// #     fluent Ripe;
    /// #     input event Sow;
    /// #     on Sow => initiates Ripe after 100;
    /// # }
    /// # let mut world = farm::World::new();
    /// # world.happens(farm::Sow);
    /// # world.advance(40)?;
    /// # let file = serde_json::to_string(&world)?;
    /// let save: dec_runtime::Save = serde_json::from_str(&file)?;
    /// let loaded = farm::World::load(&save)?;
    /// assert_eq!(loaded.now(), 40);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Its frames go on from where the saved world's stopped, so read it with [`World::iter`] to set up your scene.
    /// What the save never knew, such as a new fluent, starts as `initially` says. The world runs on the native
    /// evaluator.
    ///
    /// # Errors
    /// If the save has something that the rules no longer have, or have with another type. Also if it is damaged, or is
    /// of a [`Belief`].
    pub fn load(save: &Save) -> Result<Self, LoadError> {
        Ok(World { engine: Engine::load(D::rules(), save, Evaluator::Native)?, domain: PhantomData })
    }

    /// Like [`World::load`], for a game with mods. The world runs under the rules that [`World::reload_from`] makes of
    /// these files, so the timers, trajectories and windows of the mods go on. Needs the features `serde` and `reload`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// let files = dec_runtime::RuleFiles::new().include("lucky.dec", "on Dig => Gold += 10;");
    /// let save = mine::World::new().save()?;
    ///
    /// let mut world = mine::World::load_with(&save, &files)?;
    /// world.happens(mine::Dig);
    /// world.tick()?;
    /// assert_eq!(world.get(mine::Gold), Some(11));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`World::load`] and [`World::reload_from`].
    #[cfg(feature = "reload")]
    pub fn load_with(save: &Save, files: &crate::RuleFiles) -> Result<Self, LoadError> {
        let rules = Engine::rules_from(D::rules(), files).map_err(|error| LoadError::plain(error.to_string()))?;
        Ok(World { engine: Engine::load(&rules, save, Evaluator::Native)?, domain: PhantomData })
    }
}

impl<D: Domain> Belief<D> {
    /// A save of the belief, with what it has been told since its last tick. Serializing the belief itself writes the
    /// same data. Needs the feature `serde`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar;
    /// #     fluent Intruder;
    /// #     initially one_of { 0.25 => Intruder; };
    /// # }
    /// let guard = cellar::World::builder().belief()?;
    /// assert_eq!(serde_json::to_string(&guard.save()?)?, serde_json::to_string(&guard)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`World::save`].
    pub fn save(&self) -> Result<Save, Fault> {
        let mut holder = self.filter.holder();
        holder.settings.lenient = self.lenient;
        holder.inputs = self.inputs.clone();
        holder.inputs.append(&self.observed, D::rules());
        // The holder's own tables are those of instant 0, and say nothing of how large the states have grown.
        let mut contents =
            Contents { is_belief: true, now: self.now(), recursive_rows: None, ..engine::contents_of(&holder)? };
        contents.keep_level_and_inputs();
        Ok(Save::new(contents))
    }

    /// The saved belief under today's rules. Needs the feature `serde`.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod cellar;
    ///     fluent Intruder;
    ///     initially one_of { 0.25 => Intruder; };
    /// }
    ///
    /// let guard = cellar::World::builder().belief()?;
    /// let loaded = dec_runtime::Belief::load(&guard.save()?)?;
    /// let suspicion = loaded.probability(|state| state.holds(cellar::Intruder));
    /// assert!((suspicion - 0.25).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`World::load`], and if the save is of a world.
    pub fn load(save: &Save) -> Result<Self, LoadError> {
        let holder = save.open(D::rules(), Evaluator::Native, true)?;
        let filter = holder.agent.ok_or_else(LoadError::damaged)?;
        let mut belief = Belief::new(*filter, holder.settings.lenient);
        belief.inputs = holder.inputs.clone();
        belief.observed = holder.inputs;
        // A save has the observations among the inputs.
        let is_observed = |table| D::rules().program.agent.observed.contains(&table);
        belief.inputs.inputs.retain(|input| !is_observed(input.table));
        belief.observed.inputs.retain(|input| is_observed(input.table));
        Ok(belief)
    }
}

impl<D: Domain> Serialize for Belief<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.save().map_err(S::Error::custom)?.serialize(serializer)
    }
}

impl<'de, D: Domain> Deserialize<'de> for Belief<D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        Belief::load(&Save::deserialize(deserializer)?).map_err(S::Error::custom)
    }
}

impl Engine {
    /// See [`World::save`].
    ///
    /// # Errors
    /// Likewise.
    pub fn save(&self) -> Result<Save, Fault> {
        if self.ticker.is_sound() {
            return engine::contents_of(&self.ticker).map(Save::new);
        }
        let mut copy = self.ticker.clone();
        copy.recover()?;
        engine::contents_of(&copy).map(Save::new)
    }

    /// See [`World::load`].
    ///
    /// # Errors
    /// Likewise.
    pub fn load(rules: &Arc<Rules>, save: &Save, evaluator: Evaluator) -> Result<Engine, LoadError> {
        save.open(rules, evaluator, false).map(Engine::from_ticker)
    }
}

impl<D: Domain> Serialize for World<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.save().map_err(S::Error::custom)?.serialize(serializer)
    }
}

impl<'de, D: Domain> Deserialize<'de> for World<D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        World::load(&Save::deserialize(deserializer)?).map_err(S::Error::custom)
    }
}
