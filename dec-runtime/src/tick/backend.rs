//! The choice between the evaluators.

use dec_program::{TableId, Word};

use crate::Time;
#[cfg(feature = "clingo")]
use crate::clingo::Clingo;
use crate::evaluator::{Evaluate, Work};
use crate::native::Native;
use crate::rules::Rules;

/// What runs a world's rules. A game wants the default, [`Evaluator::Native`].
///
/// Every evaluator gives the same frames. Choose one with [`Builder::evaluator`](crate::Builder::evaluator).
///
/// ```
/// use dec_runtime::Evaluator;
///
/// dec_runtime::declare! {
///     mod door;
///
///     fluent Open;
///     input event Push;
///
///     on Push => initiates Open;
/// }
///
/// let mut world = door::World::builder().evaluator(Evaluator::Native).build()?;
/// world.happens(door::Push);
/// world.tick()?;
/// assert!(world.holds(door::Open));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evaluator {
    /// Pure Rust and incremental: the cost of a tick follows what changed, and not the size of the world.
    #[default]
    Native,
    /// Gives the rules to the logic solver clingo in each tick. It is far slower, and serves to check the native one.
    ///
    /// Needs the feature `clingo`.
    #[cfg(feature = "clingo")]
    Clingo,
}

/// An enum and not a trait object, so that taking in an input can be inlined.
#[derive(Clone)]
pub(super) enum Backend {
    Native(Box<Native>),
    #[cfg(feature = "clingo")]
    Clingo(Box<Clingo>),
}

impl Backend {
    pub fn new(evaluator: Evaluator, rules: &Rules) -> Backend {
        match evaluator {
            Evaluator::Native => Backend::Native(Box::new(Native::new(rules))),
            #[cfg(feature = "clingo")]
            Evaluator::Clingo => Backend::Clingo(Box::default()),
        }
    }
}

/// Runs the same code on whichever evaluator it is.
macro_rules! either {
    ($backend:expr, $evaluator:ident => $call:expr) => {
        match $backend {
            Backend::Native($evaluator) => $call,
            #[cfg(feature = "clingo")]
            Backend::Clingo($evaluator) => $call,
        }
    };
}

impl Evaluate for Backend {
    fn maintains_views(&self) -> bool {
        either!(self, evaluator => evaluator.maintains_views())
    }

    #[inline]
    fn next_change(&self, rules: &Rules) -> Time {
        either!(self, evaluator => evaluator.next_change(rules))
    }

    #[inline]
    fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>) {
        either!(self, evaluator => evaluator.write(work, table, key, value));
    }

    fn flush(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.flush(work));
    }

    #[inline(always)]
    fn raise(&mut self, work: &mut Work<'_>, table: TableId, row: &[Word]) {
        either!(self, evaluator => evaluator.raise(work, table, row));
    }

    fn settle(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.settle(work));
    }

    fn land(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.land(work));
    }

    fn refresh(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.refresh(work));
    }

    fn shrink(&mut self, rules: &Rules) {
        either!(self, evaluator => evaluator.shrink(rules));
    }
}
