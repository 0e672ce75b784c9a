//! Errors and warnings. Every pass pushes to one list and goes on.

use std::collections::HashSet;
use std::fmt::Write;

use crate::limits;
use crate::span::Span;

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The user's own tokens.
    pub span: Span,
    /// What is wrong, then any lines of detail and help.
    pub message: String,
    /// Other places that take part, each with what it does.
    pub related: Vec<(Span, String)>,
    /// Set for a warning.
    pub lint: Option<Lint>,
}

/// A kind of warning, which `#[allow(..)]` turns off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    /// A variable that appears once, which is often a slip of the pen.
    SingleUseVariable,
    /// An event that no law causes and that the game cannot send.
    UncausedEvent,
    /// A fluent that no rule can make hold.
    ImpossibleFluent,
    /// A fluent that only additions write is tested as if it started at 0.
    UnsetIsNotZero,
    /// A delayed addition that undoes another can land after the fluent has been reset.
    LateUndo,
    /// A sum or a count takes equal items of a list, or equal events of a window, for one.
    MergedItems,
    /// Several bindings cause one event, and an addition on it counts once.
    MergedEvents,
    /// Two laws have opposite effects on one key, and nothing keeps them apart.
    SureConflict,
}

impl Lint {
    /// Every lint.
    pub const ALL: [Lint; 8] = [
        Lint::SingleUseVariable,
        Lint::UncausedEvent,
        Lint::ImpossibleFluent,
        Lint::UnsetIsNotZero,
        Lint::LateUndo,
        Lint::MergedItems,
        Lint::MergedEvents,
        Lint::SureConflict,
    ];

    /// The name of those that are off until the `mod` has `#[warn(traps)]`.
    pub(crate) const TRAPS: &str = "traps";

    /// The first release did not have it, so it must not break a build that denies warnings.
    pub(crate) fn is_trap(self) -> bool {
        !matches!(self, Lint::SingleUseVariable | Lint::UncausedEvent | Lint::ImpossibleFluent)
    }

    /// Whether `#[allow(name)]` or `#[warn(name)]` applies to it.
    pub(crate) fn is_named(self, name: &str) -> bool {
        self.name() == name || (self.is_trap() && name == Lint::TRAPS)
    }

    /// Its name in `#[allow(..)]`.
    pub fn name(self) -> &'static str {
        match self {
            Lint::SingleUseVariable => "single_use_variable",
            Lint::UncausedEvent => "uncaused_event",
            Lint::ImpossibleFluent => "impossible_fluent",
            Lint::UnsetIsNotZero => "unset_is_not_zero",
            Lint::LateUndo => "late_undo",
            Lint::MergedItems => "merged_items",
            Lint::MergedEvents => "merged_events",
            Lint::SureConflict => "sure_conflict",
        }
    }
}

impl Diagnostic {
    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { span, message: message.into(), related: Vec::new(), lint: None }
    }

    pub(crate) fn warning(lint: Lint, span: Span, message: impl Into<String>) -> Self {
        Diagnostic { lint: Some(lint), ..Diagnostic::error(span, message) }
    }

    /// Adds a line to the message.
    pub(crate) fn detail(mut self, line: impl AsRef<str>) -> Self {
        let _ = write!(self.message, "\n{}", line.as_ref());
        self
    }

    /// Does nothing if it has help already, since the first is the more specific.
    pub(crate) fn help(self, advice: impl AsRef<str>) -> Self {
        if self.message.contains("\nhelp: ") { self } else { self.detail(format!("help: {}", advice.as_ref())) }
    }

    /// Suggests the candidate nearest to `name`, or else gives `otherwise` as help.
    pub(crate) fn suggest<'a>(self, name: &str, candidates: impl Iterator<Item = &'a str>, otherwise: &str) -> Self {
        match nearest(name, candidates) {
            Some(candidate) => self.help(format!("did you mean `{candidate}`?")),
            None => self.help(otherwise),
        }
    }
}

/// The list that all passes push to.
#[derive(Default)]
pub(crate) struct Diagnostics {
    pub all: Vec<Diagnostic>,
    seen: HashSet<(Span, String)>,
    errors: usize,
}

impl Diagnostics {
    /// Drops a repeat, since a rule may be checked more than once, and all that comes after the limit of errors.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && self.seen.insert((diagnostic.span, diagnostic.message.clone())) {
            self.errors += usize::from(diagnostic.lint.is_none());
            self.all.push(diagnostic);
        }
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn is_full(&self) -> bool {
        self.errors >= limits::ERRORS
    }
}

/// `1 argument`, `2 arguments`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The candidate that `name` is most likely a misspelling of. Case is ignored, and one letter in three may be wrong.
pub(crate) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes quadratic time.
    const LETTERS_COMPARED: usize = 64;
    let letters = |text: &str| text.to_lowercase().chars().take(LETTERS_COMPARED).collect::<String>();
    let wanted = letters(name);
    let most_edits = (wanted.chars().count() + 1) / 3;
    let others = candidates.filter(|candidate| *candidate != name);
    let (edits, nearest) = others.map(|other| (strsim::osa_distance(&wanted, &letters(other)), other)).min()?;
    (edits <= most_edits).then_some(nearest)
}
