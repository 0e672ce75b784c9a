//! What a model has worked out so far. Forgetting any of it costs only time.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dec_program::TableId;

use super::outcomes::Outcomes;
use super::state::PossibleState;
use crate::store::{Digest, Store};

/// Everything is forgotten once there are this many rows and transitions.
const MOST_REMEMBERED: usize = 1_000_000;
/// A state with no rows counts as this many.
const STATE_SIZE: usize = 8;

/// The outcomes of a tick, or nothing if there are too many to list.
pub(super) type Listed = Option<Arc<Outcomes>>;

/// Beliefs on several threads may share it. It is never locked while a tick runs.
#[derive(Default)]
pub(super) struct Memory(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    outcomes: BTreeMap<Digest, Listed>,
    states: BTreeMap<Digest, Arc<PossibleState>>,
    size: usize,
}

impl Contents {
    fn make_room(&mut self, size: usize) {
        if self.size > MOST_REMEMBERED {
            *self = Contents::default();
        }
        self.size += size;
    }
}

impl Memory {
    /// The state that `store` is in. It is copied only if it is not known already.
    pub fn state_of(&self, store: &Store, tables: &[TableId]) -> Arc<PossibleState> {
        let digest = PossibleState::digest_of(store, tables);
        if let Some(known) = lock(&self.0).states.get(&digest) {
            return known.clone();
        }
        let state = Arc::new(PossibleState::copy_of(store, tables, digest));
        let mut contents = lock(&self.0);
        contents.make_room(STATE_SIZE + state.rows.inputs.len());
        contents.states.insert(digest, state.clone());
        state
    }

    pub fn outcomes(&self, key: Digest) -> Option<Listed> {
        lock(&self.0).outcomes.get(&key).cloned()
    }

    pub fn insert_outcomes(&self, key: Digest, outcomes: Listed) {
        let mut contents = lock(&self.0);
        contents.make_room(1 + transition_count(&outcomes));
        contents.outcomes.insert(key, outcomes);
    }
}

pub(super) fn transition_count(listed: &Listed) -> usize {
    listed.as_ref().map_or(0, |outcomes| outcomes.transitions.len())
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
