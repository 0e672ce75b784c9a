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
    /// All of the world but its checkpoints and its recording. Serializing the world itself writes the same.
    ///
    /// # Errors
    /// If its initial state has a fault, so that it has no state yet, or a value has lists nested 128 deep.
    pub fn save(&self) -> Result<Save, Fault> {
        self.engine.save()
    }

    /// The saved world under today's rules, on the native evaluator. Its frames go on from where the saved one's
    /// stopped, so a game that mirrors the world reads it first.
    ///
    /// # Errors
    /// If the save has something that the rules no longer have, or have with another type.
    pub fn load(save: &Save) -> Result<Self, LoadError> {
        Ok(World { engine: Engine::load(D::rules(), save, Evaluator::Native)?, domain: PhantomData })
    }

    /// Like [`World::load`], under the rules that [`World::reload_from`] makes of these files. So the timers, trajectories
    /// and windows of a mod go on.
    ///
    /// # Errors
    /// As for those two.
    #[cfg(feature = "reload")]
    pub fn load_with(save: &Save, files: &crate::RuleFiles) -> Result<Self, LoadError> {
        let rules = Engine::rules_from(D::rules(), files).map_err(|error| LoadError::plain(error.to_string()))?;
        Ok(World { engine: Engine::load(&rules, save, Evaluator::Native)?, domain: PhantomData })
    }
}

impl<D: Domain> Belief<D> {
    /// All of the belief, with what it has been told since its last tick. Serializing it writes the same.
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

    /// The saved belief under today's rules.
    ///
    /// # Errors
    /// As for [`World::load`].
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
        save.open(rules, evaluator, false).map(Engine::around)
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
