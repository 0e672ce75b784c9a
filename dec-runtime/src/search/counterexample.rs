//! What the game is told when an `invariant` proves nothing.

use std::fmt;

/// Why the `invariant` of a search does not prove that its goal is out of reach. Needs the feature `clingo`.
///
/// ```
/// use dec_runtime::{Flaw, Limits, Outcome};
///
/// dec_runtime::declare! {
///     mod pond;
///     type Stone = 0..=9;
///     fluent At -> Stone;
///     input event Jump;
///
///     initially At = 0;
///     on Jump => At += 2;
///
///     search Weak { choose { Jump }; goal At == 5; invariant At != 5; }
///     search Strong { choose { Jump }; goal At == 5; invariant At % 2 == 0; }
/// }
///
/// let world = pond::World::new();
/// let Outcome::InvariantFails(why) = world.solve(pond::Weak, Limits::steps(0..=1))? else { panic!() };
/// assert_eq!(why.flaw, Flaw::Step);
/// assert_eq!(why.to_string(), "the invariant holds in [At = 3], but after [Jump] it fails in [At = 5]");
///
/// // The frog never stands on 3, but the invariant has to say so.
/// assert!(matches!(world.solve(pond::Strong, Limits::steps(0..=1))?, Outcome::Impossible));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Rows and events are given as a rule would write them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The part of the proof that fails.
    pub flaw: Flaw,
    /// The stored fluents of a state in which the invariant holds, or else of the world. No history need reach it.
    pub before: Vec<String>,
    /// The events chosen in that state.
    pub events: Vec<String>,
    /// The stored fluents an instant later, if that is where the invariant fails.
    pub after: Vec<String>,
}

/// The part of a proof that fails. Needs the feature `clingo`.
///
/// ```
/// use dec_runtime::{Flaw, Limits, Outcome};
///
/// dec_runtime::declare! {
///     mod pond;
///     type Stone = 0..=9;
///     fluent At -> Stone;
///     input event Jump;
///     initially At = 0;
///     on Jump => At += 2;
///     search Odd { choose { Jump }; goal At == 4; invariant At % 2 == 1; }
/// }
///
/// let Outcome::InvariantFails(why) = pond::World::new().solve(pond::Odd, Limits::steps(0..=1))? else { panic!() };
/// assert_eq!(why.flaw, Flaw::Start);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// The world that was searched breaks the invariant.
    Start,
    /// One step can break it.
    Step,
    /// It does not rule out the goal.
    Goal,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = self.before.join(", ");
        let events = self.events.join(", ");
        let after = self.after.join(", ");
        match self.flaw {
            Flaw::Start => write!(formatter, "the invariant does not hold at the start, in [{before}]"),
            Flaw::Goal => write!(formatter, "both the invariant and the goal hold in [{before}]"),
            Flaw::Step => {
                write!(formatter, "the invariant holds in [{before}], but after [{events}] it fails in [{after}]")
            }
        }
    }
}
