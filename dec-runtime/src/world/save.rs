//! A save, and how to bring an old one up to date.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::kinds::{Atom, Domain, Event, Initial, Row};
use crate::belief::Filter;
use crate::engine::{self, Options};
use crate::evaluator::Allowance;
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::save::{Contents, Declaration, Envelope, Leniency, LoadError, SaveReader};
use crate::tick::{Evaluator, Ticker};
use crate::value::{Reader, Value};

/// A saved world that is not yet tied to any rules. It reads and writes the same data as a [`World`](crate::World) does.
///
/// Load this in place of a world when the rules have changed in a way that a load refuses, and mend it first.
/// The error of that load names the method to call.
#[derive(Clone, PartialEq)]
pub struct Save {
    contents: Contents,
    drops_changed_rules: bool,
    has_any_size: bool,
}

impl Save {
    pub(super) fn new(contents: Contents) -> Save {
        Save { contents, drops_changed_rules: false, has_any_size: false }
    }

    /// Whether it has a fluent, relation or event of this name.
    pub fn contains(&self, name: &str) -> bool {
        self.contents.contains(name)
    }

    /// The rows that a fluent or relation has in the world. `F` may be from a small domain that declares it as it used
    /// to be.
    ///
    /// # Errors
    /// If the save has it with other types, or is of a [`Belief`](crate::Belief).
    pub fn rows<F: Initial>(&self) -> Result<Vec<F::Row>, LoadError> {
        if self.contents.is_belief {
            return Err(LoadError::of_kind(true));
        }
        let rules = F::Domain::rules();
        let own = self.contents.only(&rules.program.tables[F::TABLE].name);
        let rows = SaveReader::new(rules, &own, Leniency::Drop)?.state(&own.rows)?;
        Ok(rows.inputs.iter().map(|input| F::Row::decode_row(&mut Reader::new(rows.row(input), &rows.boxes))).collect())
    }

    /// Turns a fluent or relation into another, in place of any that has that name. Each row becomes the rows that
    /// `convert` gives, in the world and in each state of its belief. Does nothing if the save has no such fluent.
    ///
    /// Its past, its pending effects and its inputs pass through it too: a `+=` with its amount as the value, and a
    /// `terminates` with zero. The variables that running trajectories and `after .. while` timers have kept do not:
    /// [`Save::map_values`] reaches those. Of rows that come to the same key, one is kept.
    ///
    /// # Errors
    /// If the save has it with other types, or has a `+=` for what is no longer a number. The save is then as it was.
    pub fn convert<Old: Row, New: Row, Rows: IntoIterator<Item = New>>(
        &mut self,
        mut convert: impl FnMut(Old) -> Rows,
    ) -> Result<(), LoadError> {
        let convert_row = |old: &mut Reader<'_>| {
            let mut rows = Queue::default();
            for row in convert(Old::decode_row(old)) {
                rows.push_row(&row);
            }
            rows
        };
        let contents = self.contents.clone();
        self.contents = contents.convert(declaration::<Old::Fluent>(), declaration::<New::Fluent>(), convert_row)?;
        Ok(())
    }

    /// Like [`Save::convert`] for an event: those that are delayed, those that the game has sent, and its past.
    ///
    /// # Errors
    /// If the save has it with other types. The save is then as it was.
    pub fn convert_events<Old: Event, New: Event, Events: IntoIterator<Item = New>>(
        &mut self,
        mut convert: impl FnMut(Old) -> Events,
    ) -> Result<(), LoadError> {
        let convert_event = |old: &mut Reader<'_>| {
            let mut events = Queue::default();
            for event in convert(Old::decode(old)) {
                events.push(New::TABLE, Action::Happen, |writer| event.encode(writer));
            }
            events
        };
        self.contents = self.contents.clone().convert(declaration::<Old>(), declaration::<New>(), convert_event)?;
        Ok(())
    }

    /// Changes every value of the type that the save knows as `type_name`, wherever it occurs: in rows, pending effects,
    /// events, windows and inputs, within lists and other types, and in the variables of timers and trajectories.
    ///
    /// That type is a struct, an enum, a range type or an extern type. `Old` is how it used to be, and may be from a
    /// small domain. For a range type it is `i32`.
    ///
    /// A rule keeps only the fields of a variable that it uses, and `map` gets zeros for the others. A variable that has
    /// just one field of such a value, as `x` has in `Spot { x, .. }`, stays as it is. So does the amount of a `+=`.
    ///
    /// # Errors
    /// If the saved values are not of the type `Old`. The save is then as it was.
    pub fn map_values<Old: Value, New: Value>(
        &mut self,
        type_name: &str,
        map: impl FnMut(Old) -> New,
    ) -> Result<(), LoadError> {
        self.contents = self.contents.clone().map_values(type_name, map)?;
        Ok(())
    }

    /// Gives a variant another name, wherever it occurs. `type_name` is that of its enum, or of the extern type that it
    /// is within. Does nothing if the save has no such variant.
    ///
    /// # Errors
    /// If the enum has a variant of the new name, or the save has several enums that may be meant.
    pub fn rename_variant(&mut self, type_name: &str, old: &str, new: &str) -> Result<(), LoadError> {
        self.contents.rename_variant(type_name, old, new)
    }

    /// Hands the running timers and trajectories of a rule that has been edited to the rule with the `#[name]` `new`.
    /// `old` is the name that it had or, if it had none, what the error of the load says it is known as.
    pub fn rename_rule(&mut self, old: &str, new: &str) {
        self.contents.rename_rule(old, new);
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
    /// Those are then dropped, as is any past of a window that no longer fits.
    pub fn drop_changed_rules(&mut self) {
        self.drops_changed_rules = true;
    }

    /// Lets it load however much today's recursions and ranges derive from it. Without this, a load stops at several
    /// times what the saved world had, in case a rule never ends.
    pub fn allow_any_size(&mut self) {
        self.has_any_size = true;
    }

    pub(super) fn open(
        &self,
        rules: &Arc<Rules>,
        evaluator: Evaluator,
        is_belief: bool,
    ) -> Result<Ticker<Filter>, LoadError> {
        if self.contents.is_belief != is_belief {
            return Err(LoadError::of_kind(self.contents.is_belief));
        }
        let options = Options {
            evaluator,
            leniency: if self.drops_changed_rules { Leniency::Drop } else { Leniency::Refuse },
            allowance: if self.has_any_size { Allowance::Unlimited } else { engine::growth_allowance(&self.contents) },
            keeps_belief: is_belief,
            loans: Queue::default(),
        };
        engine::load(&self.contents, rules, options)
    }
}

fn declaration<A: Atom>() -> Declaration<'static> {
    Declaration { rules: A::Domain::rules(), id: A::TABLE }
}

impl Serialize for Save {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::write(&self.contents, serializer)
    }
}

impl<'de> Deserialize<'de> for Save {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        Ok(Save::new(Envelope::deserialize(deserializer)?.0))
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
