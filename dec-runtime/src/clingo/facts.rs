//! The world's state as facts about step 0.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use clingo::{Backend, ClingoError, Symbol};
use dec_program::asp::{Fact, Section};
use dec_program::{Change, Role, SourceId, TableId, Word};

use super::relevance::Situation;
use super::terms::{KnownAtoms, Numbering};
use crate::Time;
use crate::agenda::{Effect, Entry};
use crate::rules::Rules;
use crate::store::Store;
use crate::table::RowId;

/// An effect with its key and instant.
#[derive(Clone)]
pub(super) struct Due {
    pub table: TableId,
    pub at: Time,
    pub change: Change,
    pub source: SourceId,
    pub key: Vec<Word>,
    pub value: Vec<Word>,
}

impl Due {
    pub fn effect(&self) -> Effect<'_> {
        Effect { change: self.change, source: self.source, value: &self.value }
    }

    /// The effects of a pending row: one for each binding that it counts.
    pub fn all_of(table: TableId, entry: &Entry<'_>, at: Time) -> impl Iterator<Item = Due> + use<> {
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

/// Rows of one width, which may be 0.
#[derive(Default)]
pub(super) struct RowList {
    count: usize,
    words: Vec<Word>,
}

impl RowList {
    pub fn push(&mut self, row: impl IntoIterator<Item = Word>) {
        self.count += 1;
        self.words.extend(row);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Word]> {
        let width = self.words.len().checked_div(self.count).unwrap_or(0);
        (0..self.count).map(move |position| &self.words[position * width..][..width])
    }
}

pub(super) struct Facts<'a> {
    rules: &'a Rules,
    now: Time,
    /// The events that have been raised, and the rows of [`Fact::Was`].
    rows: BTreeMap<Fact, RowList>,
    /// The rows of the store that hold whatever the rules do.
    steady: BTreeMap<TableId, Vec<RowId>>,
    pending: BTreeMap<TableId, Vec<Due>>,
    pub situation: Situation,
}

impl<'a> Facts<'a> {
    /// Laws fire only at a step that `is_live`. `written` has the tables that the views have yet to follow, unless
    /// that is all of them.
    pub fn new(rules: &'a Rules, now: Time, is_live: bool, written: Option<BTreeSet<TableId>>) -> Self {
        let changed = written.map(|tables| tables.into_iter().map(Fact::Row).collect());
        let situation = Situation { present: BTreeSet::new(), changed, axioms: Section::Axioms };
        let mut facts =
            Facts { rules, now, rows: BTreeMap::new(), steady: BTreeMap::new(), pending: BTreeMap::new(), situation };
        facts.note_changed(Fact::Now);
        if is_live {
            facts.note_changed(Fact::Live);
        }
        facts
    }

    /// Notes that there are facts of this kind, and that the tables do not yet follow from them.
    fn note_changed(&mut self, fact: Fact) {
        self.situation.present.insert(fact);
        if let Some(changed) = &mut self.situation.changed {
            changed.insert(fact);
        }
    }

    pub fn add_raised(&mut self, id: TableId, row: &[Word]) {
        self.note_changed(Fact::Row(id));
        self.rows.entry(Fact::Row(id)).or_default().push(row.iter().copied());
    }

    /// Adds the value that a key has before effects land on it.
    pub fn add_earlier(&mut self, id: TableId, key: &[Word], value: &[Word]) {
        self.note_changed(Fact::Was(id));
        self.rows.entry(Fact::Was(id)).or_default().push(key.iter().chain(value).copied());
    }

    pub fn add_pending(&mut self, due: Due) {
        self.note_changed(Fact::Pending(due.table));
        // A reload can leave an effect of a kind that no rule has any more, and that the domain's axioms do not cover.
        if !self.rules.program.asp.changes[due.table].contains(&due.change) {
            self.situation.axioms = Section::GeneralAxioms;
        }
        self.pending.entry(due.table).or_default().push(due);
    }

    /// Adds the given and stored rows, without the keys that `is_revised`. The pending effects must be there already.
    ///
    /// Only a key on which something can land goes through the axioms of inertia.
    pub fn add_state(&mut self, store: &Store, is_revised: impl Fn(TableId, &[Word]) -> bool) {
        let is_live = self.situation.present.contains(&Fact::Live);
        for (id, table) in self.rules.program.tables.iter_enumerated() {
            let is_stored = matches!(table.role, Role::Stored { .. });
            let is_given = table.role == Role::Given && !table.name.is_empty();
            let rows = store.table(id);
            if rows.len() == 0 || !(is_stored || is_given) {
                continue;
            }
            let any_key_may_change = is_stored && is_live && self.rules.tables[id].has_immediate_effects;
            let landing = self.pending.get(&id).into_iter().flatten().filter(|due| due.at == self.now);
            let landing: HashSet<Vec<Word>> = landing.map(|due| due.key.clone()).collect();
            let mut steady = Vec::new();
            for row in rows.visible().filter(|&row| !is_revised(id, rows.key(row))) {
                let key = rows.key(row);
                if any_key_may_change || landing.contains(key) {
                    self.add_earlier(id, key, rows.last_value(row));
                } else {
                    steady.push(row);
                }
            }
            if !steady.is_empty() {
                self.situation.present.insert(Fact::Row(id));
                self.steady.insert(id, steady);
            }
        }
    }

    pub fn steady_rows(&self, id: TableId) -> &[RowId] {
        self.steady.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Hands clingo the facts of one kind. That is several times as quick as having it read them.
    pub fn assert(
        &self,
        kind: Fact,
        store: &Store,
        known: &mut KnownAtoms,
        numbering: &mut Numbering,
        backend: &mut Backend<'_>,
    ) -> Result<(), ClingoError> {
        let mut add = |symbol: Symbol| {
            let atom = backend.add_atom(Some(symbol))?;
            backend.rule(false, &[atom], &[])
        };
        let small = |number: usize| Symbol::create_number(number as i32);
        let step = small(0);
        let tables = &self.rules.program.tables;
        match kind {
            Fact::Now => add(numbering.atom("dec'now", &[self.now])?)?,
            Fact::Live => add(numbering.atom("dec'live", &[])?)?,
            Fact::Row(id) => {
                let known = known.of(id);
                for &slot in self.steady_rows(id) {
                    add(known.atom(&tables[id].predicate, slot, &store.table(id).row(slot), numbering)?)?;
                }
                for row in self.rows.get(&kind).into_iter().flat_map(RowList::iter) {
                    add(numbering.atom(&tables[id].predicate, row)?)?;
                }
            }
            Fact::Was(id) => {
                let name = format!("{}'was", tables[id].predicate);
                for row in self.rows[&kind].iter() {
                    let (key, value) = row.split_at(tables[id].key_width);
                    let arguments = [numbering.tuple(key)?, numbering.tuple(value)?, step];
                    add(Symbol::create_function(&name, &arguments, true)?)?;
                }
            }
            Fact::Pending(id) => {
                for (position, due) in self.pending[&id].iter().enumerate() {
                    // Each `+=` counts, so those that are otherwise alike must be told apart.
                    let binding = if due.change.verb.adds() { position + 1 } else { 0 };
                    let arguments = [
                        small(id.index()),
                        numbering.symbol(due.at.saturating_sub(self.now)),
                        Symbol::create_id(due.change.verb.name(), true)?,
                        small(due.change.strength as usize),
                        small(due.source.index()),
                        numbering.tuple(&due.key)?,
                        numbering.tuple(&due.value)?,
                        small(binding),
                        step,
                    ];
                    add(Symbol::create_function("dec'pending", &arguments, true)?)?;
                }
            }
        }
        Ok(())
    }
}
