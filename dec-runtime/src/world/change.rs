//! One entry of a frame, and how to tell what it is.

use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Atom, Domain, Event, Plain, Valued};
use crate::Time;
use crate::frame::{Item, Parts};
use crate::value::Reader;

/// One entry of a [`Frame`](crate::Frame). Ask it whether it is about a certain fluent or event, and it gives the
/// arguments.
///
/// ```
/// dec_runtime::declare! {
///     mod arena;
///     fluent Stunned(u32);
///     input event Bash(u32);
///     on Bash(unit) => initiates Stunned(unit);
/// }
///
/// let mut world = arena::World::new();
/// world.happens(arena::Bash(7));
/// let mut dazed = Vec::new();
/// for change in &world.tick()? {
///     if let Some(arena::Stunned(unit)) = change.starts() {
///         dazed.push(unit);
///     }
/// }
/// assert_eq!(dazed, [7]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It prints as `+Smoke`, `-Fire(Pan)`, `Health(3): 20 -> 10` or, for an event, `Shout(3)`. `Debug` adds the instant:
/// `+Smoke @4`.
pub struct Change<'a, D> {
    item: Item<'a>,
    domain: PhantomData<fn() -> D>,
}

impl<'a, D: Domain> Change<'a, D> {
    #[inline]
    pub(super) fn new(item: Item<'a>) -> Self {
        Change { item, domain: PhantomData }
    }

    /// The instant of the change. The effect of a law lands one instant after the law fires, unless it says otherwise.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.advance(100)?;
    /// assert_eq!(Vec::from_iter(frame.iter().map(|change| change.at())), [1, 61]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn at(&self) -> Time {
        self.item.at()
    }

    /// The name of its fluent or event, without the arguments.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.tick()?;
    /// assert_eq!(frame.iter().next().unwrap().name(), "Open");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn name(&self) -> &'a str {
        self.item.name()
    }

    #[inline]
    fn atom<A: Atom>(&self) -> Option<A> {
        (self.item.table() == A::TABLE).then(|| A::decode(&mut self.item.reader()))
    }

    /// The fluent, if this is a start of an `F`.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.tick()?;
    /// assert_eq!(frame.iter().find_map(|change| change.starts()), Some(door::Open));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn starts<F: Plain<Domain = D>>(&self) -> Option<F> {
        let holds = self.item.holds();
        if holds { self.atom() } else { None }
    }

    /// The fluent, if this is a stop of an `F`.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.advance(100)?;
    /// assert_eq!(frame.iter().find_map(|change| change.stops()), Some(door::Open));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn stops<F: Plain<Domain = D>>(&self) -> Option<F> {
        let holds = self.item.holds();
        if holds { None } else { self.atom() }
    }

    /// The fluent with its old and new value, if this is a change of an `F`. A value is `None` where the fluent is
    /// unset.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// # world.tick()?;
    /// world.happens(shop::Buy(3));
    /// let frame = world.tick()?;
    /// assert_eq!(frame.iter().find_map(|change| change.changes()), Some((shop::Gold, Some(10), Some(7))));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    #[expect(clippy::type_complexity, reason = "these are the arguments of the handler")]
    pub fn changes<F: Valued<Domain = D>>(&self) -> Option<(F, Option<F::Value>, Option<F::Value>)> {
        (self.item.table() == F::TABLE).then(|| self.item.change())
    }

    /// The event, if this is an `E`. It also reads the entries of [`Frame::events`](crate::Frame::events) and
    /// [`Frame::rejected`](crate::Frame::rejected).
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// # let mut world = shop::World::new();
    /// world.happens(shop::Buy(3));
    /// let frame = world.tick()?;
    /// assert_eq!(frame.iter().find_map(|change| change.happens()), Some(shop::Thanks));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn happens<E: Event<Domain = D>>(&self) -> Option<E> {
        self.atom()
    }
}

impl Item<'_> {
    /// The fluent with its old and new value.
    #[inline]
    pub fn change<F: Valued>(&self) -> (F, Option<F::Value>, Option<F::Value>) {
        let Parts { old, new, boxes, .. } = self.parts();
        let decode = |words| F::decode_value(&mut Reader::new(words, boxes));
        (F::decode(&mut self.reader()), old.map(decode), new.map(decode))
    }
}

impl<D> fmt::Display for Change<'_, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.item.fmt(formatter)
    }
}

impl<D> fmt::Debug for Change<'_, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} @{}", self.item, self.item.at())
    }
}
