//! The tables with their evaluator, and the phases of a tick.

use std::sync::Arc;

use dec_program::{Alarm, Role, Table};

use super::backend::{Backend, Evaluator};
use crate::Time;
use crate::agenda::Agenda;
use crate::evaluator::{Evaluate, Faults, Work};
use crate::fault::Fault;
use crate::journal::Undo;
use crate::rules::Rules;
use crate::store::Store;
use crate::value::RowBuffer;

/// A state, and what keeps its views in step with it. It knows nothing of settings, frames or the past.
#[derive(Clone)]
pub(crate) struct Machine {
    /// The same rules as the store has. These can be borrowed while the store is written.
    pub(super) rules: Arc<Rules>,
    pub store: Store,
    pub(super) agenda: Agenda,
    pub(super) evaluator: Backend,
    pub faults: Faults,
}

impl Machine {
    /// With no rows at all.
    pub fn empty(rules: &Arc<Rules>, evaluator: Evaluator, seed: u64) -> Machine {
        Machine {
            rules: rules.clone(),
            store: Store::new(rules, seed),
            agenda: Agenda::default(),
            evaluator: Backend::new(evaluator, rules),
            faults: Faults::default(),
        }
    }

    /// The evaluator, and what it works on.
    #[inline]
    pub(super) fn evaluator_and_work(&mut self) -> (&mut Backend, Work<'_>) {
        let Machine { rules, store, agenda, evaluator, faults } = self;
        (evaluator, Work { rules, store, agenda, faults })
    }

    /// Phases 2 and 3: settles the instant, and puts its later effects on the agenda.
    pub(super) fn settle(&mut self) {
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        let now = work.store.now;
        if rules.program.instants.binary_search(&now).is_ok() {
            evaluator.raise(&mut work, rules.special.at, &[now]);
        }
        for &period in rules.program.periods.iter().filter(|&&period| now % period == 0) {
            evaluator.raise(&mut work, rules.special.every, &[period]);
        }
        evaluator.settle(&mut work);
        work.store.dice.forced.clear();
    }

    /// Phase 4: moves to the next instant, and lands what is due.
    pub(super) fn land(&mut self) {
        self.store.clear_transient();
        self.store.now += 1;
        self.write_clock();
        self.end_momentary_fluents();
        let (evaluator, mut work) = self.evaluator_and_work();
        evaluator.land(&mut work);
        self.agenda.drop_cancelled_timers(&mut self.store);
    }

    /// See [`Evaluate::next_change`].
    #[inline]
    pub fn next_change(&self) -> Time {
        self.evaluator.next_change(&self.rules)
    }

    /// Shows the present instant to the views that read it.
    pub(super) fn write_clock(&mut self) {
        if self.rules.program.plans.views_read_now {
            let (evaluator, mut work) = self.evaluator_and_work();
            let clock = work.rules.special.clock;
            let now = work.store.now;
            evaluator.write(&mut work, clock, &[], Some(&[now]));
        }
    }

    fn end_momentary_fluents(&mut self) {
        let (evaluator, mut work) = self.evaluator_and_work();
        // Ending a fluent may add tables to `swept`, so this loop cannot hold an iterator.
        let mut position = 0;
        while let Some(&id) = work.store.swept.get(position) {
            position += 1;
            if !matches!(work.rules.program.tables[id].role, Role::Stored { momentary: true, .. }) {
                continue;
            }
            let mut next = 0;
            while let Some(row) = work.store.tables[id].first_visible_from(next) {
                next = row.index() + 1;
                let key = RowBuffer::from_slice(work.store.table(id).key(row));
                evaluator.write(&mut work, id, &key, None);
            }
            evaluator.flush(&mut work);
        }
    }

    /// Brings the views up to date with what has been written.
    pub(super) fn refresh(&mut self) {
        let (evaluator, mut work) = self.evaluator_and_work();
        evaluator.refresh(&mut work);
    }

    /// The faults that the rows of alarm tables stand for, of those tables that are `wanted`.
    pub(super) fn alarms(&mut self, wanted: impl Fn(&Table, &Alarm) -> bool) -> Vec<Fault> {
        self.store.prune_swept();
        let mut faults = Vec::new();
        if self.faults.fatal.is_some() {
            return faults;
        }
        for &id in &self.store.swept {
            let table = &self.rules.program.tables[id];
            if let Role::Alarm(alarm) = &table.role
                && wanted(table, alarm)
            {
                let rows = self.store.table(id);
                for row in rows.visible() {
                    faults.push(self.store.alarm_fault(id, alarm, &rows.row(row)));
                }
            }
        }
        faults
    }

    /// The fault that stops the work, if there is one. Only a fatal fault stops a lenient world.
    pub(super) fn stopping_fault(&self, alarms: &[Fault], is_lenient: bool) -> Option<Fault> {
        if self.faults.fatal.is_some() || is_lenient {
            return self.faults.fatal.clone();
        }
        self.faults.found.iter().chain(alarms).min().cloned()
    }

    /// Moves the logs of the tables to `undo`. Views that will not follow by themselves are kept too.
    pub(super) fn take_logs(&mut self, undo: &mut Undo) {
        undo.take_logs(&mut self.store, !self.evaluator.maintains_views(), |_| true);
    }

    /// Like [`Machine::take_logs`] in the middle of a tick, so that the next report starts afresh. It leaves the logs
    /// of the agenda, which no report reads.
    pub(super) fn take_reported_logs(&mut self, undo: &mut Undo) {
        let first_of_runtime = self.rules.program.tables.next_key();
        undo.take_logs(&mut self.store, !self.evaluator.maintains_views(), |id| id < first_of_runtime);
    }

    /// Drops the logs, so that no frame shows the changes so far.
    pub(super) fn discard_changes(&mut self) {
        self.store.clear_logs();
        if self.faults.fatal.is_none() {
            self.store.tidy();
        }
    }

    /// The native evaluator, if that is the one.
    #[cfg(feature = "profile")]
    pub fn native(&self) -> Option<&crate::native::Native> {
        match &self.evaluator {
            Backend::Native(native) => Some(native),
            #[cfg(feature = "clingo")]
            Backend::Clingo(_) => None,
        }
    }

    #[cfg(feature = "profile")]
    pub fn profile(&mut self) -> Option<&mut crate::native::profile::Profile> {
        match &mut self.evaluator {
            Backend::Native(native) => Some(&mut native.profile),
            #[cfg(feature = "clingo")]
            Backend::Clingo(_) => None,
        }
    }
}
