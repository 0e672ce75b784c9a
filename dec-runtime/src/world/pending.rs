//! The effects that are on their way, as the game sees them.

use std::fmt;
use std::marker::PhantomData;

use dec_program::{Strength, Verb};

use super::World;
use super::kinds::{Atom, Domain, Pattern, Valued};
use crate::Time;
use crate::ask::{self, PendingEffect, Selection};
use crate::fault::Location;
use crate::value::Reader;

impl<D: Domain> World<D> {
    /// The effects that are on their way to one key of a fluent, or the occurrences of an event that are, soonest
    /// first.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod spell;
    ///     fluent Cooling;
    ///     input event Cast;
    ///     on Cast => initiates Cooling, terminates Cooling after 60;
    /// }
    ///
    /// let mut world = spell::World::new();
    /// world.happens(spell::Cast);
    /// world.advance(15)?;
    /// assert_eq!(world.pending(spell::Cooling)[0].at() - world.now(), 45);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The end of a `for` is listed too. Inputs that wait for the next tick are not.
    pub fn pending<A: Atom<Domain = D>>(&self, key: A) -> Vec<Pending<A>> {
        self.pending_on(&self.selection_of_key(&key))
    }

    /// Like [`World::pending`], for every key that has the given arguments. `None` stands for any value.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod bank;
    ///     fluent Gold(hero: u32) -> i32;
    ///     input event Invest(hero: u32);
    ///     on Invest(hero) => Gold(hero) += 5 after 60;
    /// }
    /// use bank::{Gold, Invest};
    ///
    /// let mut world = bank::World::new();
    /// world.happens(Invest(1));
    /// world.advance(20)?;
    /// world.happens(Invest(2));
    /// world.tick()?;
    ///
    /// let payouts = world.select_pending::<Gold>((None,));
    /// assert_eq!(format!("{payouts:?}"), "[Gold(1) += 5 @60, Gold(2) += 5 @80]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// They come soonest first, and those of one instant in the order of their keys.
    pub fn select_pending<A: Atom<Domain = D>>(&self, pattern: impl Pattern<A>) -> Vec<Pending<A>> {
        self.pending_on(&self.selection_of_pattern::<A>(&pattern))
    }

    fn pending_on<A: Atom>(&self, selection: &Selection) -> Vec<Pending<A>> {
        let program = &self.engine.rules().program;
        let typed =
            |effect: PendingEffect| Pending { rule: Location::of(program, effect.source), effect, atom: PhantomData };
        ask::pending(self.engine.ticker.store(), selection).into_iter().map(typed).collect()
    }
}

/// An effect that has yet to land. [`World::pending`] lists them.
///
/// ```
/// dec_runtime::declare! {
///     mod bank;
///     fluent Gold(hero: u32) -> i32;
///     input event Invest(hero: u32);
///     on Invest(hero) => Gold(hero) += 5 after 60;
/// }
/// use bank::{Gold, Invest};
///
/// let mut world = bank::World::new();
/// world.happens(Invest(1));
/// world.advance(20)?;
///
/// let payout = &world.pending(Gold(1))[0];
/// assert_eq!((payout.at(), payout.value()), (60, Some(5)));
/// assert_eq!(format!("{payout:?}"), "Gold(1) += 5 @60");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It is a copy, which later ticks do not change.
#[derive(Clone)]
pub struct Pending<A> {
    effect: PendingEffect,
    rule: Option<Location>,
    atom: PhantomData<fn() -> A>,
}

/// What a [`Pending`] effect does.
///
/// ```
/// use dec_runtime::Effect;
///
/// dec_runtime::declare! {
///     mod fight;
///     fluent Stunned;
///     input event Bash;
///     on Bash => initiates Stunned for 60;
/// }
///
/// let mut world = fight::World::new();
/// world.happens(fight::Bash);
/// world.advance(5)?;
/// assert_eq!(world.pending(fight::Stunned)[0].effect(), Effect::Terminates);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// `initiates`: the fluent starts to hold.
    Initiates,
    /// `terminates`, or the end of a `for`: the fluent stops holding, or is unset.
    Terminates,
    /// `releases`.
    Releases,
    /// `happens`: the event happens.
    Happens,
    /// `=`: the fluent gets [`Pending::value`].
    Sets,
    /// `+=`, or the end of a `-= .. for`.
    Adds,
    /// `-=`, or the end of a `+= .. for`.
    Subtracts,
}

impl<A: Atom> Pending<A> {
    /// The instant at which it lands. A fluent shows it once [`World::now`] is that instant, and an event happens in
    /// the tick of that instant.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// let instants_left = world.pending(Gold(1))[0].at() - world.now();
    /// assert_eq!(instants_left, 40);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn at(&self) -> Time {
        self.effect.at
    }

    /// The fluent or event, with its arguments.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// assert_eq!(world.select_pending::<Gold>((None,))[0].key(), Gold(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn key(&self) -> A {
        A::decode(&mut self.reader())
    }

    /// What it does.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// assert_eq!(world.pending(Gold(1))[0].effect(), dec_runtime::Effect::Adds);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn effect(&self) -> Effect {
        let table = &A::Domain::rules().program.tables[A::TABLE];
        match self.effect.change.verb {
            Verb::Set if table.transient => Effect::Happens,
            Verb::Set if table.is_valued() => Effect::Sets,
            Verb::Set => Effect::Initiates,
            Verb::Clear if self.effect.change.strength == Strength::Release => Effect::Releases,
            Verb::Clear => Effect::Terminates,
            Verb::Add => Effect::Adds,
            Verb::Subtract => Effect::Subtracts,
        }
    }

    /// The value of an `=`, or the amount of a `+=` or `-=`. Nothing for a `terminates` or a `releases`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// assert_eq!(world.pending(Gold(1))[0].value(), Some(5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn value(&self) -> Option<A::Value>
    where
        A: Valued,
    {
        let mut reader = self.reader();
        A::decode(&mut reader);
        (self.effect.change.verb != Verb::Clear).then(|| A::decode_value(&mut reader))
    }

    /// Whether it has a `while`, and so may yet be dropped.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// assert!(!world.pending(Gold(1))[0].has_while());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn has_while(&self) -> bool {
        self.effect.has_while
    }

    /// The rule that caused it, unless a reload or a load has removed that since. For the end of a `for`, it is the
    /// first rule that has a `for` on the fluent.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod bank;
    /// #     fluent Gold(hero: u32) -> i32;
    /// #     input event Invest(hero: u32);
    /// #     on Invest(hero) => Gold(hero) += 5 after 60;
    /// # }
    /// # use bank::{Gold, Invest};
    /// # let mut world = bank::World::new();
    /// # world.happens(Invest(1));
    /// # world.advance(20)?;
    /// // on Invest(hero) => Gold(hero) += 5 after 60;
    /// assert!(world.pending(Gold(1))[0].rule().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rule(&self) -> Option<&Location> {
        self.rule.as_ref()
    }

    fn reader(&self) -> Reader<'_> {
        let row = &self.effect.row;
        Reader::new(row.row(&row.inputs[0]), &row.boxes)
    }
}

impl<A: Atom> fmt::Debug for Pending<A> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = A::Domain::rules();
        let table = &rules.program.tables[A::TABLE];
        let row = &self.effect.row;
        let (key, value) = row.row(&row.inputs[0]).split_at(table.key_width);
        let key = rules.show_row(A::TABLE, key, &row.boxes);
        let value = || table.value.as_ref().map_or_else(String::new, |ty| rules.show_value(ty, value, &row.boxes));
        match self.effect() {
            Effect::Initiates => write!(formatter, "initiates {key}"),
            Effect::Terminates => write!(formatter, "terminates {key}"),
            Effect::Releases => write!(formatter, "releases {key}"),
            Effect::Happens => write!(formatter, "happens {key}"),
            Effect::Sets => write!(formatter, "{key} = {}", value()),
            Effect::Adds => write!(formatter, "{key} += {}", value()),
            Effect::Subtracts => write!(formatter, "{key} -= {}", value()),
        }?;
        write!(formatter, " @{}", self.at())
    }
}
