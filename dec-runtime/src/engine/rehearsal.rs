//! What a search does with copies of a world.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::Role;

use super::{Engine, Entry, LANDED, Queue, Record};
use crate::Time;
use crate::fault::Fault;

impl Engine {
    /// Makes a copy fit to search from: native, strict, and with the game's writes taken in.
    pub(crate) fn into_snapshot(mut self) -> Result<Engine, Fault> {
        let rules = self.rules.clone();
        // A cache that held a world that held the cache would never be freed.
        (self.groundings, self.checkpoints, self.recording) = Default::default();
        self.make_native()?;
        self.settings.lenient = false;
        // A search holds each belief at its present value.
        let beliefs = self.belief.take().map(|belief| belief.beliefs(&self.queue)).transpose()?.unwrap_or_default();
        self.take_inputs(&rules, &beliefs.rows, |_| true);
        let is_write = |table: usize| matches!(rules.program.tables[table].role, Role::Given | Role::Inlined);
        let mut writes = self.queue.clone();
        writes.inputs.retain(|input| is_write(input.table));
        self.queue.inputs.retain(|input| !is_write(input.table));
        self.queue.forgets = false;
        self.overwrite(&writes)?;
        Ok(self)
    }

    /// Makes boxes and rows stand in an order that depends only on what they hold, and not on how that came about.
    pub(crate) fn put_in_order(&mut self) -> Result<(), Fault> {
        let (rules, now, settings) = (self.rules.clone(), self.now(), self.settings);
        let state = self.store.copy_state();
        let queue = std::mem::take(&mut self.queue);
        self.start_afresh(&rules);
        self.settings.budget = u64::MAX;
        self.assume(&[], &state, now, &[])?;
        self.store.drop_scaffolding();
        (self.settings, self.queue) = (settings, queue);
        Ok(())
    }

    /// Sets and removes keys at once, whatever effects have landed on them.
    pub(crate) fn overwrite(&mut self, writes: &Queue) -> Result<(), Fault> {
        let rules = self.rules.clone();
        self.trouble.reset(self.settings.budget);
        for input in &writes.inputs {
            let id = rules.program.tables[input.table].inbox;
            let Some(pending) = rules.pending(id) else { continue };
            let (row, key_width) =
                (writes.import_row(input, &rules, &mut self.store.boxes), rules.tables[id].shape.key_width);
            let pending = self.store.touch(pending);
            let has_landed = |entry: Entry<'_>| entry.due == LANDED && entry.key == &row[..key_width];
            let landed: Vec<_> =
                pending.visible().filter(|&row| has_landed(Entry::read(pending.row(row), key_width))).collect();
            landed.into_iter().for_each(|row| pending.hide(row));
        }
        self.take_inputs(&rules, writes, |_| true);
        let (backend, mut work) = self.parts(&rules);
        backend.refresh(&mut work);
        self.quiet = 0;
        self.trouble.fatal.take().or_else(|| self.trouble.faults.drain(..).min()).map_or(Ok(()), Err)
    }

    /// Moves the clock over idle instants, but not past `until`.
    pub(crate) fn skip_idle(&mut self, until: Time) {
        self.store.now = self.next_busy_instant().min(until).max(self.now());
    }

    /// The frame up to `last`, and the first fault if there is one. At `last` itself, only its own faults count.
    pub(crate) fn rehearse(mut self, narrative: &BTreeMap<Time, Queue>, last: Time) -> (Arc<Record>, Option<Fault>) {
        let outcome = self.with_record(|engine, record| {
            engine.narrate(narrative, last, record)?;
            engine.run_until(last, record)?;
            engine.settings.lenient = true;
            engine.standing_faults.clear();
            engine.run_until(last + 1, record)?;
            record.changes.retain(|entry| entry.at <= last);
            record.faults.drain(..).find(|fault| fault.at() <= last).map_or(Ok(()), Err)
        });
        outcome.map_or_else(|failure| (failure.record, Some(failure.fault)), |record| (record, None))
    }

    /// The world stopped halfway through the tick of `at`, where it can only be read.
    pub(crate) fn into_settled(mut self, narrative: &BTreeMap<Time, Queue>, at: Time) -> Option<Engine> {
        let rules = self.rules.clone();
        self.with_record(|engine, record| {
            engine.narrate(narrative, at, record).and_then(|()| engine.run_until(at, record))
        })
        .ok()?;
        self.settle_instant(&rules, None);
        Some(self)
    }
}
