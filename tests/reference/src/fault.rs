//! Faults, as far as the manual fixes them.

use crate::Time;

/// A fault. Faults are ordered so that the one which a failed tick reports is the least.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fault {
    /// The instant that it concerns.
    pub at: Time,
    /// Its kind.
    pub kind: FaultKind,
    /// The row or key, or the name alone for `Undefined`. For a `never`, its variables.
    pub subject: String,
    /// The line of the rule, if the fault is of a sort in which only one takes part. Conflicts and sums have none.
    pub line: Option<u32>,
}

/// The kinds in the manual's table, without those of belief.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// NaN, or a value outside its range type, from the game.
    BadInput,
    /// Too many steps. The reference counts its own, so this says nothing of the engine's budget.
    Budget,
    /// An extern function panicked. The reference may make calls that the engine spares itself.
    Panic,
    /// An effect whose expression has no value.
    Undefined,
    /// A value that its type cannot hold.
    OutOfRange,
    /// Opposite effects, two values, or `=` beside `+=`.
    Conflict,
    /// A broken `never`.
    Never,
}

impl Fault {
    pub(crate) fn new(at: Time, kind: FaultKind, subject: String) -> Fault {
        // The `initially` rules run at instant -1, which a game never sees.
        Fault { at: at.max(0), kind, subject, line: None }
    }

    pub(crate) fn in_rule(self, line: u32) -> Fault {
        Fault { line: Some(line), ..self }
    }
}
