//! What belief does with a spare world: puts a state into it, and runs one tick.

use std::sync::Arc;

use dec_program::TableId;

use super::tick::{keep, remove_unmarked, set_clock};
use super::{Agenda, Engine, LANDED, Queue, Settings};
use crate::Time;
use crate::fault::Fault;
use crate::rules::Rules;
use crate::store::{Dice, Store};

impl Engine {
    /// A world with no belief of its own, whose `initially` rules draw with these dice.
    pub(crate) fn hypothetical(
        rules: &Arc<Rules>,
        settings: Settings,
        level: &Queue,
        dice: Dice,
    ) -> (Engine, Option<Fault>) {
        let mut engine = Engine::unborn(rules, settings, level.clone());
        engine.store.dice = dice;
        let fault = engine.recover(rules).err();
        (engine, fault)
    }

    /// Makes `rows` the whole of `tables` at the instant `now`, from which the instants of the agenda count.
    /// Then takes in the writes among `inputs`.
    pub(crate) fn assume(
        &mut self,
        tables: &[TableId],
        rows: &Queue,
        now: Time,
        inputs: &[&Queue],
    ) -> Result<(), Fault> {
        let rules = self.rules.clone();
        self.trouble.reset(self.settings.budget);
        (self.store.now, self.agenda) = (now, Agenda::default());
        self.queue.clear();
        let (backend, mut work) = self.parts(&rules);
        for input in &rows.inputs {
            let (shape, mut row) =
                (&rules.tables[input.table].shape, rows.import_row(input, &rules, &mut work.store.boxes));
            if shape.is_keyed_by_time && row[0] != LANDED {
                row[0] = row[0].saturating_add(now);
            }
            if input.table == rules.special.calendar {
                work.agenda.expect(row[0]);
            }
            let (key, value) = row.split_at(shape.key_width);
            backend.write(&mut work, input.table, key, Some(value));
            keep(&mut work, input.table, key, true);
        }
        backend.flush(&mut work);
        for &id in tables {
            if work.store.tables[id].len() > 0 {
                remove_unmarked(backend, &mut work, id);
            }
        }
        set_clock(backend, &mut work);
        inputs.iter().for_each(|inputs| self.take_inputs(&rules, inputs, |table| rules.tables[table].is_state));
        let (backend, mut work) = self.parts(&rules);
        backend.refresh(&mut work);
        self.forget_changes();
        self.trouble.faults.clear();
        self.trouble.fatal.take().map_or(Ok(()), Err)
    }

    /// One tick, whose frame is dropped. `watch` sees the instant once it has settled.
    pub(crate) fn tick_watched(&mut self, mut watch: impl FnMut(&mut Store)) -> Result<(), Fault> {
        let rules = self.rules.clone();
        self.with_record(|engine, record| engine.tick(&rules, record, &mut watch))
            .map(drop)
            .map_err(|failure| failure.fault)
    }
}
