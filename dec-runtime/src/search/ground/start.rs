//! Where a grounding starts: from a world, from one of several, or from any state at all.

use std::collections::BTreeMap;

use dec_program::search::Search;
use dec_program::{ByTable, Change, Role, Strength, Verb, ti_vec};

use super::{Activity, Effect, Fact, Grounder, Open, Schedule, Words};
use crate::agenda::{self, LANDED};
use crate::inputs::Queue;
use crate::rules::Rules;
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
    tables.flat_map(move |id| store.tables[id].visible().map(move |row| Fact::new(id, &store.table(id).row(row))))
}

/// Every row that those tables could have, none of them certain. The compiler has checked that they can be listed.
fn possible_rows(rules: &Rules, search: &Search) -> BTreeMap<Fact, bool> {
    let mut rows = BTreeMap::new();
    for &(id, _) in &search.open {
        if rules.tables[id].is_state && Some(id) != search.parameters {
            for row in rules.program.sorts.values(rules.program.tables[id].types()).unwrap_or_default() {
                rows.insert(Fact { table: id, words: row.into() }, false);
            }
        }
    }
    rows
}

fn empty_open_tables(rules: &Rules, search: &Search) -> ByTable<Option<LoneTable>> {
    let mut tables: ByTable<Option<LoneTable>> = ti_vec![None; rules.program.tables.len()];
    for (id, indexes) in &search.open {
        let width = rules.program.tables[*id].columns.len();
        tables[*id] = Some(LoneTable::new(width, indexes.clone()));
    }
    tables
}

impl Grounder {
    /// `background` has taken in its writes.
    pub fn new(
        mut background: Ticker,
        search_index: usize,
        arguments: &Queue,
        schedule: Schedule,
        start: Start,
    ) -> Grounder {
        // It plays the history in which nothing is chosen, whose faults rule out no other.
        background.settings.lenient = true;
        background.machine.faults.ignores_panics = true;
        // The open tables hold handles that the world's own do not.
        background.machine.store.boxes.keep_all();

        let rules = background.rules().clone();
        let search = &rules.program.searches[search_index];
        let mut argument_words = Words::new();
        for input in &arguments.inputs {
            argument_words.extend(arguments.import_row(input, &rules, &mut background.machine.store.boxes));
        }
        let is_from_world = matches!(start, Start::Rows(_));
        let mut open = Open {
            rules: rules.clone(),
            search_index,
            circuit: Circuit::new(),
            instants: Vec::new(),
            guesses: Vec::new(),
            arguments: argument_words,
            tables: empty_open_tables(&rules, search),
            state: BTreeMap::new(),
            landed: BTreeMap::new(),
            agenda: BTreeMap::new(),
            must_guess: is_from_world && schedule.script.is_none(),
            is_settled: !is_from_world,
            schedule,
            activity: Activity::default(),
            kept: 0,
            work: 0,
        };
        let start_rows = match start {
            Start::Rows(rows) => {
                open.copy_agenda(background.store(), search);
                open.copy_sent_events(&mut background);
                open.set_state(rows)
            }
            Start::Anything => {
                background.inputs.clear();
                open.set_state(possible_rows(&rules, search))
            }
        };
        Grounder { background, open, start_rows, quiet_instants: 0, instants_since_due: 0 }
    }
}

impl Open {
    /// Gives the condition of each row, which is a free gate unless the row is certain.
    fn set_state(&mut self, rows: BTreeMap<Fact, bool>) -> BTreeMap<Fact, Lit> {
        let mut conditions = Vec::with_capacity(rows.len());
        for (row, is_certain) in rows {
            let lit = if is_certain { TRUE } else { self.circuit.free() };
            let (key, value) = row.words.split_at(self.rules.program.tables[row.table].key_width);
            self.state.entry(Fact::new(row.table, key)).or_default().push((value.into(), lit));
            conditions.push((row, lit));
        }
        // A key has at most one value.
        for values in self.state.values().filter(|values| values.len() > 1) {
            let gates: Vec<Lit> = lits_of(values).collect();
            let several = self.circuit.more_than(&gates, 1);
            self.circuit.guard(&gates, several);
            self.circuit.make_exclusive(gates);
        }
        self.kept += conditions.len();
        conditions.into_iter().collect()
    }

    /// Copies the effects and events that wait for open tables, and those that have just landed on them.
    fn copy_agenda(&mut self, store: &Store, search: &Search) {
        for &(id, _) in &search.open {
            for (_, entry) in agenda::entries_of(store, id) {
                let key = Fact::new(id, entry.key);
                let effects = if entry.due == LANDED {
                    let landed = self.landed.entry(key).or_default();
                    // An entry with no effect remembers the value that the key had before.
                    if entry.effect().is_none() {
                        landed.earlier.push((entry.value.into(), TRUE));
                    }
                    &mut landed.effects
                } else {
                    self.agenda.entry((entry.due, key)).or_default()
                };
                if let Some(effect) = entry.effect() {
                    let effect = Effect::inherited(effect.change, effect.value.into());
                    effects.extend(std::iter::repeat_n(effect, entry.count as usize));
                }
            }
        }
    }

    /// Puts on the agenda the events that the game has already sent to open tables.
    fn copy_sent_events(&mut self, world: &mut Ticker) {
        let store = &mut world.machine.store;
        for input in &world.inputs.inputs {
            let event = &self.rules.program.tables[input.table];
            if self.tables[event.inbox].is_some() && event.role == Role::Event {
                let row = world.inputs.import_row(input, &self.rules, &mut store.boxes);
                let occurrence = Effect::inherited(Change { verb: Verb::Set, strength: Strength::Law }, Words::new());
                self.agenda.entry((store.now, Fact::new(event.inbox, &row))).or_default().push(occurrence);
            }
        }
    }
}

impl Effect {
    /// One that the world had before the search began, and so depends on no choice.
    fn inherited(change: Change, value: Words) -> Effect {
        Effect { change, value, lit: TRUE, is_fresh: false }
    }
}
