//! What a tick gives back.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Change;
use super::kinds::{Dispatch, Domain};
use crate::fault::Fault;
use crate::frame::{AllItems, Item, RawFrame};
use crate::value::Value;

/// What a tick changed: the starts, stops and new values of fluents, and the output events.
///
/// Go through it with a `for` loop, or let [`Frame::dispatch`] call the game's handlers.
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
/// world.happens(door::Push);
/// let frame = world.advance(100)?;
///
/// let mut sounds = Vec::new();
/// for change in &frame {
///     if change.starts::<door::Open>().is_some() {
///         sounds.push(("creak", change.at()));
///     } else if change.stops::<door::Open>().is_some() {
///         sounds.push(("slam", change.at()));
///     }
/// }
/// assert_eq!(sounds, [("creak", 1), ("slam", 61)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It lists net changes, so giving a key the value that it already has is not one. It leaves out input fluents, kinetic
/// fluents and relations. The first frame of a world lists the initial state too.
///
/// A frame does not borrow the world. Dropping it before the next tick lets that tick reuse its memory.
pub struct Frame<D> {
    pub(super) frame: Arc<RawFrame>,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Frame<D> {
    /// Calls the game's handlers, in the order of [`Frame::iter`].
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     fluent Gold -> i32;
    ///     input event Buy(price: i32);
    ///     output event Thanks;
    ///     initially Gold = 10;
    ///     Buy(price) requires price <= Gold;
    ///     on Buy(price) => Gold -= price, happens Thanks;
    /// }
    ///
    /// struct Hud {
    ///     label: String,
    /// }
    ///
    /// impl shop::GoldHandler for Hud {
    ///     fn changes(&mut self, _old: Option<i32>, new: Option<i32>, _at: dec_runtime::Time) {
    ///         self.label = format!("{} gold", new.unwrap_or(0));
    ///     }
    /// }
    ///
    /// impl shop::ThanksHandler for Hud {}
    ///
    /// let mut hud = Hud { label: String::new() };
    /// let mut world = shop::World::new();
    /// world.happens(shop::Buy(3));
    /// world.tick()?.dispatch(&mut hud);
    /// assert_eq!(hud.label, "7 gold");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The call does not compile until the game implements `<Name>Handler` for every fluent and event that a frame can
    /// list, so none can be forgotten. Each method does nothing by default.
    ///
    /// | the handler of | has these methods, after `&mut self` |
    /// |---|---|
    /// | a fluent | `starts(arguments.., at)` and `stops(arguments.., at)` |
    /// | a fluent with a value | `changes(arguments.., old, new, at)` |
    /// | an output or sensed event | `happens(arguments.., at)` |
    #[inline]
    pub fn dispatch<G: ?Sized>(&self, game: &mut G)
    where
        D: Dispatch<G>,
    {
        for items in self.frame.grouped_changes() {
            D::deliver(items, game);
        }
    }

    /// The changes, ordered by instant, then by declaration, then by arguments.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.advance(100)?;
    /// assert_eq!(Vec::from_iter(frame.iter().map(|change| change.to_string())), ["+Open", "-Open"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn iter(&self) -> Changes<'_, D> {
        Changes { items: self.frame.changes(), domain: PhantomData }
    }

    /// Whether [`Frame::iter`] has nothing. The frame may still have other events, rejected events and faults.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// assert!(!world.tick()?.is_empty());
    /// assert!(world.tick()?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_empty(&self) -> bool {
        self.frame.changes.is_empty()
    }

    /// Every event that happened, in the order of [`Frame::iter`]. That includes input and internal events, which have
    /// no handler.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// # let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.tick()?;
    /// assert_eq!(Vec::from_iter(frame.events().map(|event| event.name())), ["Push"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn events(&self) -> impl ExactSizeIterator<Item = Change<'_, D>> {
        self.frame.events().map(Change::new)
    }

    /// The events that did not happen because a `requires` failed. To learn which, ask
    /// [`World::accepts`](crate::World::accepts).
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     fluent Gold -> i32;
    ///     input event Buy(price: i32);
    ///     output event Thanks;
    ///     initially Gold = 10;
    ///     Buy(price) requires price <= Gold;
    ///     on Buy(price) => Gold -= price, happens Thanks;
    /// }
    ///
    /// let mut world = shop::World::new();
    /// world.happens(shop::Buy(99));
    /// let frame = world.tick()?;
    /// assert_eq!(frame.rejected().find_map(|event| event.happens()), Some(shop::Buy(99)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rejected(&self) -> impl ExactSizeIterator<Item = Change<'_, D>> {
        self.frame.rejected().map(Change::new)
    }

    /// The entities of one `extern type` that laws have forgotten with `forget`, so that the game can drop them too.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     extern type Unit = u32;
    ///     fluent Health(Unit) -> i32;
    ///     when Health(unit) <= 0 => forget unit;
    /// }
    ///
    /// let mut world = arena::World::builder().initially_set(arena::Health(7), 0).build()?;
    /// let frame = world.advance(2)?;
    /// assert_eq!(Vec::from_iter(frame.forgotten::<arena::Unit>()), [7]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It gives nothing if `T` is not an `extern type` of the rules.
    pub fn forgotten<T: Value>(&self) -> impl Iterator<Item = T> {
        let rules = &self.frame.rules;
        let is_wanted = |item: &Item<'_>| rules.types_of::<T>().any(|ty| rules.program.entities[ty] == item.table());
        self.frame.forgotten().filter(is_wanted).map(|item| item.reader().opaque())
    }

    /// The faults that a [lenient](crate::World::set_lenient) world went past. A `never` that stays broken is listed
    /// once, when it breaks.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod siege;
    ///     fluent Breached;
    ///     at 5 => initiates Breached;
    ///     never Breached;
    /// }
    ///
    /// let mut world = siege::World::builder().lenient(true).build()?;
    /// let frame = world.advance(100)?;
    /// assert_eq!(Vec::from_iter(frame.faults().iter().map(|fault| fault.at())), [6]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn faults(&self) -> &[Fault] {
        self.frame.faults()
    }
}

/// The iterator of [`Frame::iter`].
///
/// ```
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # let mut world = door::World::new();
/// world.happens(door::Push);
/// let frame = world.advance(100)?;
/// assert_eq!(frame.iter().len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Changes<'a, D> {
    items: AllItems<'a>,
    domain: PhantomData<fn() -> D>,
}

impl<'a, D: Domain> Iterator for Changes<'a, D> {
    type Item = Change<'a, D>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.items.next().map(Change::new)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.items.size_hint()
    }
}

impl<D: Domain> ExactSizeIterator for Changes<'_, D> {}

impl<'a, D: Domain> IntoIterator for &'a Frame<D> {
    type Item = Change<'a, D>;
    type IntoIter = Changes<'a, D>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<D> Clone for Frame<D> {
    fn clone(&self) -> Self {
        Frame { frame: self.frame.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Frame<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self).finish()
    }
}
