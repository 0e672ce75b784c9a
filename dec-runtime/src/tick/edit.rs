//! Changes to a copy of a world that no tick makes. A search needs them.

use super::{Agent, Machine, Ticker};
use crate::Time;
use crate::agenda::{self, LANDED};
use crate::evaluator::Allowance;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::table::RowId;

impl<A: Agent> Ticker<A> {
    /// Sets and removes keys at once, whatever effects have landed on them.
    pub fn overwrite(&mut self, writes: &Queue) -> Result<(), Fault> {
        let Machine { rules, store, faults, .. } = &mut self.machine;
        faults.reset(Allowance::Steps(self.settings.budget));
        for input in &writes.inputs {
            let id = rules.program.tables[input.table].inbox;
            let Some(pending) = rules.pending(id) else { continue };
            let row = writes.import_row(input, rules, &mut store.boxes);
            let key = &row[..rules.tables[id].shape.key_width];
            let landed: Vec<RowId> = agenda::entries_of(store, id)
                .filter(|(_, entry)| entry.due == LANDED && entry.key == key)
                .map(|(row, _)| row)
                .collect();
            for row in landed {
                store.touch(pending).hide(row);
            }
        }
        self.machine.take_inputs(writes, |_| true);
        self.machine.refresh();
        self.quiet_instants = 0;
        self.fault_log.unlisted.clear();
        self.machine.stopping_fault(&[], false).map_or(Ok(()), Err)
    }

    /// Makes boxes and rows stand in an order that depends only on what they hold, and not on how that came about.
    pub fn put_in_order(&mut self) -> Result<(), Fault> {
        let rules = self.rules().clone();
        let state = Queue::copy_of(self.store(), rules.state_tables());
        self.replace_state(&state)
    }

    /// Moves the clock over idle instants, but not past `until`.
    pub fn skip_idle(&mut self, until: Time) {
        // A view that reads `now` may be one that the search works out itself, with rows that this world does not have.
        if self.rules().program.plans.views_read_now {
            return;
        }
        self.machine.store.now = self.next_busy_instant().min(until).max(self.now());
    }
}
