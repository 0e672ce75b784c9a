//! What an evaluator does, and what it works on.

mod budget;

pub(crate) use budget::{Allowance, Budget};
use dec_program::{SourceId, TableId, Word};

use crate::Time;
use crate::agenda::Agenda;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::store::Store;

/// Works out what follows from the state. Between ticks the tables hold everything, and an evaluator only scratch.
pub(crate) trait Evaluate {
    /// Whether it brings its views back by itself when the state is put back.
    fn maintains_views(&self) -> bool;

    /// The first instant whose tick may change a view merely by moving the clock. It may be past.
    fn next_change(&self, rules: &Rules) -> Time;

    /// Sets a key of a state table, or removes it.
    fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>);

    /// Makes the writes so far visible in the tables.
    fn flush(&mut self, work: &mut Work<'_>);

    /// Makes an event arrive at the instant that is about to settle.
    fn raise(&mut self, work: &mut Work<'_>, table: TableId, row: &[Word]);

    /// Settles the present instant, and schedules the later effects. Before instant 0, only `initially` rules fire.
    fn settle(&mut self, work: &mut Work<'_>);

    /// Lands the effects that are due at the instant to which the clock has just moved, and updates the views.
    fn land(&mut self, work: &mut Work<'_>);

    /// Brings the views up to date with what has been written.
    fn refresh(&mut self, work: &mut Work<'_>);

    /// Gives back the room that building a level took.
    fn shrink(&mut self, rules: &Rules);
}

/// What an evaluator works on.
pub(crate) struct Work<'a> {
    pub rules: &'a Rules,
    pub store: &'a mut Store,
    pub agenda: &'a mut Agenda,
    pub faults: &'a mut Faults,
}

impl Work<'_> {
    /// Charges a rule for the expression that was evaluated last. Returns whether to go on.
    #[cold]
    pub fn pay_owed_steps(&mut self, source: SourceId) -> bool {
        let steps = std::mem::take(&mut self.store.owed_steps);
        self.pay_steps(source, steps)
    }

    /// Charges a rule for any number of steps. Returns whether to go on.
    pub fn pay_steps(&mut self, source: SourceId, steps: u64) -> bool {
        if self.faults.budget.spend_many(steps) {
            self.faults.budget.charge(source, steps);
        }
        self.check_budget()
    }

    /// Cuts the work short if it has passed its budget. Returns whether to go on.
    pub fn check_budget(&mut self) -> bool {
        if self.faults.budget.is_spent() && self.faults.fatal.is_none() {
            self.faults.abort(self.faults.budget.fault(self.store, None));
        }
        !self.faults.budget.is_spent()
    }
}

/// What has gone wrong in the present tick, or other piece of work.
#[derive(Clone, Default)]
pub(crate) struct Faults {
    /// Those that a lenient world goes past.
    pub found: Vec<Fault>,
    /// Set if evaluation was cut short. Nothing but the state tables can be trusted then.
    pub fatal: Option<Fault>,
    pub budget: Budget,
    /// Whether a call that panics only fails its binding.
    pub ignores_panics: bool,
}

impl Faults {
    /// Starts a new piece of work.
    #[inline]
    pub fn reset(&mut self, allowance: Allowance) {
        self.found.clear();
        self.fatal = None;
        self.budget.reset(allowance);
    }

    /// Cuts the work short with this fault, unless it has one already. It spends the whole budget, since that is what
    /// every loop of an evaluator checks.
    pub fn abort(&mut self, fault: Fault) {
        self.fatal.get_or_insert(fault);
        self.budget.spend_all();
    }

    /// Ends a piece of work for which only being cut short matters.
    pub fn finish(&mut self) -> Result<(), Fault> {
        self.found.clear();
        self.fatal.take().map_or(Ok(()), Err)
    }
}
