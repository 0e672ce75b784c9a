//! The traits in the bounds of dec's methods. `declare!` implements them, and a game never does.
//!
//! They let the compiler check what a game does with each fluent and event: [`World::happens`](crate::World::happens)
//! takes only an [`InputEvent`], and [`World::get`](crate::World::get) only a [`Valued`] fluent. You need to name them
//! only in code that works for any rules:
//!
//! ```
//! use dec_runtime::kinds::{Domain, InputEvent};
//! use dec_runtime::{Frame, TickError, World};
//!
//! /// Sends an event and ticks, in any world that takes that event.
//! fn act<D: Domain>(world: &mut World<D>, event: impl InputEvent<Domain = D>) -> Result<Frame<D>, TickError<D>> {
//!     world.happens(event);
//!     world.tick()
//! }
//!
//! dec_runtime::declare! {
//!     mod door;
//!     fluent Open;
//!     input event Push;
//!     on Push => initiates Open for 60;
//! }
//!
//! let mut world = door::World::new();
//! act(&mut world, door::Push)?;
//! assert!(world.holds(door::Open));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The struct of each declaration is an [`Atom`], and also:
//!
//! | declaration | traits |
//! |---|---|
//! | `fluent`, also `kinetic` or `momentary` | [`Fluent`], [`Initial`] |
//! | `derived fluent` | [`Fluent`] |
//! | `input fluent` | [`Fluent`], [`Initial`], [`InputFluent`] |
//! | `relation` of fixed facts | [`Fluent`], [`Initial`] |
//! | `event` | [`Event`] |
//! | `input event` | [`Event`], [`InputEvent`] |
//! | `output event`, `sensed event` | [`Event`], and [`Observed`] unless it is `#[unobserved]` |
//! | `search` | [`Search`] |
//!
//! A [`Fluent`] is [`Valued`] if it is declared with `->`, and [`Plain`] if not.
//!
//! Most of these traits have hidden members for generated code, which may change in any release. So do not implement
//! any by hand.

use std::fmt::Debug;
use std::sync::Arc;

use dec_program::TableId;

use crate::frame::Items;
use crate::inputs::Question;
use crate::rules::Rules;
use crate::value::{Reader, Writer};

/// A set of rules. Each `declare!` makes one, named `Domain` in its module. It is the `D` of
/// [`World<D>`](crate::World).
///
/// ```
/// use dec_runtime::{World, kinds::Domain};
///
/// fn seconds_played<D: Domain>(world: &World<D>) -> i64 {
///     world.now() / 60
/// }
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # let mut world = door::World::new();
///
/// world.advance(120)?;
/// assert_eq!(seconds_played(&world), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Domain: 'static {
    #[doc(hidden)]
    fn rules() -> &'static Arc<Rules>;
}

/// A domain whose handler traits the game `G` all implements, so that [`Frame::dispatch`](crate::Frame::dispatch) can
/// call them.
///
/// ```
/// use dec_runtime::{TickError, World, kinds::Dispatch};
///
/// fn update<D: Dispatch<G>, G>(world: &mut World<D>, game: &mut G) -> Result<(), TickError<D>> {
///     world.tick()?.dispatch(game);
///     Ok(())
/// }
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
/// # struct Game { creaks: u32 }
/// # impl door::OpenHandler for Game { fn starts(&mut self, _: i64) { self.creaks += 1; } }
/// # let mut game = Game { creaks: 0 };
/// # let mut world = door::World::new();
///
/// world.happens(door::Push);
/// update(&mut world, &mut game)?;
/// assert_eq!(game.creaks, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Dispatch<G: ?Sized>: Domain {
    #[doc(hidden)]
    fn deliver(items: Items<'_>, game: &mut G);
}

/// A fluent, relation or event, with its arguments: `Health(7)`, `Push`.
///
/// ```
/// use dec_runtime::{World, kinds::Atom};
///
/// fn is_on_its_way<A: Atom>(world: &World<A::Domain>, key: A) -> bool {
///     !world.pending(key).is_empty()
/// }
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
///
/// assert!(!is_on_its_way(&door::World::new(), door::Open));
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not a fluent, relation or event that `declare!` made")]
pub trait Atom: Clone + Debug + 'static {
    /// The domain that declares it.
    type Domain: Domain;
    #[doc(hidden)]
    const TABLE: TableId;
    #[doc(hidden)]
    fn encode(&self, writer: &mut Writer<'_>);
    #[doc(hidden)]
    fn decode(reader: &mut Reader<'_>) -> Self;
}

/// A tuple with an `Option` for each argument of `A`, in which `None` stands for any value.
/// [`World::select`](crate::World::select) takes one.
///
/// ```
/// dec_runtime::declare! {
///     mod map;
///     relation Road(u32, u32);
///     Road(1, 2);
///     Road(3, 4);
/// }
///
/// let world = map::World::new();
/// assert_eq!(Vec::from_iter(world.select::<map::Road>((Some(1), None))), [map::Road(1, 2)]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pattern for `{A}`",
    note = "a pattern is a tuple with one `Option` for each argument, as in `(Some(hero), None)` or `(None,)`"
)]
pub trait Pattern<A> {
    #[doc(hidden)]
    fn encode_pattern(&self, writer: &mut Writer<'_>);
}

/// What a world can be asked about: any fluent, and a relation of fixed facts.
///
/// ```
/// use dec_runtime::{World, kinds::Fluent};
///
/// fn count<F: Fluent>(world: &World<F::Domain>) -> usize {
///     world.iter::<F>().len()
/// }
/// # dec_runtime::declare! {
/// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
/// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
/// # }
///
/// assert_eq!(count::<shop::Gold>(&shop::World::new()), 1);
/// ```
#[diagnostic::on_unimplemented(
    message = "a world cannot be asked about `{Self}`",
    note = "events appear in frames, and a relation that rules compute is theirs alone: declare it as a `derived fluent` to read it"
)]
pub trait Fluent: Atom {
    /// The fluent itself, or the fluent and its value if it has one.
    type Row: Row<Fluent = Self>;
}

/// A fluent that holds or does not: one that is declared without `->`. [`World::holds`](crate::World::holds) reads it.
///
/// ```
/// use dec_runtime::{World, kinds::Plain};
///
/// fn checkbox<F: Plain>(world: &World<F::Domain>, fluent: F) -> &'static str {
///     if world.holds(fluent) { "[x]" } else { "[ ]" }
/// }
/// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
///
/// assert_eq!(checkbox(&door::World::new(), door::Open), "[ ]");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a fluent that simply holds or does not",
    note = "a fluent with a value goes with `get`, `set` and `initially_set`; a relation that rules compute must be a `derived fluent` for the game to read it"
)]
pub trait Plain: Fluent {}

/// A fluent with a value: one that is declared with `->`. [`World::get`](crate::World::get) reads it.
///
/// ```
/// use dec_runtime::{World, kinds::Valued};
///
/// fn get_or_zero<F: Valued<Value = i32>>(world: &World<F::Domain>, fluent: F) -> i32 {
///     world.get(fluent).unwrap_or(0)
/// }
/// # dec_runtime::declare! {
/// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
/// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
/// # }
///
/// assert_eq!(get_or_zero(&shop::World::new(), shop::Gold), 10);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a fluent with a value",
    note = "a fluent with no `->` goes with `holds`, `insert` and `initially`; a relation that rules compute must be a `derived fluent` for the game to read it"
)]
pub trait Valued: Fluent {
    /// The type of its value.
    type Value;
    #[doc(hidden)]
    fn encode_value(value: &Self::Value, writer: &mut Writer<'_>);
    #[doc(hidden)]
    fn decode_value(reader: &mut Reader<'_>) -> Self::Value;
}

/// A fluent that the game writes: one that is declared as an `input fluent`.
///
/// ```
/// use dec_runtime::World;
/// use dec_runtime::kinds::{InputFluent, Plain};
///
/// fn switch<F: InputFluent + Plain>(world: &mut World<F::Domain>, fluent: F, is_on: bool) {
///     if is_on { world.insert(fluent) } else { world.remove(fluent) }
/// }
/// # dec_runtime::declare! { mod pool; input fluent Swimming(u32); input fluent Depth(u32) -> i32; }
/// # let mut world = pool::World::new();
///
/// switch(&mut world, pool::Swimming(7), true);
/// world.tick()?;
/// assert!(world.holds(pool::Swimming(7)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "the game cannot write `{Self}`",
    note = "declare it as an `input fluent`, or send an `input event` whose law changes it"
)]
pub trait InputFluent: Fluent {}

/// What a level can start with: a fluent that is not derived, or a relation of fixed facts.
///
/// ```
/// use dec_runtime::Builder;
/// use dec_runtime::kinds::{Initial, Plain};
///
/// fn with_all<F: Initial + Plain>(level: Builder<F::Domain>, facts: Vec<F>) -> Builder<F::Domain> {
///     facts.into_iter().fold(level, Builder::initially)
/// }
/// # dec_runtime::declare! { mod map; relation Road(u32, u32); }
///
/// let world = with_all(map::World::builder(), vec![map::Road(1, 2), map::Road(2, 3)]).build()?;
/// assert!(world.holds(map::Road(2, 3)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "a level cannot start with `{Self}`",
    note = "events happen during ticks, and what rules define follows from the rest"
)]
pub trait Initial: Fluent {}

/// An event of any kind.
///
/// ```
/// use dec_runtime::{Frame, kinds::Event};
///
/// fn count<E: Event>(frame: &Frame<E::Domain>) -> usize {
///     frame.events().filter_map(|event| event.happens::<E>()).count()
/// }
/// # dec_runtime::declare! {
/// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
/// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
/// # }
/// # let mut world = shop::World::new();
///
/// world.happens(shop::Buy(3));
/// assert_eq!(count::<shop::Thanks>(&world.tick()?), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not an event")]
pub trait Event: Atom {}

/// An event that the game sends: one that is declared as an `input event`.
///
/// ```
/// use dec_runtime::kinds::InputEvent;
///
/// /// Does nothing if the rules would turn the event away.
/// fn press<E: InputEvent + Clone>(world: &mut dec_runtime::World<E::Domain>, event: E) {
///     if world.accepts(event.clone()).is_ok() {
///         world.happens(event);
///     }
/// }
///
/// # dec_runtime::declare! { mod lamp; fluent Lit; input event Light; on Light => initiates Lit; }
/// let mut world = lamp::World::new();
/// press(&mut world, lamp::Light);
/// world.tick()?;
/// assert!(world.holds(lamp::Lit));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[diagnostic::on_unimplemented(message = "the game cannot send `{Self}`", note = "declare it as an `input event`")]
pub trait InputEvent: Event {}

/// An event that is part of the agent's history: a sensed event, or an output event that is not `#[unobserved]`.
/// [`Belief::observe`](crate::Belief::observe) takes one.
///
/// ```
/// dec_runtime::declare! {
///     mod hall;
///     fluent Ghost;
///     output event Wail;
///     initially one_of { 0.5 => Ghost; };
///     when Ghost => happens Wail;
/// }
///
/// let mut guard = hall::World::builder().belief()?;
/// guard.observe(hall::Wail);
/// guard.tick()?;
/// assert_eq!(guard.probability(|state| state.holds(hall::Ghost)), 1.0);
/// # Ok::<(), dec_runtime::Fault>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "an agent cannot observe `{Self}`",
    note = "declare it as a `sensed event`, or send it with `happens` if it is an input event"
)]
pub trait Observed: Event {}

/// A domain that has an `extern ref` of the type `T`, so that [`World::lend`](crate::World::lend) takes a `T`.
///
/// ```
/// dec_runtime::declare! {
///     mod sign;
///     extern ref Text = String;
///     extern fn is_blank(text: &Text) -> bool = String::is_empty;
///     derived fluent Blank;
///     Blank if is_blank();
/// }
///
/// let world = sign::World::builder().lend(std::sync::Arc::new(String::new())).build()?;
/// assert!(world.holds(sign::Blank));
/// # Ok::<(), dec_runtime::Fault>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "these rules take no `{T}`",
    note = "declare it with `extern ref Name = path::to::Type;`"
)]
pub trait Borrows<T> {
    #[doc(hidden)]
    const TABLE: TableId;
}

/// A `search` of the domain `D`, with its arguments. Running one needs the feature `clingo`, which adds `World::solve`.
///
/// ```
/// # #[cfg(feature = "clingo")] {
/// dec_runtime::declare! {
///     mod lamp;
///     fluent Lit;
///     input event Light;
///     on Light => initiates Lit;
///     search Brighten { choose { Light }; goal Lit; }
/// }
///
/// let outcome = lamp::World::new().solve(lamp::Brighten, dec_runtime::Limits::steps(0..=3)).unwrap();
/// assert_eq!(outcome.solution().unwrap().steps(), 1);
/// # }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a search of these rules",
    note = "declare one with `search Name(..) {{ .. }}`"
)]
pub trait Search<D> {
    #[doc(hidden)]
    fn question(&self) -> Question;
}

/// One row of a fluent: `Armed(u)`, or `(Health(u), 100)`. [`World::iter`](crate::World::iter) gives rows, and
/// [`World::sync`](crate::World::sync) takes them.
///
/// ```
/// dec_runtime::declare! {
///     mod pool;
///     input fluent Swimming(u32);
///     input fluent Depth(u32) -> i32;
/// }
///
/// let mut world = pool::World::new();
/// let rows = [(pool::Depth(2), 10), (pool::Depth(3), 40)];
/// world.sync(rows);
/// world.tick()?;
/// assert!(world.iter::<pool::Depth>().eq(rows));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Row: Sized {
    /// The fluent that it belongs to.
    type Fluent: Fluent;
    #[doc(hidden)]
    fn encode_row(&self, writer: &mut Writer<'_>);
    #[doc(hidden)]
    fn decode_row(reader: &mut Reader<'_>) -> Self;
}

impl<F: Plain> Row for F {
    type Fluent = F;

    fn encode_row(&self, writer: &mut Writer<'_>) {
        self.encode(writer);
    }

    fn decode_row(reader: &mut Reader<'_>) -> Self {
        F::decode(reader)
    }
}

impl<F: Valued> Row for (F, F::Value) {
    type Fluent = F;

    fn encode_row(&self, writer: &mut Writer<'_>) {
        let (key, value) = self;
        key.encode(writer);
        F::encode_value(value, writer);
    }

    fn decode_row(reader: &mut Reader<'_>) -> Self {
        (F::decode(reader), F::decode_value(reader))
    }
}
