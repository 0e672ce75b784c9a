//! Keeps groundings for as long as they cover the facts.
//!
//! A grounding depends on its *surroundings*: the search, its arguments and limits, and the state that it reads from
//! the world. While those stay the same it can be used again. The rows that it starts from may differ too: once they
//! have, the next grounding leaves open every row that it has seen change, and the solver is told which hold.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use dec_program::search::{Search, Test};
use dec_program::{TableId, Word};

use super::circuit::{Lit, TRUE};
use super::ground::{Fact, Grounder, stored_rows};
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::store::{Digest, digest};
use crate::tick::Ticker;
use crate::value::Boxes;

/// At most this many groundings are kept, and at most this much of them by the measure of the size limit.
const MOST_GROUNDINGS: usize = 8;
const MOST_SIZE: usize = 4_000_000;

pub(super) struct Grounding {
    pub surroundings: Digest,
    pub grounder: Grounder,
    /// The condition of each row that it starts from.
    pub rows: BTreeMap<Fact, Lit>,
    /// The size of the last grounding for one state alone.
    pub plain_size: usize,
    /// Whether leaving rows open has proved too costly.
    pub stays_plain: bool,
}

/// The most recently used is last.
#[derive(Default)]
pub(crate) struct Cache(Mutex<Vec<Grounding>>);

impl Cache {
    fn lock(&self) -> MutexGuard<'_, Vec<Grounding>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn take(&self, surroundings: Digest) -> Option<Grounding> {
        let mut all = self.lock();
        all.iter().position(|grounding| grounding.surroundings == surroundings).map(|position| all.remove(position))
    }

    pub(super) fn put(&self, grounding: Grounding) {
        let mut all = self.lock();
        all.push(grounding);
        while all.len() > MOST_GROUNDINGS
            || all.iter().map(|grounding| grounding.grounder.open.size()).sum::<usize>() > MOST_SIZE
        {
            all.remove(0);
        }
    }
}

fn import((id, mut row): Fact, rules: &Rules, from: &Boxes, to: &mut Boxes) -> Fact {
    rules.import_row(id, &mut row, from, to);
    (id, row)
}

impl Grounding {
    /// What to forbid so that it starts from the rows of `world`, if it covers them.
    pub fn fit(&mut self, world: &Ticker, search: &Search) -> Option<Vec<Lit>> {
        let (store, boxes) = (&world.machine.store, &mut self.grounder.background.machine.store.boxes);
        let mut forbidden = self.rows.clone();
        for row in stored_rows(store, search) {
            *forbidden.get_mut(&import(row, &store.rules, &store.boxes, boxes))? *= -1;
        }
        forbidden.values().all(|&lit| lit != TRUE).then(|| forbidden.into_values().collect())
    }

    /// Adds its rows to those of `world`. Only the rows that both are certain of stay so.
    pub fn widen(&self, world: &mut Ticker, rows: &mut BTreeMap<Fact, bool>) {
        let (store, boxes) = (&mut world.machine.store, &self.grounder.background.machine.store.boxes);
        let own: BTreeMap<Fact, Lit> = self
            .rows
            .iter()
            .map(|(row, &lit)| (import(row.clone(), &store.rules, boxes, &mut store.boxes), lit))
            .collect();
        rows.iter_mut().for_each(|(row, is_certain)| *is_certain = own.get(row) == Some(&TRUE));
        own.into_keys().for_each(|row| _ = rows.entry(row).or_insert(false));
    }
}

/// A hash of all that a grounding depends on, but for the rows that it starts from.
pub(super) fn surroundings(world: &Ticker, search: &Search, arguments: &Queue, settings: &[Word]) -> Digest {
    let rules = world.rules();
    let is_open = |id: TableId| search.open.binary_search_by_key(&id, |(open, _)| *open).is_ok();
    // What `choose initially` offers is worked out from the world itself, and so cannot be left open.
    let opening = search.opening.iter().flat_map(|layer| &layer.clauses).flat_map(|clause| &clause.tests);
    let guesses_from_start = opening.filter_map(Test::lookup).any(|lookup| !lookup.is_open && is_open(lookup.table));
    let is_fixed_state = |&id: &TableId| rules.tables[id].is_state && (guesses_from_start || !is_open(id));
    let tables = search
        .cone
        .iter()
        .copied()
        .filter(is_fixed_state)
        .chain(search.cone.iter().filter_map(|&id| rules.pending(id)));
    let parts =
        [world.machine.store.digest(tables), world.inputs.digest(rules), arguments.digest(rules).rotate_left(1)];
    parts.into_iter().fold(digest(usize::MAX, settings.iter().copied()), Digest::wrapping_add)
}
