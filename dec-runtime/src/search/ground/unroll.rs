//! Grounds one instant after another, and passes over those at which no choice can make anything change.

use std::collections::BTreeMap;

use dec_program::search::Statement;
use dec_program::{Role, TableId};

use super::{Cost, Grounder, Instant, Landed, Run, joined};
use crate::Time;
use crate::search::aspif::Query;
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::{Allowance, Halting};
use crate::search::solver;

/// Fewer instants than this are grounded sooner than the solver is asked whether they are idle.
const WORTH_ASKING: Time = 16;

impl Grounder {
    /// The instant of a step.
    pub fn instant_of(&self, step: u32) -> Time {
        self.open.schedule.first + Time::from(step) * self.open.schedule.grain
    }

    /// Grounds up to that step, and gives its position among the instants.
    pub fn reach(&mut self, step: u32, allowance: &Allowance) -> Halting<usize> {
        let target = self.instant_of(step);
        while self.background.now() <= target {
            self.skip_idle(allowance)?;
            self.ground_instant(allowance)?;
        }
        Ok(self.open.instants.partition_point(|instant| instant.at < target))
    }

    fn next_step(&self) -> Time {
        let (schedule, now) = (&self.open.schedule, self.background.now());
        schedule.first.max(now.saturating_add((schedule.first - now).rem_euclid(schedule.grain)))
    }

    /// As in a world, two quiet instants in a row are repeated until something is due.
    fn skip_idle(&mut self, allowance: &Allowance) -> Halting<()> {
        let (now, open) = (self.background.now(), &self.open);
        // A fluent's effects land at the end of the tick before their instant.
        let due = open.agenda.keys().next().map_or(Time::MAX, |(due, _)| due - 1);
        let until = self.next_step().min(due);
        let (mut stirs, changes) = (std::mem::take(&mut self.open.stirs), std::mem::take(&mut self.open.changes));
        stirs.retain(|&lit| lit != FALSE);
        self.restless = if until > now { self.restless + 1 } else { 0 };
        // A `when` law makes new gates at every instant, even once it can change nothing. Only the solver can tell.
        let is_worth_asking = until - now >= WORTH_ASKING && (self.quiet > 0 || self.restless.is_power_of_two());
        let is_quiet = (stirs.is_empty() && changes.is_empty())
            || (is_worth_asking && !self.can_stir(stirs, &changes, allowance)?);
        self.quiet = if is_quiet { self.quiet.saturating_add(1) } else { 0 };
        if let (2.., Some(last)) = (self.quiet, self.open.instants.last_mut()) {
            self.background.skip_idle(until);
            last.repeats = self.background.now() - now;
        }
        Ok(())
    }

    fn can_stir(&mut self, mut stirs: Vec<Lit>, changes: &[(Lit, Lit)], allowance: &Allowance) -> Halting<bool> {
        let circuit = &mut self.open.circuit;
        stirs.extend(changes.iter().flat_map(|&(a, b)| [[a, -b], [-a, b]]).map(|pair| circuit.all(pair)));
        let stirs = circuit.any(stirs);
        let broken = self.open.instants.iter().flat_map(|instant| &instant.broken).copied();
        let query = Query { forbidden: broken.chain([-stirs]).collect(), ..Query::default() };
        Ok(stirs == TRUE || solver::best(circuit, &query, allowance)?.is_some())
    }

    fn ground_instant(&mut self, allowance: &Allowance) -> Halting<()> {
        let (rules, now) = (self.open.rules.clone(), self.background.now());
        let is_step = self.next_step() == now;
        self.open.stirs.extend(is_step.then_some(TRUE));
        let mut outcome = Ok(());
        self.background.tick_watched(|store| {
            let run = Run {
                may_choose: is_step && now < self.open.schedule.last,
                search: &rules.program.searches[self.open.search],
                open: &mut self.open,
                store,
                rules: &rules,
                allowance,
                instant: Instant { at: now, goal: TRUE, invariant: TRUE, ..Instant::default() },
                source: None,
                variables: Vec::new(),
                path: Vec::new(),
                merging: Vec::new(),
                conclusions: Vec::new(),
                items: BTreeMap::new(),
                offers: Default::default(),
                draws: BTreeMap::new(),
            };
            outcome = run.tick();
        })?;
        outcome
    }
}

impl Run<'_> {
    fn tick(mut self) -> Halting<()> {
        if std::mem::take(&mut self.open.guesses_first) {
            self.load();
            self.guess()?;
        }
        self.load();
        self.receive_events();
        if self.may_choose {
            self.offer_all_events()?;
        }
        self.search.layers.iter().try_for_each(|layer| self.run_layer(layer))?;
        self.instant.choices = self.close_offers(false);
        self.close_draws();
        self.read_tables();
        self.find_conflicts();
        self.source = None;
        self.land()?;
        for lits in [&mut self.instant.broken, &mut self.instant.faults, &mut self.instant.later_faults] {
            lits.retain(|&lit| lit != FALSE);
        }
        self.open.kept += 4 + self.instant.costs.len() + self.instant.draws.len() + self.instant.state.len();
        self.open.starts_settled = false;
        self.check_limits()?;
        self.open.instants.push(self.instant);
        Ok(())
    }

    /// Makes the open tables hold the state and the arguments, and nothing else.
    fn load(&mut self) {
        self.open.tables.iter_mut().flatten().for_each(|table| table.write().clear());
        self.items.clear();
        let state = std::mem::take(&mut self.open.state);
        for ((id, key), values) in &state {
            values.iter().for_each(|(value, lit)| self.set_condition(*id, &joined(key, value), *lit));
            self.open.work += values.len();
        }
        self.open.state = state;
        if let Some(parameters) = self.search.parameters {
            self.set_condition(parameters, &self.open.arguments.clone(), TRUE);
        }
    }

    fn receive_events(&mut self) {
        while let Some(entry) = self.open.agenda.first_entry().filter(|entry| entry.key().0 <= self.store.now) {
            let ((_, (id, row)), effects) = entry.remove_entry();
            let lit = self.open.circuit.any(effects.iter().map(|effect| effect.lit));
            self.set_condition(id, &row, lit);
        }
    }

    fn any_row(&mut self, id: TableId) -> Lit {
        let rows = self.rows(id);
        self.open.circuit.any(lits_of(&rows))
    }

    fn read_tables(&mut self) {
        for &(id, _) in &self.search.open {
            let table = &self.rules.program.tables[id];
            match table.role {
                Role::Alarm(_) => self.instant.faults.extend(lits_of(&self.rows(id))),
                Role::Event | Role::Rejected(_) => self.open.stirs.extend(lits_of(&self.rows(id))),
                Role::Stored { .. } | Role::Given
                    if self.open.schedule.keeps_state
                        && Some(id) != self.search.parameters
                        && !table.name.is_empty() =>
                {
                    self.instant.state.extend(self.rows(id).into_iter().map(|(row, lit)| ((id, row), lit)))
                }
                _ => {}
            }
        }
        for &(id, statement) in &self.search.statements {
            match statement {
                Statement::Choose { .. } => {}
                Statement::Never => self.instant.broken.extend(lits_of(&self.rows(id))),
                Statement::Goal | Statement::Invariant => {
                    let holds = self.any_row(id);
                    let all =
                        if statement == Statement::Goal { &mut self.instant.goal } else { &mut self.instant.invariant };
                    *all = self.open.circuit.all([*all, holds]);
                }
                Statement::Cost { priority, maximize, finally } => {
                    let mut rows = self.rows(id);
                    rows.sort_by_key(|(row, _)| row[0]);
                    // Items of one weight that exclude each other count as one, which makes the best far easier to prove.
                    for alike in rows.chunk_by(|a, b| a.0[0] == b.0[0]) {
                        let weight = i128::from(alike[0].0[0]) * if maximize { -1 } else { 1 };
                        for set in self.open.circuit.exclusive_sets(lits_of(alike).map(|lit| ((), lit))) {
                            let lit = self.open.circuit.any(lits_of(&set));
                            self.instant.costs.push(Cost { priority, weight, finally, lit });
                        }
                    }
                }
            }
        }
    }

    fn find_conflicts(&mut self) {
        for ((id, _), Landed { effects, overflow, .. }) in std::mem::take(&mut self.open.landed) {
            let faults = [self.new_conflict(id, &effects), self.if_fresh(overflow.unwrap_or(FALSE), &effects)];
            self.instant.faults.extend(faults);
        }
        let mut agenda = std::mem::take(&mut self.open.agenda);
        for ((_, (id, _)), effects) in &mut agenda {
            let conflict = self.new_conflict(*id, effects);
            self.instant.later_faults.push(conflict);
            effects.iter_mut().for_each(|effect| effect.is_fresh = false);
        }
        self.open.agenda = agenda;
    }

    fn land(&mut self) -> Halting<()> {
        let (tables, next) = (&self.rules.program.tables, self.store.now + 1);
        let is_momentary = |id: TableId| matches!(tables[id].role, Role::Stored { momentary: true, .. });
        for (_, values) in self.open.state.extract_if(.., |(id, _), _| is_momentary(*id)) {
            self.open.stirs.extend(lits_of(&values));
        }
        let due =
            self.open.agenda.extract_if(..(next + 1, Default::default()), |(_, (id, _)), _| !tables[*id].transient);
        for ((_, key), effects) in due.collect::<Vec<_>>() {
            let earlier = self.open.state.get(&key).cloned().unwrap_or_default();
            let (values, overflow) = self.resolve(key.0, &earlier, &effects)?;
            self.instant.later_faults.push(overflow);
            self.store_values(&key, values);
            self.open.landed.insert(key, Landed { earlier, effects, overflow: None });
        }
        Ok(())
    }
}
