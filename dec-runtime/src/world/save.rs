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

/// A saved world that is not yet tied to any rules. It reads and writes the same data as a [`World`](crate::World)
/// does. Needs the feature `serde`.
///
/// Most changes to the rules need no `Save`: deserialize the world itself. If that fails, its error names a method of
/// this type. Read the file as a `Save` then, mend it with that method, and pass it to
/// [`World::load`](crate::World::load).
///
/// ```
/// # dec_runtime::declare! {
/// #     mod old;
/// #     fluent Health(u32) -> i32;
/// #     initially Health(1) = 50;
/// # }
/// # let file = serde_json::to_string(&old::World::new())?;
/// // When the file was written, `Life` was called `Health`.
/// dec_runtime::declare! {
///     mod game;
///     fluent Life(u32) -> i32;
///     input event Hurt(u32);
///     on Hurt(unit) => Life(unit) -= 10;
/// }
///
/// assert!(serde_json::from_str::<game::World>(&file).is_err());
///
/// let mut save: dec_runtime::Save = serde_json::from_str(&file)?;
/// save.rename("Health", "Life");
/// assert_eq!(game::World::load(&save)?.get(game::Life(1)), Some(50));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// | what has changed | call |
/// |---|---|
/// | the name of a fluent, relation or event | [`rename`](Save::rename) |
/// | the name of a variant | [`rename_variant`](Save::rename_variant) |
/// | a struct, enum, range type or extern type | [`map_values`](Save::map_values) |
/// | the arguments or value of a fluent or relation | [`convert`](Save::convert) |
/// | the arguments of an event | [`convert_events`](Save::convert_events) |
/// | a rule that has timers or trajectories running | [`rename_rule`](Save::rename_rule) or [`drop_changed_rules`](Save::drop_changed_rules) |
/// | a fluent, relation or event is gone | [`remove`](Save::remove) |
/// | a new recursion or range derives far more | [`allow_any_size`](Save::allow_any_size) |
///
/// Deserializing fails if the data is damaged, is not a save of dec's, or is of a later format.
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
    ///
    /// By this a game can tell which of its versions wrote the save.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Health(u32) -> i32;
    /// #     initially Health(1) = 50;
    /// # }
    /// # let save = old::World::new().save()?;
    /// assert!(save.contains("Health"));
    /// assert!(!save.contains("Mana"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Every fluent that laws or the game write is there, even with no rows. An event or a relation may be left out if
    /// the save has no row of it.
    pub fn contains(&self, name: &str) -> bool {
        self.contents.contains(name)
    }

    /// The rows that a fluent or relation has in the world. `F` may be from a small domain that declares it as it used
    /// to be.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod old;
    ///     fluent Health(u32) -> i32;
    ///     initially Health(1) = 50;
    /// }
    /// # let save = old::World::new().save()?;
    ///
    /// assert_eq!(save.rows::<old::Health>()?, [(old::Health(1), 50)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// There are none if the save has no such fluent.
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
    /// ```
    /// // Only what has changed, as it used to be.
    /// dec_runtime::declare! {
    ///     mod old;
    ///     fluent Health(u32) -> i32;
    ///     initially Health(1) = 50;
    /// }
    /// dec_runtime::declare! {
    ///     mod game;
    ///     fluent Life(u32) -> f32;
    ///     input event Hurt(u32);
    ///     on Hurt(unit) => Life(unit) -= 0.25;
    /// }
    /// # let mut save = old::World::new().save()?;
    ///
    /// save.convert(|(old::Health(unit), points)| [(game::Life(unit), points as f32 / 100.0)])?;
    /// assert_eq!(game::World::load(&save)?.get(game::Life(1)), Some(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
    /// ```
    /// dec_runtime::declare! {
    ///     mod old;
    ///     input event Pay;
    /// }
    /// dec_runtime::declare! {
    ///     mod game;
    ///     fluent Gold -> i32;
    ///     input event Pay(i32);
    ///     on Pay(amount) => Gold += amount;
    /// }
    ///
    /// let mut world = old::World::new();
    /// world.happens(old::Pay);
    /// let mut save = world.save()?;
    /// save.convert_events(|old::Pay| [game::Pay(10)])?;
    ///
    /// let mut world = game::World::load(&save)?;
    /// world.tick()?;
    /// assert_eq!(world.get(game::Gold), Some(10));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Changes every value of the type that the save knows as `type_name`, wherever it occurs: in rows, pending
    /// effects, events, windows and inputs, within lists and other types, and in the variables of timers and
    /// trajectories.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod old;
    ///     enum Good { Corn, Wheat, Wood }
    ///     fluent Cargo -> Good;
    ///     initially Cargo = Corn;
    /// }
    /// dec_runtime::declare! {
    ///     mod game;
    ///     enum Good { Grain, Wood }
    ///     fluent Cargo -> Good;
    ///     initially Cargo = Wood;
    /// }
    /// # let mut save = old::World::new().save()?;
    ///
    /// save.map_values("Good", |good: old::Good| match good {
    ///     old::Good::Corn | old::Good::Wheat => game::Good::Grain,
    ///     old::Good::Wood => game::Good::Wood,
    /// })?;
    /// assert_eq!(game::World::load(&save)?.get(game::Cargo), Some(game::Good::Grain));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// That type is a struct, an enum, a range type or an extern type. `Old` is how it used to be, and may be from a
    /// small domain. For a range type it is `i32`.
    ///
    /// A rule keeps only the fields of a variable that it uses, and `map` gets zeros for the others. A variable that
    /// has just one field of such a value, as `x` has in `Spot { x, .. }`, stays as it is. So does the amount of a
    /// `+=`.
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
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     enum Good { Corn, Wood }
    /// #     fluent Cargo -> Good;
    /// #     initially Cargo = Corn;
    /// # }
    /// # dec_runtime::declare! {
    /// #     mod game;
    /// #     enum Good { Grain, Wood }
    /// #     fluent Cargo -> Good;
    /// #     initially Cargo = Wood;
    /// # }
    /// # let mut save = old::World::new().save()?;
    /// // The save has `Cargo = Corn`.
    /// save.rename_variant("Good", "Corn", "Grain")?;
    /// assert_eq!(game::World::load(&save)?.get(game::Cargo), Some(game::Good::Grain));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the enum has a variant of the new name, or the save has several enums that may be meant.
    pub fn rename_variant(&mut self, type_name: &str, old: &str, new: &str) -> Result<(), LoadError> {
        self.contents.rename_variant(type_name, old, new)
    }

    /// Hands the running timers and trajectories of a rule that has been edited to the rule with the `#[name]` `new`.
    /// `old` is the name that it had or, if it had none, what the error of the load says it is known as.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Ripe;
    /// #     input fluent Wet;
    /// #     input event Sow;
    /// #     #[name = "grow"]
    /// #     on Sow => initiates Ripe after 100 while (Wet);
    /// # }
    /// // This rule was called "grow", and the save has its timer with 60 instants left.
    /// dec_runtime::declare! {
    ///     mod game;
    ///     fluent Ripe;
    ///     input fluent Wet;
    ///     input event Sow;
    ///     #[name = "ripen"]
    ///     on Sow => initiates Ripe after 100 while (Wet);
    /// }
    /// # let mut world = old::World::new();
    /// # world.insert(old::Wet);
    /// # world.happens(old::Sow);
    /// # world.advance(40)?;
    /// # let mut save = world.save()?;
    ///
    /// save.rename_rule("grow", "ripen");
    /// let mut world = game::World::load(&save)?;
    /// world.advance(60)?;
    /// assert!(world.holds(game::Ripe));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Does nothing if the save knows no rule as `old`. If the new rule has another target or other variables, the load
    /// fails.
    pub fn rename_rule(&mut self, old: &str, new: &str) {
        self.contents.rename_rule(old, new);
    }

    /// Drops a fluent, relation or event, with its past, its pending effects, its timers and its inputs.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Health(u32) -> i32;
    /// #     initially Health(1) = 50;
    /// # }
    /// # let mut save = old::World::new().save()?;
    /// save.remove("Health");
    /// assert!(!save.contains("Health"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Does nothing if the save has none of that name. If the rules still have such a fluent, it starts as `initially`
    /// says.
    pub fn remove(&mut self, name: &str) {
        self.contents.remove(name);
    }

    /// Gives a fluent, relation or event another name, in place of any that has it. Does nothing if there is none.
    /// Given an extern type, it hands the `forget`s that have yet to land to the type of the new name.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Health(u32) -> i32;
    /// #     initially Health(1) = 50;
    /// # }
    /// # dec_runtime::declare! {
    /// #     mod game;
    /// #     fluent Life(u32) -> i32;
    /// #     input event Hurt(u32);
    /// #     on Hurt(unit) => Life(unit) -= 10;
    /// # }
    /// # let mut save = old::World::new().save()?;
    /// save.rename("Health", "Life");
    /// assert_eq!(game::World::load(&save)?.get(game::Life(1)), Some(50));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rename(&mut self, old: &str, new: &str) {
        self.contents.rename(old, new);
    }

    /// Lets it load though a rule with a running trajectory, or a running `after .. while`, has been changed or
    /// removed. Those are then dropped, as is any past of a window that no longer fits.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Ripe;
    /// #     input fluent Wet;
    /// #     input event Sow;
    /// #     #[name = "grow"]
    /// #     on Sow => initiates Ripe after 100 while (Wet);
    /// # }
    /// # dec_runtime::declare! {
    /// #     mod game;
    /// #     fluent Ripe;
    /// #     input fluent Wet;
    /// #     input event Sow;
    /// #     #[name = "ripen"]
    /// #     on Sow => initiates Ripe after 50 while (Wet);
    /// # }
    /// # let mut world = old::World::new();
    /// # world.insert(old::Wet);
    /// # world.happens(old::Sow);
    /// # world.advance(40)?;
    /// # let mut save = world.save()?;
    /// // The save has a timer for `Ripe`, whose rule has been replaced.
    /// assert!(game::World::load(&save).is_err());
    /// save.drop_changed_rules();
    /// assert!(game::World::load(&save)?.pending(game::Ripe).is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// This is a setting for loading this `Save`. It is not written when that is serialized.
    pub fn drop_changed_rules(&mut self) {
        self.drops_changed_rules = true;
    }

    /// Lets it load however much today's recursions and ranges derive from it. Without this, a load stops at several
    /// times what the saved world had, in case a rule never ends.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod old;
    /// #     fluent Health(u32) -> i32;
    /// #     initially Health(1) = 50;
    /// # }
    /// # let mut save = old::World::new().save()?;
    /// save.allow_any_size();
    /// assert!(old::World::load(&save).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// A rule that never ends then makes the load hang, or run out of memory. This is a setting for loading this
    /// `Save`. It is not written when that is serialized.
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
