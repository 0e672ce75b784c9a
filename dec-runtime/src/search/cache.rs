//! Keeps groundings for as long as they cover the facts.
//!
//! A grounding is kept under a [`key`]: a digest of the search, its arguments and limits, and the state that it reads
//! from the world. While those stay the same it can be used again.
//!
//! The rows of the open tables, from which it starts, are no part of the key. The first grounding is *plain*: it is
//! certain of those rows. When they have changed, the next one is *widened*: each row that has been seen to change gets
//! a free gate, and a query tells the solver which of those hold.
//!
//! ```text
//! the world has    the cache has                     so the search
//! At = 1           nothing                           grounds from  At = 1
//! At = 2           At = 1                            grounds from  At = 1 if a, At = 2 if b    and forbids a and -b
//! At = 1           At = 1 if a, At = 2 if b          grounds nothing                           and forbids -a and b
//! ```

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
    pub key: Digest,
    pub grounder: Grounder,
    /// The size of the last plain grounding with this key.
    pub plain_size: usize,
    /// Whether widening has proved too costly.
    pub stays_plain: bool,
}

/// The most recently used is last.
#[derive(Default)]
pub(crate) struct Cache(Mutex<Vec<Grounding>>);

impl Cache {
    fn lock(&self) -> MutexGuard<'_, Vec<Grounding>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A search adds to the grounding that it uses, so it takes that out and puts it back when it is done.
    pub(super) fn take(&self, key: Digest) -> Option<Grounding> {
        let mut groundings = self.lock();
        let position = groundings.iter().position(|grounding| grounding.key == key)?;
        Some(groundings.remove(position))
    }

    pub(super) fn put(&self, grounding: Grounding) {
        let mut groundings = self.lock();
        groundings.push(grounding);
        while groundings.len() > MOST_GROUNDINGS || groundings.iter().map(Grounding::size).sum::<usize>() > MOST_SIZE {
            groundings.remove(0);
        }
    }
}

impl Grounding {
    pub fn size(&self) -> usize {
        self.grounder.open.size()
    }

    /// Whether it covers only one state.
    pub fn is_plain(&self) -> bool {
        self.grounder.start_rows.values().all(|&lit| lit == TRUE)
    }

    /// What to forbid so that it starts from the rows of `world`, if it covers them.
    pub fn fit(&mut self, world: &Ticker, search: &Search) -> Option<Vec<Lit>> {
        let store = world.store();
        let own_boxes = &mut self.grounder.background.machine.store.boxes;
        // A row must not hold, unless the world has it. Then it must not fail to hold.
        let mut forbidden = self.grounder.start_rows.clone();
        for row in stored_rows(store, search) {
            let row = import(row, &store.rules, &store.boxes, own_boxes);
            let lit = forbidden.get_mut(&row)?;
            *lit = -*lit;
        }
        let lacks_a_certain_row = forbidden.values().any(|&lit| lit == TRUE);
        if lacks_a_certain_row { None } else { Some(forbidden.into_values().collect()) }
    }

    /// Adds its rows to `rows`, which are those of `world`. Only the rows that both are certain of stay so.
    pub fn widen(&self, world: &mut Ticker, rows: &mut BTreeMap<Fact, bool>) {
        let store = &mut world.machine.store;
        let own_boxes = &self.grounder.background.store().boxes;
        let mut own_rows = BTreeMap::new();
        for (row, &lit) in &self.grounder.start_rows {
            own_rows.insert(import(row.clone(), &store.rules, own_boxes, &mut store.boxes), lit);
        }
        for (row, is_certain) in rows.iter_mut() {
            *is_certain = own_rows.get(row) == Some(&TRUE);
        }
        for row in own_rows.into_keys() {
            rows.entry(row).or_insert(false);
        }
    }
}

/// The same row with the handles of other boxes.
fn import(mut row: Fact, rules: &Rules, from: &Boxes, to: &mut Boxes) -> Fact {
    rules.import_row(row.table, &mut row.words, from, to);
    row
}

/// A hash of all that a grounding depends on, but for the rows that it starts from.
pub(super) fn key(world: &Ticker, search: &Search, arguments: &Queue, settings: &[Word]) -> Digest {
    let rules = world.rules();
    let is_open = |id: TableId| search.open.binary_search_by_key(&id, |(open, _)| *open).is_ok();

    // What `choose initially` offers is worked out from the world itself, so the rows that it reads cannot be widened.
    let opening_tests = search.opening.iter().flat_map(|layer| &layer.clauses).flat_map(|clause| &clause.tests);
    let guesses_read_start =
        opening_tests.filter_map(Test::lookup).any(|lookup| !lookup.is_open && is_open(lookup.table));

    let is_fixed_state = |&id: &TableId| rules.tables[id].is_state && (guesses_read_start || !is_open(id));
    let fixed_state = search.cone.iter().copied().filter(is_fixed_state);
    let pending = search.cone.iter().filter_map(|&id| rules.pending(id));
    digest(usize::MAX, settings.iter().copied())
        .wrapping_add(world.store().digest(fixed_state.chain(pending)))
        .wrapping_add(world.inputs.digest(rules))
        .wrapping_add(arguments.digest(rules).rotate_left(1))
}
