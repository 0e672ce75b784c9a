//! Where a grounding starts: from a world, from one of several, or from any state at all.

use std::collections::BTreeMap;

use dec_program::search::Search;
use dec_program::{ByTable, Change, Role, Strength, TableId, Verb, ti_vec};

use super::{Effect, Fact, Grounder, Open, Schedule, Words, joined};
use crate::agenda::{self, LANDED};
use crate::inputs::Queue;
use crate::search::circuit::{Circuit, Lit, TRUE, lits_of};
use crate::store::Store;
use crate::table::LoneTable;
use crate::tick::Ticker;

pub(in crate::search) enum Start {
    /// These rows, each with whether it is certain. The solver is told which of the others hold.
    Rows(BTreeMap<Fact, bool>),
    /// Any settled state, for a proof by induction.
    Anything,
}

/// The rows of a search's open tables that are state.
pub(in crate::search) fn stored_rows<'a>(store: &'a Store, search: &'a Search) -> impl Iterator<Item = Fact> + 'a {
    let tables = search.open.iter().map(|&(id, _)| id).filter(|&id| store.rules.tables[id].is_state);
    tables.flat_map(move |id| store.tables[id].visible().map(move |row| (id, store.table(id).row(row)[..].into())))
}

impl Grounder {
    /// Also gives the condition of each row that it starts from. `background` has taken in its writes.
    pub fn new(
        mut background: Ticker,
        position: usize,
        arguments: &Queue,
        schedule: Schedule,
        start: Start,
    ) -> (Grounder, BTreeMap<Fact, Lit>) {
        // It plays the history in which nothing is chosen, whose faults rule out no other.
        background.settings.lenient = true;
        background.machine.faults.ignores_panics = true;
        // The open tables hold handles that the world's own do not.
        background.machine.store.boxes.keep_all();
        let rules = background.rules().clone();
        let search = &rules.program.searches[position];
        let mut tables: ByTable<Option<LoneTable>> = ti_vec![None; rules.program.tables.len()];
        for (id, indexes) in &search.open {
            let width = rules.program.tables[*id].columns.len();
            tables[*id] = Some(LoneTable::new(width, indexes.clone()));
        }
        let mut import = |input| arguments.import_row(input, &rules, &mut background.machine.store.boxes);
        let mut open = Open {
            arguments: arguments.inputs.iter().flat_map(&mut import).collect(),
            rules: rules.clone(),
            search: position,
            circuit: Circuit::new(),
            instants: Vec::new(),
            guesses: Vec::new(),
            tables,
            state: BTreeMap::new(),
            landed: BTreeMap::new(),
            agenda: BTreeMap::new(),
            guesses_first: schedule.script.is_none() && !matches!(start, Start::Anything),
            starts_settled: matches!(start, Start::Anything),
            schedule,
            stirs: Vec::new(),
            changes: Vec::new(),
            kept: 0,
            work: 0,
        };
        let rows = match start {
            Start::Rows(rows) => rows,
            Start::Anything => {
                background.inputs.clear();
                let states =
                    search.open.iter().filter(|&&(id, _)| rules.tables[id].is_state && Some(id) != search.parameters);
                let rows = |&(id, _): &(TableId, _)| {
                    let rows = rules.program.sorts.values(rules.program.tables[id].types()).unwrap_or_default();
                    rows.into_iter().map(move |row| ((id, row.into()), false))
                };
                states.flat_map(rows).collect()
            }
        };
        let rows = open.take_state(rows);
        if !open.starts_settled {
            open.take_agenda(&mut background, search);
        }
        (Grounder { background, open, quiet: 0, restless: 0 }, rows)
    }
}

impl Open {
    fn take_state(&mut self, rows: BTreeMap<Fact, bool>) -> BTreeMap<Fact, Lit> {
        let rows: BTreeMap<Fact, Lit> = rows
            .into_iter()
            .map(|(row, is_certain)| (row, if is_certain { TRUE } else { self.circuit.free() }))
            .collect();
        for ((id, row), &lit) in &rows {
            let (key, value) = row.split_at(self.rules.program.tables[*id].key_width);
            self.state.entry((*id, key.into())).or_default().push((value.into(), lit));
        }
        for values in self.state.values().filter(|values| values.len() > 1) {
            let gates: Vec<Lit> = lits_of(values).collect();
            let several = self.circuit.more_than(&gates, 1);
            self.circuit.guards.extend(gates.iter().map(|&gate| (gate, several)));
            self.circuit.make_exclusive(gates);
        }
        self.kept += rows.len();
        rows
    }

    /// Takes the effects and events that wait for open tables, and the events that the game has sent to them.
    fn take_agenda(&mut self, world: &mut Ticker, search: &Search) {
        let (rules, store) = (&*self.rules, &mut world.machine.store);
        for &(id, _) in &search.open {
            for (_, entry) in agenda::entries_of(store, id) {
                let key = (id, Words::from(entry.key));
                let effect = entry.effect().map(|effect| Effect {
                    change: effect.change,
                    value: effect.value.into(),
                    lit: TRUE,
                    is_fresh: false,
                });
                let effects = match entry.due {
                    LANDED => {
                        let landed = self.landed.entry(key).or_default();
                        landed.earlier.extend(effect.is_none().then(|| (joined(&[], entry.value), TRUE)));
                        &mut landed.effects
                    }
                    due => self.agenda.entry((due, key)).or_default(),
                };
                effects.extend(effect.into_iter().flat_map(|effect| std::iter::repeat_n(effect, entry.count as usize)));
            }
        }
        for input in &world.inputs.inputs {
            let inbox = rules.program.tables[input.table].inbox;
            if self.tables[inbox].is_some() && rules.program.tables[input.table].role == Role::Event {
                let row = world.inputs.import_row(input, rules, &mut store.boxes);
                let change = Change { verb: Verb::Set, strength: Strength::Law };
                let effect = Effect { change, value: Words::new(), lit: TRUE, is_fresh: false };
                self.agenda.entry((store.now, (inbox, row[..].into()))).or_default().push(effect);
            }
        }
    }
}
