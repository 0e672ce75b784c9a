//! The clingo evaluator. It solves the domain's ASP text twice a tick: to settle the instant, and then, with no law
//! firing, to land on the next. Between solves the world's tables only store what the answer sets said.

mod facts;
mod functions;
mod relevance;
mod solve;

use std::collections::{BTreeMap, HashMap, HashSet};

use dec_program::{ASP_NARRATIVE_START, Change, Role, SourceId, Strength, TableId, Word};

use crate::engine::{Agenda, Effect, Entry, LANDED, Work, entries};
use crate::fault::Fault;
use crate::rules::Rules;
use facts::Facts;
use relevance::Statements;
use solve::Answer;
pub(crate) use solve::GLOBALS;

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

/// What every solve of a domain needs.
pub(crate) struct Encoding {
    statements: Statements,
    /// The tables whose rows are read from an answer set, by predicate.
    tables: HashMap<String, TableId>,
}

impl Rules {
    fn encoding(&self) -> &Encoding {
        self.encoding.get_or_init(|| {
            let is_read = |table: &dec_program::Table| {
                table.reported
                    || matches!(table.role, Role::Stored { .. } | Role::Event | Role::Rejected(_) | Role::Alarm(_))
            };
            let tables = self
                .program
                .tables
                .iter()
                .enumerate()
                .filter(|(_, table)| is_read(table))
                .map(|(id, table)| (table.predicate.clone(), id));
            let text = self.asp.split_once(ASP_NARRATIVE_START).map_or(self.asp.as_str(), |(text, _)| text);
            Encoding { statements: Statements::new(text), tables: tables.collect() }
        })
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

impl Clingo {
    pub fn shrink(&mut self, _: &Rules) {
        self.landing.shrink_to_fit();
    }

    /// Its writes are visible at once.
    pub fn flush(&mut self, _: &mut Work<'_>) {}

    pub fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>) {
        self.is_written = true;
        work.store.put(table, key, value);
    }

    /// The text works out for itself when `at` and `every` are due.
    pub fn raise(&mut self, work: &mut Work<'_>, table: TableId, row: &[Word]) {
        work.store.busy = true;
        if !matches!(work.rules.program.tables[table].role, Role::At | Role::Every) {
            self.raised.push((table, row.to_vec()));
        }
    }

    pub fn settle(&mut self, work: &mut Work<'_>) {
        let (rules, now) = (work.rules, work.store.now);
        self.is_written = false;
        let mut facts = Facts::new(work.store, now >= 0);
        self.raised.drain(..).for_each(|(table, row)| facts.row(&rules.program.tables[table], &row));
        // A key on which effects have landed goes back to its earlier value, so that they can land again with the
        // `after 0` effects.
        let mut revised = HashSet::new();
        for (id, table) in rules
            .program
            .tables
            .iter()
            .enumerate()
            .filter(|(_, table)| table.transient || matches!(table.role, Role::Stored { .. }))
        {
            let pending = &work.store.tables[rules.tables[id].companion];
            for row in pending.visible().filter(|_| !matches!(table.role, Role::Fold(_))) {
                let entry = Entry::read(pending.row(row), table.key_width);
                Due::all_of(id, &entry, if entry.due == LANDED { now } else { entry.due })
                    .for_each(|due| facts.pending(&due));
                revised.extend((entry.due == LANDED).then(|| (id, entry.key.to_vec())));
                entry.effect().is_none().then(|| facts.was(table, entry.key, entry.value));
            }
        }
        facts.state(work.store, |table, key| revised.contains(&(table, key.to_vec())));
        let mut taken = Vec::new();
        Agenda::take(work.store, LANDED, &mut Vec::new());
        Agenda::take(work.store, now, &mut taken);
        let effects = entries(&taken).filter(|(table, _)| !rules.program.tables[*table].transient);
        self.landing = effects
            .flat_map(|(table, row)| {
                Due::all_of(table, &Entry::read(row, rules.program.tables[table].key_width), now + 1)
            })
            .collect();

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

    pub fn land(&mut self, work: &mut Work<'_>) {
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

    pub fn refresh(&mut self, work: &mut Work<'_>) {
        self.preview(work, &[]);
    }

    fn preview(&mut self, work: &mut Work<'_>, landing: &[Due]) {
        if !std::mem::take(&mut self.is_written) && landing.is_empty() {
            return;
        }
        let mut facts = Facts::new(work.store, false);
        facts.state(work.store, |_, _| false);
        landing.iter().for_each(|due| facts.pending(due));
        if let Some(answer) = solve::solve(work, facts) {
            Self::accept(work, answer, false);
        }
    }

    /// Makes the tables say what the answer set does, and reports its faults.
    fn accept(work: &mut Work<'_>, mut answer: Answer, is_settled: bool) {
        let store = &mut *work.store;
        for &id in work.rules.encoding().tables.values() {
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
        let faults = &mut work.trouble.faults;
        faults.extend(
            answer
                .conflicts
                .into_iter()
                .map(|((table, at, key), sources)| Fault::conflict(store, at, (table, &key), sources)),
        );
        // Settling repeats the sums that landed. Only one that has gained an effect can fail anew.
        answer
            .overflows
            .retain(|(table, key), _| !is_settled || answer.fresh.contains(&(*table, store.now, key.clone())));
        faults.extend(
            answer
                .overflows
                .into_iter()
                .map(|((table, key), sources)| Fault::overflow(store, store.now, (table, &key), sources)),
        );
        faults.extend(
            answer.undefined.into_iter().map(|(source, table, reason)| Fault::undefined(store, source, table, reason)),
        );
    }
}
