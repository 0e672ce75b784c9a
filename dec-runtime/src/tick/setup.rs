//! The ways to put a state into a machine, other than by ticks.

use dec_program::{Role, TableId};

use super::Machine;
use super::backend::{Backend, Evaluator};
use super::intake::{mark_kept, remove_unmarked};
use crate::Time;
use crate::agenda::{Agenda, LANDED};
use crate::evaluator::{Allowance, Evaluate};
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::journal::{Overwritten, Undo};
use crate::store::Store;

impl Machine {
    /// Sets up instant 0 in an empty machine: the facts, then the `initially` rules, then the level's fluents, which
    /// override those. Gives the faults that a lenient world goes past. After an error the machine is of no use.
    pub fn start(&mut self, level: &Queue, allowance: Allowance, is_lenient: bool) -> Result<Vec<Fault>, Fault> {
        let rules = self.rules.clone();
        let is_given = |table: TableId| matches!(rules.program.tables[table].role, Role::Given);
        self.faults.reset(allowance);
        self.store.now = -1;
        self.write_facts();
        self.take_inputs(level, is_given);

        let (evaluator, mut work) = self.evaluator_and_work();
        evaluator.raise(&mut work, rules.special.genesis, &[]);
        evaluator.settle(&mut work);
        // The fluents are still empty, so only what the `initially` rules themselves raise counts.
        let mut alarms = self.alarms(|table, _| table.transient);
        self.land();

        self.take_inputs(level, |table| !is_given(table));
        self.refresh();
        self.faults.found.append(&mut alarms);
        self.finish_start(is_lenient)
    }

    /// Like [`Machine::start`] at the instant `now`, with no `initially` rule, and with a past that equals the present.
    pub fn start_in_state(
        &mut self,
        level: &Queue,
        now: Time,
        allowance: Allowance,
        is_lenient: bool,
    ) -> Result<Vec<Fault>, Fault> {
        self.faults.reset(allowance);
        self.store.now = now;
        self.write_facts();
        self.take_inputs(level, |_| true);
        self.refresh();
        self.seed_past()?;
        self.finish_start(is_lenient)
    }

    fn finish_start(&mut self, is_lenient: bool) -> Result<Vec<Fault>, Fault> {
        let alarms = self.alarms(|_, alarm| alarm.early);
        if let Some(fault) = self.stopping_fault(&alarms, is_lenient) {
            return Err(fault);
        }
        self.discard_changes();
        self.shrink();
        Ok(std::mem::take(&mut self.faults.found))
    }

    /// Gives an empty machine the facts of its rules and then these rows, at the instant `now`. No `initially` rule
    /// runs.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn fill(&mut self, rows: &Queue, now: Time, allowance: Allowance) -> Result<(), Fault> {
        self.faults.reset(allowance);
        self.store.now = now;
        self.write_facts();
        self.write_rows(rows, false);
        self.refresh();
        self.discard_changes();
        self.faults.finish()
    }

    /// Makes `rows` the whole of `tables` at the instant `now`. Then takes in the writes among `inputs`.
    pub fn assume(
        &mut self,
        tables: &[TableId],
        rows: &Queue,
        now: Time,
        inputs: &Queue,
        allowance: Allowance,
    ) -> Result<(), Fault> {
        self.faults.reset(allowance);
        self.store.now = now;
        self.agenda = Agenda::default();
        self.replace_rows(tables, rows);
        self.write_clock();
        let rules = self.rules.clone();
        self.take_inputs(inputs, |table| rules.tables[table].is_state);
        self.refresh();
        self.discard_changes();
        self.faults.finish()
    }

    /// Makes `rows` the whole of `tables`.
    pub(super) fn replace_rows(&mut self, tables: &[TableId], rows: &Queue) {
        self.write_rows(rows, true);
        let (evaluator, mut work) = self.evaluator_and_work();
        evaluator.flush(&mut work);
        for &id in tables {
            if work.store.tables[id].len() > 0 {
                remove_unmarked(evaluator, &mut work, id);
            }
        }
    }

    /// Works out every view anew from the state, on this evaluator.
    pub(super) fn rebuild(&mut self, evaluator: Evaluator) -> Result<(), Fault> {
        let rules = self.rules.clone();
        let new = Store::new(&rules, self.store.seed);
        let old = std::mem::replace(&mut self.store, new);
        self.store.now = old.now;
        self.store.boxes = old.boxes;
        self.evaluator = Backend::new(evaluator, &rules);
        self.faults.reset(Allowance::Unlimited);
        let (evaluator, mut work) = self.evaluator_and_work();
        for id in rules.state_tables() {
            let table = old.tables.read(id);
            for row in table.visible() {
                evaluator.write(&mut work, id, table.key(row), table.value(row));
            }
        }
        self.refresh();
        self.discard_changes();
        self.faults.finish()
    }

    /// Puts back what was overwritten since the instant `now`, and lets the views follow. The logs then show the net
    /// change. After an error the views cannot be trusted.
    pub(super) fn put_back(&mut self, undo: &Undo, now: Time) -> Result<(), Fault> {
        if !self.evaluator.maintains_views() {
            self.put_back_tables(undo, now);
            return Ok(());
        }
        self.store.now = now;
        self.faults.reset(Allowance::Unlimited);
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        // A copy of a world that ran on clingo has that evaluator's views among what was overwritten.
        let of_state = undo.newest_first(rules).filter(|row| rules.tables[row.table].is_state);
        for Overwritten { table, key, value } in of_state {
            if table == rules.special.calendar && value.is_some() {
                work.agenda.add_wake(key[0]);
            }
            evaluator.write(&mut work, table, key, value);
        }
        self.refresh();
        self.faults.fatal.clone().map_or(Ok(()), Err)
    }

    /// Like [`Machine::put_back`], but the evaluator is not told, so no view follows.
    pub(super) fn put_back_tables(&mut self, undo: &Undo, now: Time) {
        self.store.now = now;
        self.faults.reset(Allowance::Unlimited);
        for Overwritten { table, key, value } in undo.newest_first(&self.rules) {
            if table == self.rules.special.calendar && value.is_some() {
                self.agenda.add_wake(key[0]);
            }
            self.store.put(table, key, value);
        }
    }

    /// Gives back the room that building a state took.
    pub fn shrink(&mut self) {
        for id in self.store.tables.keys() {
            self.store.tables.write(id).shrink();
        }
        self.store.drop_build_only_tables();
        self.evaluator.shrink(&self.rules);
    }

    /// Writes what the rules' own text states, and the clock.
    fn write_facts(&mut self) {
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        evaluator.write(&mut work, rules.special.always, &[], Some(&[]));
        for (table, row) in rules.program.facts.iter().chain(&rules.program.plans.facts) {
            let (key, value) = row.split_at(rules.tables[*table].shape.key_width);
            evaluator.write(&mut work, *table, key, Some(value));
        }
        self.write_clock();
    }

    /// Writes rows of state, in which the instants of the agenda count from now. With `marks_them`, the next
    /// [`remove_unmarked`] keeps them.
    fn write_rows(&mut self, rows: &Queue, marks_them: bool) {
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        for input in &rows.inputs {
            let shape = &rules.tables[input.table].shape;
            let mut row = rows.import_row(input, rules, &mut work.store.boxes);
            if shape.is_keyed_by_time && row[0] != LANDED {
                row[0] = row[0].saturating_add(work.store.now);
            }
            if input.table == rules.special.calendar {
                work.agenda.add_wake(row[0]);
            }
            let (key, value) = row.split_at(shape.key_width);
            evaluator.write(&mut work, input.table, key, Some(value));
            if marks_them {
                mark_kept(work.store.tables.write(input.table), key);
            }
        }
    }
}
