//! One tick: take in the inputs, settle the instant, schedule what follows, and land on the next.

use std::sync::Arc;

use dec_program::{Alarm, Role, TableId, Word};

use super::evaluator::Backend;
use super::report::Moment;
use super::{Action, Agenda, Condition, Engine, Queue, Record, RowBuffer, Work};
use crate::belief::Filter;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::store::{Flag, Store};

impl Engine {
    pub(super) fn parts<'a>(&'a mut self, rules: &'a Rules) -> (&'a mut Backend, Work<'a>) {
        (
            &mut self.backend,
            Work { rules, store: &mut self.store, agenda: &mut self.agenda, trouble: &mut self.trouble },
        )
    }

    /// `watch` sees the instant once it has settled.
    pub(super) fn tick(
        &mut self,
        rules: &Arc<Rules>,
        record: &mut Record,
        watch: &mut dyn FnMut(&mut Store),
    ) -> Result<(), Fault> {
        self.recover(rules)?;
        let beliefs = self.belief.as_ref().map(|belief| belief.beliefs(&self.queue)).transpose()?;
        let (now, mark, start) = (self.now(), record.mark(), self.recording.is_on().then(|| self.bookmark()));
        let birth_faults = std::mem::take(&mut self.trouble.faults);
        self.settle_instant(rules, beliefs.as_ref().map(|beliefs| &beliefs.rows));
        let seen = beliefs.as_ref().map(|_| self.store.digest(rules.program.agent.observed.iter().copied()));
        if self.trouble.fatal.is_none() {
            watch(&mut self.store);
        }
        let mut alarms = self.alarms(|_, _| true);
        self.reporter.report(&mut self.store, record, if now == 0 { Moment::First } else { Moment::Settled });
        self.undo.save(&mut self.store, !self.backend.maintains_views());
        self.land(rules);
        alarms.extend(self.alarms(|_, alarm| alarm.early));

        let failure = self.verdict(&alarms).or_else(|| {
            let (belief, lenient) = (self.belief.as_mut()?, self.settings.lenient);
            belief.update(&self.queue, &beliefs?, seen?, lenient).err()
        });
        if let Some(fault) = failure {
            self.undo.save(&mut self.store, !self.backend.maintains_views());
            record.truncate(mark);
            self.roll_back(rules, now);
            self.trouble.faults = birth_faults;
            return Err(fault);
        }
        self.reporter.report(&mut self.store, record, Moment::Landed);
        self.note_changes(start);
        record.merge_revisions(mark.changes, now);
        self.trouble.faults.extend(birth_faults);
        self.list_faults(alarms, record);
        self.quiet = if self.store.busy { 0 } else { self.quiet.saturating_add(1) };
        self.queue.clear();
        self.undo.clear();
        self.store.tidy();
        Ok(())
    }

    /// Phases 1 to 3.
    pub(super) fn settle_instant(&mut self, rules: &Rules, beliefs: Option<&Queue>) {
        self.trouble.reset(self.settings.budget);
        self.store.busy = !self.queue.inputs.is_empty();
        beliefs.into_iter().for_each(|beliefs| self.take_inputs(rules, beliefs, |_| true));
        let queue = std::mem::take(&mut self.queue);
        self.take_inputs(rules, &queue, |_| true);
        self.queue = queue;
        self.settle(rules);
        self.store.dice.forced.clear();
    }

    /// Phase 1: applies the game's writes, and raises its events.
    pub(super) fn take_inputs(&mut self, rules: &Rules, queue: &Queue, is_wanted: impl Fn(TableId) -> bool) {
        let (backend, mut work) = self.parts(rules);
        if queue.forgets {
            super::forget::forget(backend, &mut work, queue);
        }
        let mut is_syncing = false;
        for input in queue.inputs.iter().filter(|input| is_wanted(input.table)) {
            let (info, inbox) = (&rules.tables[input.table], rules.program.tables[input.table].inbox);
            let imported = (!info.boxed.is_empty()).then(|| queue.import_row(input, rules, &mut work.store.boxes));
            let row = imported.as_deref().unwrap_or_else(|| queue.row(input));
            let is_whole = matches!(input.action, Action::Happen | Action::Set);
            if input.has_nan || (is_whole && !rules.admits_row(input.table, row, &work.store.boxes)) {
                work.trouble.faults.push(Fault::bad_input(work.store, (input.table, row), input.has_nan));
                // A lenient world leaves the key as it is.
                keep(&mut work, inbox, row, is_syncing);
                continue;
            }
            match input.action {
                Action::Happen => backend.raise(&mut work, inbox, row),
                Action::Remove => backend.write(&mut work, inbox, row, None),
                Action::Set => {
                    let (key, value) = row.split_at(info.shape.key_width);
                    backend.write(&mut work, inbox, key, Some(value));
                    keep(&mut work, inbox, key, is_syncing);
                }
                Action::Force => work.store.dice.forced.push((row[0] as u64, row[1] as usize)),
                Action::Forget => {}
                Action::BeginSync => is_syncing = true,
                Action::EndSync => {
                    is_syncing = false;
                    remove_unmarked(backend, &mut work, inbox);
                }
            }
        }
    }

    /// Phases 2 and 3: settles the instant, and puts its later effects on the agenda.
    fn settle(&mut self, rules: &Rules) {
        let (backend, mut work) = self.parts(rules);
        let now = work.store.now;
        if rules.program.instants.binary_search(&now).is_ok() {
            backend.raise(&mut work, rules.special.at, &[now]);
        }
        for &period in rules.program.periods.iter().filter(|&&period| now % period == 0) {
            backend.raise(&mut work, rules.special.every, &[period]);
        }
        backend.settle(&mut work);
    }

    /// Phase 4: moves to the next instant, and lands what is due.
    fn land(&mut self, rules: &Rules) {
        self.store.clear_transient();
        self.store.now += 1;
        let (backend, mut work) = self.parts(rules);
        set_clock(backend, &mut work);
        let mut position = 0;
        while let Some(&id) = work.store.standing.get(position) {
            if let Role::Stored { momentary: true, .. } = rules.program.tables[id].role {
                while let Some(row) = work.store.tables[id].first(rules.tables[id].whole_index, |_| 0) {
                    let key = RowBuffer::from_slice(work.store.tables[id].key(row));
                    backend.write(&mut work, id, &key, None);
                    backend.flush(&mut work);
                }
            }
            position += 1;
        }
        backend.land(&mut work);
    }

    /// The faults that rows of alarm tables stand for.
    fn alarms(&mut self, counts: impl Fn(&dec_program::Table, &Alarm) -> bool) -> Vec<Fault> {
        self.store.prune_standing();
        let (store, mut faults) = (&self.store, Vec::new());
        for &id in store.standing.iter().filter(|_| self.trouble.fatal.is_none()) {
            if let Role::Alarm(alarm) = &self.rules.program.tables[id].role
                && counts(&self.rules.program.tables[id], alarm)
            {
                let table = &store.tables[id];
                faults.extend(
                    table
                        .list(self.rules.tables[id].whole_index, &[])
                        .map(|row| Fault::alarm(store, id, alarm, table.row(row))),
                );
            }
        }
        faults
    }

    /// The fault that stops the tick, if there is one.
    fn verdict(&self, alarms: &[Fault]) -> Option<Fault> {
        let first = || self.trouble.faults.iter().chain(alarms).min().filter(|_| !self.settings.lenient);
        self.trouble.fatal.as_ref().or_else(first).cloned()
    }

    /// An alarm is listed when it begins, and not again while it stands.
    fn list_faults(&mut self, mut alarms: Vec<Fault>, record: &mut Record) {
        if alarms.is_empty() && self.trouble.faults.is_empty() {
            return self.standing_faults.clear();
        }
        alarms.sort_by(|a, b| (&a.details, a.at()).cmp(&(&b.details, b.at())));
        alarms.dedup_by(|later, earlier| later.details == earlier.details);
        let standing = alarms.iter().map(|alarm| (*alarm.details).clone()).collect();
        alarms.retain(|alarm| self.standing_faults.binary_search(&alarm.details).is_err());
        self.standing_faults = standing;
        alarms.append(&mut self.trouble.faults);
        alarms.sort();
        alarms.dedup();
        self.store.busy |= !alarms.is_empty();
        record.faults.append(&mut alarms);
    }

    /// Whether a strict tick would fail at once, so that no instant may be skipped.
    pub(super) fn has_standing_fault(&self) -> bool {
        !self.settings.lenient && !self.standing_faults.is_empty()
    }

    fn roll_back(&mut self, rules: &Arc<Rules>, now: Word) {
        let (undo, was_cut_short) = (std::mem::take(&mut self.undo), self.trouble.fatal.is_some());
        let is_incremental = self.backend.maintains_views() && !was_cut_short;
        self.store.now = now;
        self.trouble.reset(u64::MAX);
        let Engine { backend, store, agenda, trouble, .. } = self;
        undo.replay(store, |store, table, key, value| match is_incremental {
            true => backend.write(&mut Work { rules, store, agenda, trouble }, table, key, value),
            false => store.put(table, key, value),
        });
        if is_incremental {
            let (backend, mut work) = self.parts(rules);
            backend.refresh(&mut work);
        }
        if self.backend.maintains_views() && (was_cut_short || self.trouble.fatal.is_some()) {
            self.condition = Condition::Stale;
            // If this fails too, the next tick tries again and reports it.
            let _ = self.recover(rules);
        } else {
            self.forget_changes();
        }
        self.quiet = 0;
    }

    pub(super) fn forget_changes(&mut self) {
        self.store.clear_logs();
        if self.trouble.fatal.is_none() {
            self.store.tidy();
        }
    }

    /// Makes the world sound, if it is not.
    pub(crate) fn recover(&mut self, rules: &Arc<Rules>) -> Result<(), Fault> {
        let condition = std::mem::replace(&mut self.condition, Condition::Sound);
        let outcome = match &condition {
            Condition::Sound => return Ok(()),
            Condition::Unborn(level) => {
                let prior = self.keeps_belief.then(|| Filter::new(rules, self.settings, level)).transpose();
                prior.and_then(|prior| self.genesis(rules, level).map(|()| self.belief = prior.map(Box::new)))
            }
            Condition::Stale => self.rebuild(rules).map(|()| self.store.drop_scaffolding()),
        };
        outcome.inspect_err(|_| self.condition = condition)
    }

    pub(super) fn start_afresh(&mut self, rules: &Arc<Rules>) -> Store {
        self.backend = Backend::new(self.settings.evaluator, rules);
        std::mem::replace(&mut self.store, Store::new(rules, self.settings.seed))
    }

    /// Sets up instant 0: the facts, then the `initially` rules, then the level's fluents, which override those.
    fn genesis(&mut self, rules: &Arc<Rules>, level: &Queue) -> Result<(), Fault> {
        let is_given = |table: TableId| rules.program.tables[table].role == Role::Given;
        // A level is as large as the game makes it, so the budget grows with it.
        self.trouble.reset(self.settings.budget.saturating_add(100 * level.inputs.len() as u64));
        self.store.now = -1;
        let (backend, mut work) = self.parts(rules);
        backend.write(&mut work, rules.special.always, &[], Some(&[]));
        set_clock(backend, &mut work);
        for (table, row) in rules.program.facts.iter().chain(&rules.program.plans.facts) {
            let (key, value) = row.split_at(rules.tables[*table].shape.key_width);
            backend.write(&mut work, *table, key, Some(value));
        }
        self.take_inputs(rules, level, is_given);
        let (backend, mut work) = self.parts(rules);
        backend.raise(&mut work, rules.special.genesis, &[]);
        backend.settle(&mut work);
        // The fluents are still empty, so only what the `initially` rules themselves raise counts.
        let mut alarms = self.alarms(|table, _| table.transient);
        self.land(rules);
        self.take_inputs(rules, level, |table| !is_given(table));
        let (backend, mut work) = self.parts(rules);
        backend.refresh(&mut work);
        self.trouble.faults.append(&mut alarms);
        let alarms = self.alarms(|_, alarm| alarm.early);
        if let Some(fault) = self.verdict(&alarms) {
            self.trouble.faults.clear();
            self.agenda = Agenda::default();
            self.store.dice = self.start_afresh(rules).dice;
            return Err(fault);
        }
        self.forget_changes();
        self.store.drop_scaffolding();
        self.store.tables.iter_mut().for_each(crate::store::Table::shrink);
        self.backend.shrink(rules);
        Ok(())
    }

    /// Works out the views anew from the state.
    pub(super) fn rebuild(&mut self, rules: &Arc<Rules>) -> Result<(), Fault> {
        let old = self.start_afresh(rules);
        (self.store.now, self.store.boxes) = (old.now, old.boxes.clone());
        self.trouble.reset(u64::MAX);
        let (backend, mut work) = self.parts(rules);
        for (id, table) in old.tables.iter().enumerate().filter(|(id, _)| rules.tables[*id].is_state) {
            table.visible().for_each(|row| backend.write(&mut work, id, table.key(row), table.value(row)));
        }
        backend.refresh(&mut work);
        self.forget_changes();
        self.trouble.fatal.take().map_or(Ok(()), Err)
    }
}

pub(super) fn set_clock(backend: &mut Backend, work: &mut Work<'_>) {
    let (clock, now) = (work.rules.special.clock, work.store.now);
    if work.rules.tables[clock].triggers.has_deltas() {
        backend.write(work, clock, &[], Some(&[now]));
    }
}

/// Marks a key as one that the present `sync`, if any, keeps.
pub(super) fn keep(work: &mut Work<'_>, id: TableId, key: &[Word], is_syncing: bool) {
    let table = &mut work.store.tables[id];
    if let Some(row) = is_syncing
        .then(|| table.find(|column| key[column]))
        .flatten()
        .filter(|&row| table.is_visible(row) || table.has(row, Flag::Waiting))
    {
        table.flag(row, Flag::Marked, true);
    }
}

pub(super) fn remove_unmarked(backend: &mut Backend, work: &mut Work<'_>, id: TableId) {
    backend.flush(work);
    for row in 0..work.store.tables[id].slots() {
        let table = &mut work.store.tables[id];
        if !table.flag(row, Flag::Marked, false) && table.is_visible(row) {
            let key = RowBuffer::from_slice(table.key(row));
            backend.write(work, id, &key, None);
        }
    }
}
