//! The traits that `declare!` implements. They let the compiler check what a game does with each fluent and event.

use std::fmt::Debug;
use std::sync::Arc;

use dec_program::TableId;

use crate::frame::Items;
use crate::inputs::Question;
use crate::rules::Rules;
use crate::value::{Reader, Writer};

/// A set of rules. Each `declare!` makes one, named `Domain` in its module.
pub trait Domain: 'static {
    #[doc(hidden)]
    fn rules() -> &'static Arc<Rules>;
}

/// A domain whose handler traits the game `G` implements.
pub trait Dispatch<G: ?Sized>: Domain {
    #[doc(hidden)]
    fn deliver(items: Items<'_>, game: &mut G);
}

/// A fluent, relation or event, with its arguments.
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

/// A tuple with an `Option` for each argument of `A`, in which `None` stands for any value: `(Some(hero), None)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pattern for `{A}`",
    note = "a pattern is a tuple with one `Option` for each argument, as in `(Some(hero), None)` or `(None,)`"
)]
pub trait Pattern<A> {
    #[doc(hidden)]
    fn encode_pattern(&self, writer: &mut Writer<'_>);
}

/// What a world can be asked about: any fluent, and a relation of fixed facts.
#[diagnostic::on_unimplemented(
    message = "a world cannot be asked about `{Self}`",
    note = "events appear in frames, and a relation that rules compute is theirs alone: declare it as a `derived fluent` to read it"
)]
pub trait Fluent: Atom {
    /// The fluent itself, or the fluent and its value if it has one.
    type Row: Row<Fluent = Self>;
}

/// A fluent that holds or does not.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a fluent that simply holds or does not",
    note = "a fluent with a value goes with `get`, `set` and `initially_set`; a relation that rules compute must be a `derived fluent` for the game to read it"
)]
pub trait Plain: Fluent {}

/// A fluent with a value.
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

/// A fluent that the game writes.
#[diagnostic::on_unimplemented(
    message = "the game cannot write `{Self}`",
    note = "declare it as an `input fluent`, or send an `input event` whose law changes it"
)]
pub trait InputFluent: Fluent {}

/// What a level can start with: a fluent that is not derived, or a relation of fixed facts.
#[diagnostic::on_unimplemented(
    message = "a level cannot start with `{Self}`",
    note = "events happen during ticks, and what rules define follows from the rest"
)]
pub trait Initial: Fluent {}

/// An event of any kind.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an event")]
pub trait Event: Atom {}

/// An event that the game sends.
#[diagnostic::on_unimplemented(message = "the game cannot send `{Self}`", note = "declare it as an `input event`")]
pub trait InputEvent: Event {}

/// An event that is part of the agent's history: a sensed event, or an output event that is not `#[unobserved]`.
#[diagnostic::on_unimplemented(
    message = "an agent cannot observe `{Self}`",
    note = "declare it as a `sensed event`, or send it with `happens` if it is an input event"
)]
pub trait Observed: Event {}

/// A domain that has an `extern ref` of the type `T`.
#[diagnostic::on_unimplemented(
    message = "these rules take no `{T}`",
    note = "declare it with `extern ref Name = path::to::Type;`"
)]
pub trait Borrows<T> {
    #[doc(hidden)]
    const TABLE: TableId;
}

/// A `search` of the domain `D`, with its arguments.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a search of these rules",
    note = "declare one with `search Name(..) {{ .. }}`"
)]
pub trait Search<D> {
    #[doc(hidden)]
    fn question(&self) -> Question;
}

/// One row of a fluent: `Armed(u)`, or `(Health(u), 100)`.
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
        self.0.encode(writer);
        F::encode_value(&self.1, writer);
    }

    fn decode_row(reader: &mut Reader<'_>) -> Self {
        (F::decode(reader), F::decode_value(reader))
    }
}
