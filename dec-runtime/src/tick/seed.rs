//! Gives a world that is built at a later instant a past that equals its present.
//!
//! A window over one fluent gets a copy of that fluent's rows. A memory is of conditions, which need not have a table.
//! So a copy of the machine runs one instant with only the laws of memories, and what those note is stretched back in
//! time.
//!
//! ```text
//! built at 100    throughout(50) (Armed, Still)    the laws note "since 100", which becomes "since long ago"
//!                 times(10, Armed)                 they note a level of 1 and a step up to it; only the level stays
//! ```

use dec_program::{Change, Hidden, Record, SourceId, Strength, TableId, Verb, Word};

use super::Machine;
use crate::Time;
use crate::agenda::Effect;
use crate::evaluator::Evaluate;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;

/// Longer than any window that a game can see the end of, and yet far from overflowing.
const LONG_AGO: Time = 1 << 62;

/// The longest window that is filled with a row for each of its instants.
const MOST_ENTRIES: Word = 1 << 20;

/// A table of what `age`, `ago` and their kin remember.
struct Memory {
    id: TableId,
    record: Record,
    /// Whether the rules can read its instants, as they do those of an `age`.
    is_age: bool,
}

fn memories(rules: &Rules) -> Vec<Memory> {
    let memory = |id: TableId| {
        let Some(Hidden::Memory(memory)) = &rules.program.tables[id].hidden else { return None };
        Some(Memory { id, record: Record::of(&memory.label)?, is_age: memory.subject.is_some() })
    };
    rules.program.tables.keys().filter_map(memory).collect()
}

impl Machine {
    /// Fills the tables of windows, of memories and of the instant before, as if the present rows had always held.
    pub(super) fn seed_past(&mut self) -> Result<(), Fault> {
        let rules = self.rules.clone();
        let memories = memories(&rules);
        let subjects = || rules.declared_tables().filter(|&id| !rules.tables[id].pasts.is_empty());
        let mut pasts: Vec<TableId> = subjects().flat_map(|id| rules.tables[id].pasts.iter().copied()).collect();
        pasts.extend(memories.iter().map(|memory| memory.id));
        // A view may read a window, and have one over it in turn. Each round settles one more of those.
        for _ in 0..subjects().count() + memories.len() {
            let mut past = self.steady_memories(&memories)?;
            for id in subjects() {
                for &table in &rules.tables[id].pasts {
                    past.push_copy(&self.store, id, table);
                }
            }
            let before = self.store.digest(pasts.iter().copied());
            self.replace_rows(&pasts, &past);
            self.refresh();
            if self.store.digest(pasts.iter().copied()) == before {
                break;
            }
        }
        for memory in &memories {
            if let Record::Entries(length) = memory.record {
                self.schedule_ends_of_entries(memory.id, length);
            }
        }
        Ok(())
    }

    /// The rows that the memories would have, had their conditions always been as they are now.
    fn steady_memories(&self, memories: &[Memory]) -> Result<Queue, Fault> {
        let mut past = Queue::default();
        if memories.is_empty() {
            return Ok(past);
        }
        let now = self.store.now;
        let mut trial = self.clone();
        trial.store.only_remembers = true;
        let (evaluator, mut work) = trial.evaluator_and_work();
        evaluator.settle(&mut work);
        trial.land();

        let store = &trial.store;
        for &Memory { id, record, is_age } in memories {
            let mut add = |row: &[Word]| past.push_words(id, Action::Set, row, &store.rules, &store.boxes);
            for row in store.sorted_rows(id) {
                let row = store.table(id).row(row);
                match (record, &row[..]) {
                    (Record::Since, [key @ .., _]) => add(&[key, &[if is_age { 0 } else { now - LONG_AGO }]].concat()),
                    (Record::Last(_), [.., 1, _]) | (Record::Level(_), _) => add(&row),
                    (Record::Entries(length), [key @ .., at, amount]) if *at == now => {
                        if length > MOST_ENTRIES {
                            return Err(too_long(now, length));
                        }
                        for at in now - length..now {
                            add(&[key, &[at, *amount]].concat());
                        }
                    }
                    _ => {}
                }
            }
        }
        Ok(past)
    }

    /// Puts on the agenda what would be there, had the laws written these entries.
    fn schedule_ends_of_entries(&mut self, id: TableId, length: Word) {
        let (_, work) = self.evaluator_and_work();
        let change = Change { verb: Verb::Clear, strength: Strength::Law };
        for row in work.store.sorted_rows(id) {
            let row = work.store.table(id).row(row);
            let [.., at, _] = row[..] else { continue };
            let clear = Effect { change, source: SourceId::default(), value: &[] };
            work.agenda.schedule(work.store, id, at.saturating_add(length + 1), &row, clear);
        }
    }
}

fn too_long(now: Time, length: Word) -> Fault {
    let problem = format!("`build_at` cannot make up the past of a sum over {length} instants: use `build`");
    Fault::plain(now, FaultKind::BadInput, problem)
}
