//! The clingo evaluator. It solves the domain's ASP text twice a tick: to settle the instant, and then, with no law
//! firing, to land on the next. Between solves the world's tables only store what the answer sets said.

pub(crate) mod access;
mod facts;
mod functions;
mod relevance;
mod solve;

use std::collections::{BTreeMap, HashSet};

use dec_program::{Change, Role, SourceId, Strength, TableId, Word};

use crate::Time;
use crate::agenda::{self, Effect, Entry, LANDED, Taken};
use crate::evaluator::{Evaluate, Work};
use crate::rules::Rules;
use facts::Facts;
use solve::Answer;

/// An effect with its key and instant.
#[derive(Clone)]
struct Due {
    table: TableId,
    at: Word,
    change: Change,
    source: SourceId,
    key: Vec<Word>,
    value: Vec<Word>,
}

impl Due {
    fn effect(&self) -> Effect<'_> {
        Effect { change: self.change, source: self.source, value: &self.value }
    }

    /// The effects of a pending row: one for each binding that it counts.
    fn all_of(table: TableId, entry: &Entry<'_>, at: Word) -> impl Iterator<Item = Due> + use<> {
        let due = entry.effect().map(|effect| Due {
            table,
            at,
            change: effect.change,
            source: effect.source,
            key: entry.key.to_vec(),
            value: entry.value.to_vec(),
        });
        let count = entry.count as usize;
        due.into_iter().flat_map(move |due| std::iter::repeat_n(due, count))
    }
}

#[derive(Clone, Default)]
pub(crate) struct Clingo {
    raised: Vec<(TableId, Vec<Word>)>,
    /// The effects on the next instant.
    landing: Vec<Due>,
    /// Whether the state has been written since the last solve.
    is_written: bool,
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
        self.is_written = true;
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
        let (rules, now) = (work.rules, work.store.now);
        self.is_written = false;
        let mut facts = Facts::new(work.rules, work.store.now, now >= 0);
        for (table, row) in self.raised.drain(..) {
            facts.row(table, &row);
        }
        // A key on which effects have landed goes back to its earlier value, so that they can land again with the
        // `after 0` effects.
        let mut revised = HashSet::new();
        for id in rules.program.tables.keys() {
            for (_, entry) in agenda::entries_of(work.store, id) {
                let has_landed = entry.due == LANDED;
                for due in Due::all_of(id, &entry, if has_landed { now } else { entry.due }) {
                    facts.pending(&due);
                }
                if has_landed {
                    revised.insert((id, entry.key.to_vec()));
                }
                if entry.effect().is_none() {
                    facts.was(id, entry.key, entry.value);
                }
            }
        }
        facts.state(work.store, |table, key| revised.contains(&(table, key.to_vec())));
        let mut taken = Taken::default();
        taken.take(work.store, LANDED);
        taken.take(work.store, now);
        let effects = taken.entries(rules).filter(|(table, _)| !rules.program.tables[*table].transient);
        self.landing = effects.flat_map(|(table, entry)| Due::all_of(table, &entry, now + 1)).collect();

        let Some(answer) = solve::solve(work, facts) else { return };
        work.store.busy |= answer.is_busy;
        for due in answer.effects.iter().cloned() {
            if due.at == now + 1 && !rules.program.tables[due.table].transient {
                self.landing.push(due);
            } else {
                work.agenda.schedule(work.store, due.table, due.at, &due.key, due.effect());
            }
        }
        Self::accept(work, answer, true);
    }

    fn land(&mut self, work: &mut Work<'_>) {
        let landing = std::mem::take(&mut self.landing);
        let mut by_key: BTreeMap<(TableId, &[Word]), Vec<&Due>> = BTreeMap::new();
        landing.iter().for_each(|due| by_key.entry((due.table, &due.key)).or_default().push(due));
        for ((id, key), effects) in by_key {
            let is_revisable = work.store.now > 0
                && matches!(work.rules.program.tables[id].role, Role::Stored { revisable: true, .. });
            if is_revisable
                && (work.rules.tables[id].has_immediate_effects
                    || effects.iter().any(|due| due.change.strength == Strength::Law))
            {
                let table = &work.store.tables[id];
                let earlier = table.get(|column| key[column]).and_then(|row| table.value(row)).map(<[Word]>::to_vec);
                earlier.inspect(|earlier| work.agenda.remember(work.store, id, key, earlier));
                effects.iter().for_each(|due| _ = work.agenda.schedule(work.store, id, LANDED, key, due.effect()));
            }
        }
        self.preview(work, &landing);
    }

    fn refresh(&mut self, work: &mut Work<'_>) {
        self.preview(work, &[]);
    }
}

impl Clingo {
    fn preview(&mut self, work: &mut Work<'_>, landing: &[Due]) {
        if !std::mem::take(&mut self.is_written) && landing.is_empty() {
            return;
        }
        let mut facts = Facts::new(work.rules, work.store.now, false);
        facts.state(work.store, |_, _| false);
        landing.iter().for_each(|due| facts.pending(due));
        if let Some(answer) = solve::solve(work, facts) {
            Self::accept(work, answer, false);
        }
    }

    /// Makes the tables say what the answer set does, and reports its faults.
    fn accept(work: &mut Work<'_>, mut answer: Answer, is_settled: bool) {
        if let Some(table) = answer.circular {
            return work.faults.abort(work.store.circular_fault(table));
        }
        let store = &mut *work.store;
        for &id in &work.rules.program.asp.answers {
            let (table, rows) = (&store.tables[id], answer.rows.remove(&id).unwrap_or_default());
            let key_width = table.key_width();
            let keys: HashSet<&[Word]> = rows.iter().map(|row| &row[..key_width]).collect();
            let gone: Vec<Vec<Word>> = table
                .visible()
                .map(|row| table.key(row))
                .filter(|key| !keys.contains(key))
                .map(<[Word]>::to_vec)
                .collect();
            gone.iter().for_each(|key| store.put(id, key, None));
            rows.iter().for_each(|row| store.put(id, &row[..key_width], Some(&row[key_width..])));
        }
        let faults = &mut work.faults.found;
        for ((table, at, key), sources) in answer.conflicts {
            faults.push(store.conflict_fault(at, table, &key, &sources));
        }
        for ((table, key), sources) in answer.overflows {
            // Settling repeats the sums that landed. Only one that has gained an effect can fail anew.
            if !is_settled || answer.fresh.contains(&(table, store.now, key.clone())) {
                faults.push(store.overflow_fault(table, &key, &sources));
            }
        }
        for (source, table, reason) in answer.undefined {
            faults.push(store.undefined_fault(source, table, reason));
        }
    }
}
