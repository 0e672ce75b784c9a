//! Choices that the engine makes by counting rows, and that tests must be able to make for it. None changes a result.

use super::Rules;

/// Fewer new values than this are always carried through one by one.
const LEAST_FOR_SWEEPING: usize = 64;

/// The choices. By default the engine makes them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Switches {
    /// Whether keys are hashed even where they are dense.
    pub hashes_all: bool,
    /// When a join is worked out afresh instead of being kept up.
    pub sweeping: Sweeping,
}

/// See [`Switches::sweeping`].
#[derive(Clone, Copy, Debug, Default)]
pub enum Sweeping {
    /// When most values of one of its tables change at once.
    #[default]
    WhenMostChange,
    /// When any does.
    Always,
    /// Never.
    Never,
}

impl Sweeping {
    /// Whether to sweep when so many values change in a table of `len` rows.
    #[inline]
    pub(crate) fn applies(self, changing: usize, len: usize) -> bool {
        match self {
            Sweeping::WhenMostChange => changing >= LEAST_FOR_SWEEPING && 4 * changing >= 3 * len,
            Sweeping::Always => changing > 0,
            Sweeping::Never => false,
        }
    }
}

impl Rules {
    /// The same rules with these choices.
    #[must_use]
    pub fn with_switches(self, switches: Switches) -> Rules {
        Rules { switches, ..self }
    }
}
