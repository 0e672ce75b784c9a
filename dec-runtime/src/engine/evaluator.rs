//! The choice between the two evaluators.

use dec_program::{TableId, Word};

use super::Agenda;
#[cfg(feature = "clingo")]
use crate::clingo::Clingo;
use crate::fault::Fault;
use crate::native::Native;
use crate::rules::Rules;
use crate::store::Store;

/// What works out a world's frames. Both give the same ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evaluator {
    /// Pure Rust and incremental: a frame costs what changed.
    #[default]
    Native,
    /// Solves the domain's ASP text afresh in each frame. It is far slower, and serves to check the native one.
    #[cfg(feature = "clingo")]
    Clingo,
}

/// What an evaluator works on.
pub(crate) struct Work<'a> {
    pub rules: &'a Rules,
    pub store: &'a mut Store,
    pub agenda: &'a mut Agenda,
    pub trouble: &'a mut Trouble,
}

/// What has gone wrong in the present tick.
#[derive(Clone, Default)]
pub(crate) struct Trouble {
    pub faults: Vec<Fault>,
    /// Set if evaluation was cut short. Nothing but the state tables can be trusted then.
    pub fatal: Option<Fault>,
    pub budget: u64,
    /// What is left of the budget.
    pub fuel: i64,
    /// Whether a call that panics only fails its binding.
    pub ignores_panics: bool,
}

impl Trouble {
    pub fn reset(&mut self, budget: u64) {
        self.faults.clear();
        (self.fatal, self.budget, self.fuel) = (None, budget, budget.try_into().unwrap_or(i64::MAX));
    }

    pub fn abort(&mut self, fault: Fault) {
        self.fatal.get_or_insert(fault);
        self.fuel = -1;
    }
}

#[derive(Clone)]
pub(super) enum Backend {
    Native(Box<Native>),
    #[cfg(feature = "clingo")]
    Clingo(Box<Clingo>),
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

impl Backend {
    pub fn new(evaluator: Evaluator, rules: &Rules) -> Backend {
        match evaluator {
            Evaluator::Native => Backend::Native(Box::new(Native::new(rules))),
            #[cfg(feature = "clingo")]
            Evaluator::Clingo => Backend::Clingo(Box::default()),
        }
    }

    /// Whether it brings its views back by itself when the state is put back.
    pub fn maintains_views(&self) -> bool {
        matches!(self, Backend::Native(_))
    }

    /// Gives back the room that building a level took.
    pub fn shrink(&mut self, rules: &Rules) {
        either!(self, evaluator => evaluator.shrink(rules));
    }

    /// Sets a key of a state table, or removes it.
    #[inline]
    pub fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>) {
        either!(self, evaluator => evaluator.write(work, table, key, value));
    }

    /// Makes the writes so far visible in the tables.
    pub fn flush(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.flush(work));
    }

    /// Makes an event arrive at the instant that is about to settle.
    #[inline]
    pub fn raise(&mut self, work: &mut Work<'_>, table: TableId, row: &[Word]) {
        either!(self, evaluator => evaluator.raise(work, table, row));
    }

    /// Settles the present instant, and schedules the later effects. Before instant 0, only `initially` rules fire.
    pub fn settle(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.settle(work));
    }

    /// Lands the effects that are due at the instant to which the clock has just moved, and updates the views.
    pub fn land(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.land(work));
    }

    /// Brings the views up to date with what has been written.
    pub fn refresh(&mut self, work: &mut Work<'_>) {
        either!(self, evaluator => evaluator.refresh(work));
    }
}
