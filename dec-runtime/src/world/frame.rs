//! What a tick gives back.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Inputs;
use super::kinds::{Atom, Dispatch, Domain, Event, Plain, Valued};
use crate::Time;
use crate::fault::Fault;
use crate::frame::{AllItems, Item, Parts, RawFrame};
use crate::tick::Failure;
use crate::value::{Reader, Value};

/// What changed over some instants: the net starts, stops and new values of reported fluents, and the output events.
///
/// It does not borrow the world. Dropping it before the next tick lets that tick reuse its memory.
pub struct Frame<D> {
    pub(super) frame: Arc<RawFrame>,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Frame<D> {
    /// Calls the game's handlers, in the order of [`Frame::iter`].
    ///
    /// The game must implement the handler trait of every reported fluent and output event.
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
    pub fn iter(&self) -> Changes<'_, D> {
        Changes { items: self.frame.changes(), domain: PhantomData }
    }

    /// Whether no reported fluent changed and no output event happened.
    pub fn is_empty(&self) -> bool {
        self.frame.changes.is_empty()
    }

    /// Every event that happened, of whatever kind, in the same order.
    pub fn events(&self) -> impl ExactSizeIterator<Item = Change<'_, D>> {
        self.frame.events().map(Change::new)
    }

    /// The events that did not happen because a `requires` failed.
    pub fn rejected(&self) -> impl ExactSizeIterator<Item = Change<'_, D>> {
        self.frame.rejected().map(Change::new)
    }

    /// The entities of one `extern type` that laws have forgotten with `forget`, so that the game can drop them too.
    pub fn forgotten<T: Value>(&self) -> impl Iterator<Item = T> {
        let rules = &self.frame.rules;
        let is_wanted = |item: &Item<'_>| rules.types_of::<T>().any(|ty| rules.program.entities[ty] == item.table());
        self.frame.forgotten().filter(is_wanted).map(|item| item.reader().opaque())
    }

    /// The faults that a lenient world went past. A `never` that stays broken is listed once, when it breaks.
    pub fn faults(&self) -> &[Fault] {
        self.frame.faults()
    }
}

/// See [`Frame::iter`].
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

/// One entry of a [`Frame`]. It prints as `+Smoke`, `-Fire(Pan)`, `Health(3): 20 -> 10` or, for an event, `Shout(3)`.
pub struct Change<'a, D> {
    item: Item<'a>,
    domain: PhantomData<fn() -> D>,
}

impl<'a, D: Domain> Change<'a, D> {
    #[inline]
    fn new(item: Item<'a>) -> Self {
        Change { item, domain: PhantomData }
    }

    /// Its instant.
    #[inline]
    pub fn at(&self) -> Time {
        self.item.at()
    }

    /// The name of its fluent or event.
    pub fn name(&self) -> &'a str {
        self.item.name()
    }

    #[inline]
    fn atom<A: Atom>(&self) -> Option<A> {
        (self.item.table() == A::TABLE).then(|| A::decode(&mut self.item.reader()))
    }

    /// The fluent, if this is a start of an `F`.
    #[inline]
    pub fn starts<F: Plain<Domain = D>>(&self) -> Option<F> {
        self.item.held().1.then(|| self.atom()).flatten()
    }

    /// The fluent, if this is a stop of an `F`.
    #[inline]
    pub fn stops<F: Plain<Domain = D>>(&self) -> Option<F> {
        (!self.item.held().1).then(|| self.atom()).flatten()
    }

    /// The fluent with its old and new value, if this is a change of an `F`.
    #[inline]
    #[expect(clippy::type_complexity, reason = "these are the arguments of the handler")]
    pub fn changes<F: Valued<Domain = D>>(&self) -> Option<(F, Option<F::Value>, Option<F::Value>)> {
        (self.item.table() == F::TABLE).then(|| self.item.change())
    }

    /// The event, if this is an `E`.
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

/// A tick failed, and was undone.
pub struct TickError<D> {
    parts: Box<(Fault, Frame<D>, Inputs<D>)>,
}

impl<D> TickError<D> {
    /// Why it failed.
    pub fn fault(&self) -> &Fault {
        &self.parts.0
    }

    /// The ticks of an `advance` that came before it. The world has kept them, so dispatch this frame as any other.
    pub fn frame(&self) -> &Frame<D> {
        &self.parts.1
    }

    /// The inputs that it was given. The world no longer has them.
    pub fn inputs(&self) -> &Inputs<D> {
        &self.parts.2
    }

    /// The same, to change and send again.
    pub fn into_inputs(self) -> Inputs<D> {
        self.parts.2
    }
}

impl<D> fmt::Display for TickError<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fault().fmt(formatter)
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl<D> fmt::Debug for TickError<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl<D> std::error::Error for TickError<D> {}

pub(super) fn typed<D>(outcome: Result<Arc<RawFrame>, Box<Failure>>) -> Result<Frame<D>, TickError<D>> {
    let frame = |frame| Frame { frame, domain: PhantomData };
    outcome.map(frame).map_err(|failure| TickError {
        parts: Box::new((failure.fault, frame(failure.frame), Inputs { queue: failure.inputs, domain: PhantomData })),
    })
}
