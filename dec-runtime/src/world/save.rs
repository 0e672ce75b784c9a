//! Saves, and how to bring an old one up to date.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::Error as _;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::kinds::{Atom, Domain, Initial, Row};
use super::{Belief, World};
use crate::engine::{Engine, Evaluator, Queue};
use crate::fault::Fault;
use crate::rules::Rules;
use crate::save::{Contents, Envelope, LoadError, Place, Reading};
use crate::value::Reader;

/// A saved world that is not yet tied to any rules. It reads and writes the same data as a [`World`] does.
///
/// Load this in place of a world when a fluent has been removed, renamed or retyped, and mend it first.
#[derive(Clone, PartialEq)]
pub struct Save {
    contents: Contents,
    drops_changed_rules: bool,
}

impl Save {
    /// Whether it has a fluent, relation or event of this name.
    pub fn contains(&self, name: &str) -> bool {
        self.contents.contains(name)
    }

    /// The rows that a fluent or relation has in the world. `F` may be from a small domain that declares it as it used
    /// to be.
    ///
    /// # Errors
    /// If the save has it with other types, or is of a [`Belief`].
    pub fn rows<F: Initial>(&self) -> Result<Vec<F::Row>, LoadError> {
        if self.contents.is_belief {
            return Err(LoadError::of_kind(true));
        }
        let rules = F::Domain::rules();
        let mut reading =
            Reading::new(rules, &self.contents, true, |name| name == rules.program.tables[F::TABLE].name)?;
        let rows = reading.rows(&self.contents.rows, |place, _| *place == Place::Holds)?;
        Ok(rows.inputs.iter().map(|input| F::Row::decode_row(&mut Reader::new(rows.row(input), &rows.boxes))).collect())
    }

    /// Turns a fluent or relation into another, in place of any that has that name. Each row becomes the rows that
    /// `convert` gives, in the world and in each state of its belief. Does nothing if the save has no such fluent.
    ///
    /// Its past, its pending effects and its inputs pass through it too: a `+=` with its amount as the value, and a
    /// `terminates` with zero. The variables that running trajectories and `after .. while` timers have kept do not.
    /// Of rows that come to the same key, one is kept.
    ///
    /// # Errors
    /// If the save has it with other types, or has a `+=` for what is no longer a number. The save is then as it was.
    pub fn convert<Old: Row<Fluent: Initial>, New: Row<Fluent: Initial>, Rows: IntoIterator<Item = New>>(
        &mut self,
        mut convert: impl FnMut(Old) -> Rows,
    ) -> Result<(), LoadError> {
        let (old, new) = (<Old::Fluent as Atom>::Domain::rules(), <New::Fluent as Atom>::Domain::rules());
        self.contents =
            self.contents.clone().convert((old, Old::Fluent::TABLE), (new, New::Fluent::TABLE), |words, boxes| {
                let mut rows = Queue::default();
                convert(Old::decode_row(&mut Reader::new(words, boxes)))
                    .into_iter()
                    .for_each(|row| rows.push_row(&row));
                rows
            })?;
        Ok(())
    }

    /// Drops a fluent, relation or event, with its past, its pending effects, its timers and its inputs.
    pub fn remove(&mut self, name: &str) {
        self.contents.remove(name);
    }

    /// Gives a fluent, relation or event another name, in place of any that has it. Does nothing if there is none.
    pub fn rename(&mut self, old: &str, new: &str) {
        self.contents.rename(old, new);
    }

    /// Lets it load though a rule with a running trajectory, or a running `after .. while`, has been changed or removed.
    /// Those are then dropped.
    pub fn drop_changed_rules(&mut self) {
        self.drops_changed_rules = true;
    }

    fn open(&self, rules: &Arc<Rules>, evaluator: Evaluator, is_belief: bool) -> Result<Engine, LoadError> {
        if self.contents.is_belief != is_belief {
            return Err(LoadError::of_kind(self.contents.is_belief));
        }
        self.contents.open(rules, evaluator, self.drops_changed_rules)
    }
}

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
}

impl<D: Domain> Belief<D> {
    /// All of the belief, with what it has been told since its last tick. Serializing it writes the same.
    ///
    /// # Errors
    /// As for [`World::save`].
    pub fn save(&self) -> Result<Save, Fault> {
        let mut holder = self.filter.holder();
        (holder.queue, holder.settings.lenient) = (self.inputs.clone(), self.lenient);
        holder.queue.append(&self.observed, D::rules());
        let mut contents = Contents { is_belief: true, now: self.now(), ..Contents::of(&holder)? };
        contents.rows.retain(|row| {
            matches!(row.place, Place::Sent(_)) || contents.tables[row.table as usize].kind == "relation"
        });
        Ok(Save { contents, drops_changed_rules: false })
    }

    /// The saved belief under today's rules.
    ///
    /// # Errors
    /// As for [`World::load`].
    pub fn load(save: &Save) -> Result<Self, LoadError> {
        let holder = save.open(D::rules(), Evaluator::Native, true)?;
        let mut belief = Belief::new(*holder.belief.ok_or_else(|| LoadError::of_kind(false))?, holder.settings.lenient);
        (belief.inputs, belief.observed) = (holder.queue.clone(), holder.queue);
        let is_observed = |table: usize| D::rules().program.agent.observed.contains(&table);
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
        let contents = if self.is_sound() {
            Contents::of(self)?
        } else {
            let mut engine = self.clone();
            engine.recover(&self.store.rules).and_then(|()| Contents::of(&engine))?
        };
        Ok(Save { contents, drops_changed_rules: false })
    }

    /// See [`World::load`].
    ///
    /// # Errors
    /// Likewise.
    pub fn load(rules: &Arc<Rules>, save: &Save, evaluator: Evaluator) -> Result<Engine, LoadError> {
        save.open(rules, evaluator, false)
    }
}

impl Serialize for Save {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::seal(&self.contents).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Save {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let contents = Envelope::deserialize(deserializer)?
            .open()
            .ok_or_else(|| S::Error::custom("the save is damaged: its checksum does not match"))?;
        Ok(Save { contents, drops_changed_rules: false })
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

impl fmt::Debug for Save {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Save")
            .field("now", &self.contents.now)
            .field("rows", &self.contents.rows.len())
            .finish_non_exhaustive()
    }
}
