//! What can go wrong in a tick.

use std::fmt;

use dec_program::{Program, SourceId};

use crate::Time;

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
    pub(crate) fn of(program: &Program, source: SourceId) -> Option<Location> {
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

    /// One in which no fluent and no rule takes part.
    pub(crate) fn plain(at: Time, kind: FaultKind, message: String) -> Fault {
        Fault::new(at, kind, Details { subject: String::new(), rules: Vec::new(), message })
    }

    pub(crate) fn new(at: Time, kind: FaultKind, details: Details) -> Fault {
        Fault { at, kind, details: Box::new(details) }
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
