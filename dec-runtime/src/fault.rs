//! What can go wrong in a tick.

use std::fmt;

use dec_program::{Alarm, AlarmKind, SourceId, TableId, Undefined, Word};

use crate::Time;
use crate::store::Store;

/// Something that the rules cannot give a meaning to, or that they forbid.
///
/// Faults are ordered by instant and kind, and a tick with several reports the first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    at: Time,
    kind: FaultKind,
    pub(crate) details: Box<Details>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Details {
    pub subject: String,
    pub rules: Vec<Location>,
    pub message: String,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// The game passed NaN, a value outside its range type, or a narrative with an instant that is past.
    BadInput,
    /// The tick took more steps than its budget. Even a lenient world stops for this.
    Budget,
    /// An extern function panicked. Even a lenient world stops for this.
    Panic,
    /// A belief has more possible states than its limit. Even a lenient world stops for this.
    TooManyStates,
    /// An agent observed what it held to be impossible.
    Surprise,
    /// clingo failed.
    Solver,
    /// An effect needs a value that does not exist: it is unset, overflows, divides by zero or is NaN.
    Undefined,
    /// A rule gave a value that its type cannot hold.
    OutOfRange,
    /// A fluent got opposite effects, two values, or `=` beside `+=`, at one instant.
    Conflict,
    /// The conditions of a `never` hold.
    Never,
}

/// Where a rule stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub(crate) file: String,
    pub(crate) line: u32,
}

impl Location {
    pub(crate) fn of(program: &dec_program::Program, source: SourceId) -> Option<Location> {
        program
            .sources
            .get(source)
            .map(|source| Location { file: program.files[source.file].clone(), line: source.line })
    }

    /// The file, as the compiler named it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The rule's first line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

impl Fault {
    /// The instant that it concerns. For a conflict that is when the effects would land, which may lie ahead.
    pub fn at(&self) -> Time {
        self.at
    }

    /// Its kind.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The fluent or event as a rule would write it, such as `Fire(Pan)`. For a `never`, its variables.
    pub fn subject(&self) -> &str {
        &self.details.subject
    }

    /// The rules that take part.
    pub fn rules(&self) -> &[Location] {
        &self.details.rules
    }

    /// The same fault at another instant.
    pub(crate) fn shifted(self, instants: Time) -> Fault {
        Fault { at: self.at.saturating_add(instants), ..self }
    }

    pub(crate) fn plain(at: Time, kind: FaultKind, message: String) -> Fault {
        Fault { at, kind, details: Box::new(Details { subject: String::new(), rules: Vec::new(), message }) }
    }

    pub(crate) fn new(
        store: &Store,
        at: Time,
        kind: FaultKind,
        (subject, message): (String, String),
        sources: impl IntoIterator<Item = SourceId>,
    ) -> Fault {
        let mut rules: Vec<Location> =
            sources.into_iter().filter_map(|source| Location::of(&store.rules.program, source)).collect();
        rules.sort();
        rules.dedup();
        // The `initially` rules run just before instant 0.
        Fault { at: at.max(0), kind, details: Box::new(Details { subject, rules, message }) }
    }

    fn about_row(
        store: &Store,
        at: Time,
        kind: FaultKind,
        (table, row): (TableId, &[Word]),
        problem: &str,
        sources: impl IntoIterator<Item = SourceId>,
    ) -> Fault {
        let subject = store.rules.show_row(table, row, &store.boxes);
        let message = format!("`{subject}` {problem}");
        Fault::new(store, at, kind, (subject, message), sources)
    }

    pub(crate) fn conflict(
        store: &Store,
        at: Time,
        key: (TableId, &[Word]),
        sources: impl IntoIterator<Item = SourceId>,
    ) -> Fault {
        let problem = if store.rules.program.tables[key.0].is_valued() {
            "gets effects that disagree on its value"
        } else {
            "is both initiated and terminated"
        };
        Fault::about_row(store, at, FaultKind::Conflict, key, problem, sources)
    }

    pub(crate) fn overflow(
        store: &Store,
        at: Time,
        key: (TableId, &[Word]),
        sources: impl IntoIterator<Item = SourceId>,
    ) -> Fault {
        let program = &store.rules.program;
        let ty = program.tables[key.0].value.as_ref().map_or_else(String::new, |ty| program.sorts.type_name(ty));
        Fault::about_row(
            store,
            at,
            FaultKind::OutOfRange,
            key,
            &format!("adds up to a value that `{ty}` cannot hold"),
            sources,
        )
    }

    pub(crate) fn bad_input(store: &Store, row: (TableId, &[Word]), has_nan: bool) -> Fault {
        let problem =
            if has_nan { "was passed in with a NaN" } else { "was passed in with a value outside its range type" };
        Fault::about_row(store, store.now, FaultKind::BadInput, row, problem, [])
    }

    pub(crate) fn undefined(store: &Store, source: SourceId, table: Option<TableId>, reason: Undefined) -> Fault {
        let subject = table.map_or_else(String::new, |table| store.rules.program.tables[table].name.clone());
        let message = format!(
            "an effect{} has no value: {reason}",
            if subject.is_empty() { String::new() } else { format!(" on `{subject}`") }
        );
        Fault::new(store, store.now, FaultKind::Undefined, (subject, message), [source])
    }

    pub(crate) fn alarm(store: &Store, table: TableId, alarm: &Alarm, row: &[Word]) -> Fault {
        let (at, sources) = (store.now, alarm.sources.iter().copied());
        match alarm.kind {
            AlarmKind::OutOfRange(of) => Fault::about_row(
                store,
                at,
                FaultKind::OutOfRange,
                (of, row),
                "has a value outside its range type",
                sources,
            ),
            AlarmKind::TwoValues(of) => {
                Fault::about_row(store, at, FaultKind::Conflict, (of, row), "is defined to have two values", sources)
            }
            AlarmKind::Never => {
                let binding = store.rules.show_binding(table, row, &store.boxes);
                let message =
                    format!("a `never` is broken{}{binding}", if binding.is_empty() { "" } else { ", with " });
                Fault::new(store, at, FaultKind::Never, (binding, message), sources)
            }
        }
    }

    pub(crate) fn budget(store: &Store, budget: u64, source: SourceId) -> Fault {
        let message = format!(
            "the tick passed its budget of {budget} steps: look for a recursion or a chain of events that never ends, or raise the budget"
        );
        Fault::new(store, store.now, FaultKind::Budget, (String::new(), message), [source])
    }

    pub(crate) fn panic(
        store: &Store,
        function: usize,
        payload: &(dyn std::any::Any + Send),
        source: SourceId,
    ) -> Fault {
        let name = store.rules.program.functions[function].clone();
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref::<&str>().copied());
        let message = format!("the extern function `{name}` panicked: {}", text.unwrap_or("(no message)"));
        Fault::new(store, store.now, FaultKind::Panic, (name, message), [source])
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "at instant {}, {}", self.at, self.details.message)?;
        for (position, rule) in self.rules().iter().enumerate() {
            let lead = if self.rules().len() == 1 { " (the rule at " } else { " (the rules at " };
            write!(formatter, "{}{rule}", if position == 0 { lead } else { ", " })?;
        }
        formatter.write_str(if self.rules().is_empty() { "" } else { ")" })?;
        let help = "; `#[on_conflict(..)]` on its declaration can settle that";
        formatter.write_str(if self.kind == FaultKind::Conflict { help } else { "" })
    }
}

impl std::error::Error for Fault {}
