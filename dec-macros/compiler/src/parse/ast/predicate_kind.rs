//! What the keywords of a declaration make of a fluent, relation or event.

/// The kinds of fluent, relation and event. A search counts too, as the table of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is named for its keywords")]
pub enum PredicateKind {
    Fluent,
    KineticFluent,
    MomentaryFluent,
    DerivedFluent,
    InputFluent,
    Relation,
    InputEvent,
    Event,
    OutputEvent,
    SensedEvent,
    Search,
    InputOutputEvent,
}

impl PredicateKind {
    /// Each kind with its keywords, in the order of the variants.
    pub(crate) const NAMED: [(PredicateKind, &'static str); 12] = [
        (PredicateKind::Fluent, "fluent"),
        (PredicateKind::KineticFluent, "kinetic fluent"),
        (PredicateKind::MomentaryFluent, "momentary fluent"),
        (PredicateKind::DerivedFluent, "derived fluent"),
        (PredicateKind::InputFluent, "input fluent"),
        (PredicateKind::Relation, "relation"),
        (PredicateKind::InputEvent, "input event"),
        (PredicateKind::Event, "event"),
        (PredicateKind::OutputEvent, "output event"),
        (PredicateKind::SensedEvent, "sensed event"),
        (PredicateKind::Search, "search"),
        (PredicateKind::InputOutputEvent, "input output event"),
    ];

    /// The keywords that declare it.
    pub fn keywords(self) -> &'static str {
        let (kind, keywords) = PredicateKind::NAMED[self as usize];
        debug_assert_eq!(kind, self);
        keywords
    }

    /// `a fluent`, `an event`.
    pub(crate) fn described(self) -> String {
        let keywords = self.keywords();
        format!("{} {keywords}", if keywords.starts_with(['i', 'e', 'o']) { "an" } else { "a" })
    }

    /// Whether it is an event of any kind.
    pub fn is_event(self) -> bool {
        use PredicateKind::{Event, OutputEvent, SensedEvent};
        self.is_sent() || matches!(self, Event | OutputEvent | SensedEvent)
    }

    /// Whether it is an event that the game can send.
    pub fn is_sent(self) -> bool {
        matches!(self, PredicateKind::InputEvent | PredicateKind::InputOutputEvent)
    }

    /// Whether effects can make it hold.
    pub fn is_stored(self) -> bool {
        matches!(self, PredicateKind::Fluent | PredicateKind::KineticFluent | PredicateKind::MomentaryFluent)
    }

    /// Whether it has a handler.
    pub fn is_reported(self) -> bool {
        use PredicateKind::{DerivedFluent, Fluent, InputOutputEvent, MomentaryFluent, OutputEvent, SensedEvent};
        matches!(self, Fluent | MomentaryFluent | DerivedFluent | OutputEvent | InputOutputEvent | SensedEvent)
    }
}
