//! What effects do.

use crate::wire::wire;

/// What an effect does to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    /// `initiates`, `=` or `happens`.
    Set,
    /// `terminates`.
    Clear,
    /// `+=`.
    Add,
    /// `-=`.
    Subtract,
}
wire!(enum Verb: 0 Set, 1 Clear, 2 Add, 3 Subtract);

impl Verb {
    /// Every verb with its name in ASP, in declaration order.
    pub const NAMED: [(Verb, &'static str); 4] =
        [(Verb::Set, "set"), (Verb::Clear, "clear"), (Verb::Add, "add"), (Verb::Subtract, "subtract")];

    /// Its name in ASP.
    pub fn name(self) -> &'static str {
        Verb::NAMED[self as usize].1
    }

    /// Whether it is `+=` or `-=`.
    #[inline]
    pub fn adds(self) -> bool {
        matches!(self, Verb::Add | Verb::Subtract)
    }
}

/// An effect gives way to a stronger one on the same key and instant, except that `+=` adds to a stronger `+=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Strength {
    /// The effect of `releases`.
    Release,
    /// An effect of `during`.
    Trajectory,
    /// Any other effect.
    Law,
}
wire!(enum Strength: 0 Release, 1 Trajectory, 2 Law);

impl Strength {
    /// Weakest first.
    pub const ALL: [Strength; 3] = [Strength::Release, Strength::Trajectory, Strength::Law];
}

/// What an effect does, apart from its key, value and instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Change {
    /// What it does.
    pub verb: Verb,
    /// What it gives way to.
    pub strength: Strength,
}
wire!(struct Change: verb, strength);
