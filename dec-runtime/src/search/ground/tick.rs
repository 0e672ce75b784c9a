//! Grounds one instant, in the order of a world's tick.

use std::collections::BTreeMap;

use dec_program::search::Statement;
use dec_program::{Role, TableId, Word};

use super::instant::Cost;
use super::{Fact, Instant, Open, Run};
use crate::Time;
use crate::rules::Rules;
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::{Allowance, Halting};
use crate::store::Store;

/// An [`Instant`] with empty lists takes about as much memory as this many rows.
const INSTANT_ROWS: usize = 4;

impl<'a> Run<'a> {
    pub(super) fn new(
        open: &'a mut Open,
        store: &'a mut Store,
        rules: &'a Rules,
        allowance: &'a Allowance,
        now: Time,
        may_choose: bool,
    ) -> Run<'a> {
        Run {
            search: &rules.program.searches[open.search_index],
            open,
            store,
            rules,
            allowance,
            instant: Instant::new(now),
            may_choose,
            source: None,
            variables: Vec::new(),
            path: Vec::new(),
            merging: Vec::new(),
            derived: Vec::new(),
            fold_items: BTreeMap::new(),
            offers: Default::default(),
            draws: BTreeMap::new(),
        }
    }

    /// Adds an instant to [`Open::instants`], and leaves the state of the next.
    pub(super) fn tick(mut self) -> Halting<()> {
        if std::mem::take(&mut self.open.must_guess) {
            self.load_state();
            self.guess()?;
        }
        self.load_state();
        self.receive_events();
        if self.may_choose {
            self.offer_all_events()?;
        }
        for layer in &self.search.layers {
            self.run_layer(layer)?;
        }
        self.instant.choices = self.close_offers(false);
        self.close_draws();
        self.read_open_tables();
        self.read_statements();
        self.find_conflicts();
        self.source = None;
        self.land()?;
        self.finish()
    }

    /// Makes the open tables hold the state and the arguments, and nothing else.
    fn load_state(&mut self) {
        for table in self.open.tables.iter_mut().flatten() {
            table.write().clear();
        }
        self.fold_items.clear();
        let state = std::mem::take(&mut self.open.state);
        for (key, values) in &state {
            self.set_conditions(key, values);
            self.open.work += values.len();
        }
        self.open.state = state;
        if let Some(parameters) = self.search.parameters {
            self.set_condition(parameters, &self.open.arguments.clone(), TRUE);
        }
    }

    /// Whatever is due by now is an event, since effects on fluents have landed at the end of the tick before.
    fn receive_events(&mut self) {
        while let Some(entry) = self.open.agenda.first_entry()
            && let (due, _) = entry.key()
            && *due <= self.store.now
        {
            let ((_, event), occurrences) = entry.remove_entry();
            let happens = self.open.circuit.any(occurrences.iter().map(|occurrence| occurrence.lit));
            self.set_condition(event.table, &event.words, happens);
        }
    }

    /// Notes the alarms, the events and, if it is wanted, the state.
    fn read_open_tables(&mut self) {
        for &(id, _) in &self.search.open {
            let table = &self.rules.program.tables[id];
            let keeps_rows =
                self.open.schedule.keeps_state && Some(id) != self.search.parameters && !table.name.is_empty();
            match table.role {
                Role::Alarm(_) => self.instant.faults.extend(lits_of(&self.rows(id))),
                Role::Event | Role::Rejected(_) => self.open.activity.conditions.extend(lits_of(&self.rows(id))),
                Role::Stored { .. } | Role::Given if keeps_rows => {
                    for (words, lit) in self.rows(id) {
                        self.instant.state.push((Fact { table: id, words }, lit));
                    }
                }
                _ => {}
            }
        }
    }

    fn read_statements(&mut self) {
        for &(id, statement) in &self.search.statements {
            match statement {
                Statement::Choose { .. } => {}
                Statement::Never => self.instant.violations.extend(lits_of(&self.rows(id))),
                Statement::Goal => self.instant.goal = self.and_any_row(self.instant.goal, id),
                Statement::Invariant => self.instant.invariant = self.and_any_row(self.instant.invariant, id),
                Statement::Cost { priority, maximize, finally } => self.read_costs(id, priority, maximize, finally),
            }
        }
    }

    /// The condition that `so_far` holds, and that the table has a row.
    fn and_any_row(&mut self, so_far: Lit, id: TableId) -> Lit {
        let rows = self.rows(id);
        let has_row = self.open.circuit.any(lits_of(&rows));
        self.open.circuit.all([so_far, has_row])
    }

    /// Each row of the table is a weight, and then a binding.
    fn read_costs(&mut self, id: TableId, priority: Word, maximize: bool, finally: bool) {
        let sign = if maximize { -1 } else { 1 };
        let mut rows = self.rows(id);
        rows.sort_by_key(|(row, _)| row[0]);
        for same_weight in rows.chunk_by(|(a, _), (b, _)| a[0] == b[0]) {
            let (row, _) = &same_weight[0];
            let weight = sign * i128::from(row[0]);
            // Items of one weight that exclude each other count as one, which makes the best far easier to prove.
            for set in self.open.circuit.exclusive_sets(lits_of(same_weight).map(|lit| ((), lit))) {
                let lit = self.open.circuit.any(lits_of(&set));
                self.instant.costs.push(Cost { priority, weight, finally, lit });
            }
        }
    }

    fn finish(mut self) -> Halting<()> {
        let instant = &mut self.instant;
        for ways in [&mut instant.violations, &mut instant.faults, &mut instant.later_faults] {
            ways.retain(|&lit| lit != FALSE);
        }
        self.open.kept += INSTANT_ROWS + instant.costs.len() + instant.draws.len() + instant.state.len();
        self.open.is_settled = false;
        self.check_limits()?;
        self.open.instants.push(self.instant);
        Ok(())
    }
}
