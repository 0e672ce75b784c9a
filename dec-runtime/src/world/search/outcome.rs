//! The ways in which a search ends.

use std::fmt;

use super::{Limits, Solution};
use crate::fault::{Fault, Location};
use crate::kinds::Domain;
use crate::search::{Counterexample, Halt, Verdict};

/// What [`World::solve`](crate::World::solve) found. Needs the feature `clingo`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
/// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
/// # }
/// # use dec_runtime::Limits;
/// # let world = road::World::new();
/// use dec_runtime::Outcome;
///
/// // A move is at most 3 miles.
/// let advice = match world.solve(road::Reach(100), Limits::steps(0..=3))? {
///     Outcome::Best(_) | Outcome::BestSoFar(_) => "go",
///     Outcome::NoPlan => "look further ahead",
///     Outcome::OutOfTime => "think for longer",
///     _ => "give up",
/// };
/// assert_eq!(advice, "look further ahead");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[non_exhaustive]
pub enum Outcome<D> {
    /// No history is shorter, and none of its length is cheaper.
    Best(Solution<D>),
    /// No history is shorter, but the time ran out while a cheaper one was sought.
    BestSoFar(Solution<D>),
    /// No history within the range of steps meets the goal.
    NoPlan,
    /// The search's `invariant` proves that no history of any length does.
    Impossible,
    /// No history within the range does, and the `invariant` proves nothing about longer ones.
    InvariantFails(Counterexample),
    /// The time ran out before anything was known.
    OutOfTime,
}

impl<D: Domain> Outcome<D> {
    pub(super) fn of(verdict: Result<Verdict, Halt>, limits: &Limits) -> Result<Outcome<D>, SearchError> {
        Ok(match verdict {
            Ok(Verdict::Best(history)) => Outcome::Best(Solution::new(*history)),
            Ok(Verdict::BestSoFar(history)) => Outcome::BestSoFar(Solution::new(*history)),
            Ok(Verdict::NoPlan) => Outcome::NoPlan,
            Ok(Verdict::Impossible) => Outcome::Impossible,
            Ok(Verdict::InvariantFails(counterexample)) => Outcome::InvariantFails(counterexample),
            Err(Halt::Stopped) => Outcome::OutOfTime,
            Err(halt) => return Err(SearchError::of(halt, limits)),
        })
    }

    /// The plan, if there is one, whether or not it is proved to be the best.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// assert!(world.solve(road::Reach(6), Limits::steps(0..=2))?.solution().is_some());
    /// assert!(world.solve(road::Reach(-1), Limits::steps(0..=2))?.solution().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solution(self) -> Option<Solution<D>> {
        if let Outcome::Best(solution) | Outcome::BestSoFar(solution) = self { Some(solution) } else { None }
    }
}

impl<D: Domain> fmt::Debug for Outcome<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Best(solution) => formatter.debug_tuple("Best").field(solution).finish(),
            Outcome::BestSoFar(solution) => formatter.debug_tuple("BestSoFar").field(solution).finish(),
            Outcome::NoPlan => formatter.write_str("NoPlan"),
            Outcome::Impossible => formatter.write_str("Impossible"),
            Outcome::InvariantFails(counterexample) => write!(formatter, "InvariantFails({counterexample})"),
            Outcome::OutOfTime => formatter.write_str("OutOfTime"),
        }
    }
}

/// Why a search gave no answer. That there is no plan is an answer, and so an [`Outcome`]. Needs the feature `clingo`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
/// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
/// # }
/// # use dec_runtime::Limits;
/// # let world = road::World::new();
/// let error = world.solve(road::Reach(6), Limits::steps(0..=9).every(0)).unwrap_err();
/// assert!(matches!(error, dec_runtime::SearchError::Unusable(_)));
/// assert_eq!(error.to_string(), "the search cannot run: steps must be at least 1 instant apart");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum SearchError {
    /// The problem grew past [`Limits::size`].
    #[non_exhaustive]
    TooLarge {
        /// That limit.
        limit: usize,
        /// The rule that took it past, if one did.
        rule: Option<Location>,
    },
    /// The time ran out. [`World::solve`](crate::World::solve) says so in its [`Outcome`] instead.
    OutOfTime,
    /// The world has this fault whatever is chosen, or the search's arguments have it.
    Fault(Fault),
    /// The search or its limits cannot be used, for this reason.
    Unusable(String),
    /// clingo failed, or a thread could not be started.
    Solver(String),
}

impl SearchError {
    pub(super) fn of(halt: Halt, limits: &Limits) -> SearchError {
        match halt {
            Halt::Stopped => SearchError::OutOfTime,
            Halt::TooLarge(rule) => SearchError::TooLarge { limit: limits.size, rule },
            Halt::Fault(fault) => SearchError::Fault(fault),
            Halt::Unusable(reason) => SearchError::Unusable(reason),
            Halt::Solver(reason) => SearchError::Solver(reason),
        }
    }
}

impl fmt::Display for SearchError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SearchError::TooLarge { limit, rule } => {
                let place = rule.as_ref().map_or_else(String::new, |rule| format!(" in the rule at {rule}"));
                write!(
                    formatter,
                    "the search grew past its size limit of {limit}{place}: \
                     offer fewer choices, take fewer steps, or raise `Limits::size`"
                )
            }
            SearchError::OutOfTime => formatter.write_str("the search ran out of time"),
            SearchError::Fault(fault) => write!(formatter, "whatever the search chooses, {fault}"),
            SearchError::Unusable(reason) => write!(formatter, "the search cannot run: {reason}"),
            SearchError::Solver(reason) => write!(formatter, "the solver failed: {reason}"),
        }
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl fmt::Debug for SearchError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for SearchError {}
