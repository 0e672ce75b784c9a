//! The clingo evaluator. It solves the domain's ASP text twice a tick: to settle the instant, and then, with no law
//! firing, to land on the next. Between solves the world's tables only store what the answer sets said.
//!
//! One solve goes through these modules. `facts` gathers the state, the raised events and the pending effects.
//! `relevance` picks the statements and facts that bear on what has changed. `solve` has clingo ground those, during
//! which it calls back into `functions`, and `answer` reads the atoms. The tables are then made to agree with it.
//!
//! ```text
//! on Push => initiates Open;
//!
//! settle   given `Push`, with laws firing            the answer has the effect `initiates Open` at the next instant
//! land     given that effect, with no law firing     the answer has the row `Open`
//! ```

pub(crate) mod access;
mod answer;
mod facts;
mod functions;
mod relevance;
mod solve;
mod terms;

use std::collections::{BTreeMap, BTreeSet};

use dec_program::{Role, Strength, TableId, Word};

use crate::Time;
use crate::agenda::{self, LANDED, Taken};
use crate::evaluator::{Evaluate, Work};
use crate::rules::Rules;
use crate::store::Store;
use crate::table::RowId;
use answer::Answer;
use facts::{Due, Facts, RowList};
use terms::KnownAtoms;

#[derive(Clone, Default)]
pub(crate) struct Clingo {
    /// The events of the present instant, each with its table.
    raised: Vec<(TableId, Vec<Word>)>,
    /// The effects on the next instant.
    landing: Vec<Due>,
    /// The tables that have been written since the last solve.
    written: BTreeSet<TableId>,
    has_solved: bool,
    known: KnownAtoms,
}

impl Evaluate for Clingo {
    fn maintains_views(&self) -> bool {
        false
    }

    fn next_change(&self, rules: &Rules) -> Time {
        if rules.program.plans.views_read_now { Time::MIN } else { Time::MAX }
    }

    fn shrink(&mut self, _: &Rules) {
        self.landing.shrink_to_fit();
    }

    /// Its writes are visible at once.
    fn flush(&mut self, _: &mut Work<'_>) {}

    fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>) {
        self.written.insert(table);
        work.store.put(table, key, value);
    }

    /// The text works out for itself when `at` and `every` are due.
    fn raise(&mut self, work: &mut Work<'_>, table: TableId, row: &[Word]) {
        work.store.busy = true;
        if !matches!(work.rules.program.tables[table].role, Role::At | Role::Every) {
            self.raised.push((table, row.to_vec()));
        }
    }

    fn settle(&mut self, work: &mut Work<'_>) {
        let rules = work.rules;
        let now = work.store.now;
        let is_event = |table: TableId| rules.program.tables[table].transient;
        let facts = self.facts_to_settle(rules, work.store);

        // The facts now have what has landed and what is due, so the agenda gives those up.
        let mut taken = Taken::default();
        taken.take(work.store, LANDED);
        taken.take(work.store, now);
        let effects = taken.entries(rules).filter(|(table, _)| !is_event(*table));
        self.landing = effects.flat_map(|(table, entry)| Due::all_of(table, &entry, now + 1)).collect();

        let Some(mut answer) = solve::solve(work, &facts, &mut self.known) else { return };
        work.store.busy |= answer.is_busy;
        for due in answer.effects.drain(..) {
            if due.at == now + 1 && !is_event(due.table) {
                self.landing.push(due);
            } else {
                work.agenda.schedule(work.store, due.table, due.at, &due.key, due.effect());
            }
        }
        Self::accept(work, &facts, answer, true);
    }

    fn land(&mut self, work: &mut Work<'_>) {
        let landing = std::mem::take(&mut self.landing);
        let mut by_key: BTreeMap<(TableId, &[Word]), Vec<&Due>> = BTreeMap::new();
        for due in &landing {
            by_key.entry((due.table, &due.key)).or_default().push(due);
        }
        for ((id, key), effects) in by_key {
            if may_be_revised(work, id, &effects) {
                remember_landing(work, id, key, &effects);
            }
        }
        self.preview(work, landing);
    }

    fn refresh(&mut self, work: &mut Work<'_>) {
        self.preview(work, Vec::new());
    }
}

impl Clingo {
    /// Nothing before the first solve, when no view has been worked out.
    fn take_written(&mut self) -> Option<BTreeSet<TableId>> {
        let written = std::mem::take(&mut self.written);
        std::mem::replace(&mut self.has_solved, true).then_some(written)
    }

    fn facts_to_settle<'r>(&mut self, rules: &'r Rules, store: &Store) -> Facts<'r> {
        let now = store.now;
        // No law fires while the level is made, before instant 0.
        let mut facts = Facts::new(rules, now, now >= 0, self.take_written());
        for (table, row) in self.raised.drain(..) {
            facts.add_raised(table, &row);
        }
        // A key on which effects have landed goes back to its earlier value, so that they can land again with the
        // `after 0` effects.
        let mut revised = BTreeSet::new();
        for (id, table) in rules.program.tables.iter_enumerated() {
            for (_, entry) in agenda::entries_of(store, id) {
                // An event conflicts with nothing, so it does not matter before it is due.
                if table.transient && entry.due != now {
                    continue;
                }
                let has_landed = entry.due == LANDED;
                for due in Due::all_of(id, &entry, if has_landed { now } else { entry.due }) {
                    facts.add_pending(due);
                }
                if has_landed {
                    revised.insert((id, entry.key));
                }
                if entry.effect().is_none() {
                    facts.add_earlier(id, entry.key, entry.value);
                }
            }
        }
        facts.add_state(store, |table, key| revised.contains(&(table, key)));
        facts
    }

    /// Lands these effects and brings the views up to date, with no law firing.
    fn preview(&mut self, work: &mut Work<'_>, landing: Vec<Due>) {
        if self.written.is_empty() && landing.is_empty() {
            return;
        }
        let mut facts = Facts::new(work.rules, work.store.now, false, self.take_written());
        for due in landing {
            facts.add_pending(due);
        }
        facts.add_state(work.store, |_, _| false);
        if let Some(answer) = solve::solve(work, &facts, &mut self.known) {
            Self::accept(work, &facts, answer, false);
        }
    }

    /// Makes the tables say what the answer set does, and reports its faults.
    fn accept(work: &mut Work<'_>, facts: &Facts<'_>, answer: Answer, is_settled: bool) {
        if let Some(table) = answer.circular {
            return work.faults.abort(work.store.circular_fault(table));
        }
        let store = &mut *work.store;
        for (id, rows) in &answer.rows {
            replace_rows(store, *id, facts.steady_rows(*id), rows);
        }
        let faults = &mut work.faults.found;
        for (conflict, sources) in answer.conflicts {
            faults.push(store.conflict_fault(conflict.at, conflict.table, &conflict.key, &sources));
        }
        for (key, sources) in answer.overflows {
            // Settling repeats the sums that landed. Only one that has gained an effect can fail anew.
            if !is_settled || answer.revised.contains(&key) {
                faults.push(store.overflow_fault(key.table, &key.words, &sources));
            }
        }
        for undefined in answer.undefined {
            faults.push(store.undefined_fault(undefined.source, undefined.table, undefined.reason));
        }
    }
}

/// Whether the next settling needs to know of these effects, which land on one key of the table.
fn may_be_revised(work: &Work<'_>, id: TableId, effects: &[&Due]) -> bool {
    let is_revisable = matches!(work.rules.program.tables[id].role, Role::Stored { revisable: true, .. });
    let is_from_law = |due: &&Due| due.change.strength == Strength::Law;
    work.store.now > 0
        && is_revisable
        && (work.rules.tables[id].has_immediate_effects || effects.iter().any(is_from_law))
}

/// Keeps on the agenda the effects that land on a key, and the value that it has before they do.
fn remember_landing(work: &mut Work<'_>, id: TableId, key: &[Word], effects: &[&Due]) {
    let table = work.store.table(id);
    let earlier = table.get(key).and_then(|row| table.value(row)).map(<[Word]>::to_vec);
    if let Some(earlier) = earlier {
        work.agenda.remember(work.store, id, key, &earlier);
    }
    for due in effects {
        work.agenda.schedule(work.store, id, LANDED, key, due.effect());
    }
}

/// Makes `rows` the whole of a table, beside those that are `steady`.
fn replace_rows(store: &mut Store, id: TableId, steady: &[RowId], rows: &RowList) {
    let key_width = store.tables[id].key_width();
    let mut is_kept = vec![false; store.table(id).slots()];
    for row in steady {
        is_kept[row.index()] = true;
    }
    let mut changed = Vec::new();
    for row in rows.iter() {
        let table = store.table(id);
        let old = table.get(row);
        if let Some(old) = old {
            is_kept[old.index()] = true;
        }
        if old.is_none_or(|old| table.last_value(old) != &row[key_width..]) {
            changed.push(row);
        }
    }
    let gone: Vec<RowId> = store.tables[id].visible().filter(|row| !is_kept[row.index()]).collect();
    for row in gone {
        store.touch(id).hide(row);
    }
    for row in changed {
        store.put(id, &row[..key_width], Some(&row[key_width..]));
    }
}
