//! Finds a session its grounding: one from the cache if that fits the world, and otherwise a new one.

use std::collections::BTreeMap;

use dec_program::Word;

use super::Session;
use crate::Time;
use crate::search::Limits;
use crate::search::cache::{self, Grounding};
use crate::search::circuit::{Circuit, Lit};
use crate::search::ground::{Fact, Grounder, Schedule, Start, stored_rows};
use crate::search::halt::{Halt, Halting};
use crate::store::Digest;
use crate::tick::Ticker;

/// A widened grounding may be this many times as large as a plain one, and this much more.
const MOST_GROWTH: usize = 8;
const EXTRA_SIZE: usize = 50_000;

/// A grounding in use.
pub(super) struct Fitted {
    pub grounding: Grounding,
    /// What to forbid so that it starts from this world.
    pub other_starts: Vec<Lit>,
    /// The size that it may reach.
    pub size_limit: usize,
    pub was_cached: bool,
}

impl Fitted {
    pub fn circuit(&self) -> &Circuit {
        &self.grounding.grounder.open.circuit
    }
}

impl Session {
    /// Runs `work` on a grounding. If a widened one grows too large, `work` runs once more on a plain one.
    pub(super) fn with_grounding<T>(&self, work: impl Fn(&mut Fitted) -> Halting<T>) -> Halting<(T, Fitted)> {
        let key = self.cache_key();
        let mut cached = self.cache.take(key);
        let mut stays_plain = cached.as_ref().is_some_and(|cached| cached.stays_plain);
        loop {
            let mut fitted = self.fit_or_ground(key, cached.take(), stays_plain);
            let is_plain = fitted.grounding.is_plain();
            match work(&mut fitted) {
                Err(Halt::TooLarge(_)) if !is_plain => stays_plain = true,
                outcome => {
                    if is_plain {
                        fitted.grounding.plain_size = fitted.grounding.size();
                    }
                    return Ok((outcome?, fitted));
                }
            }
        }
    }

    fn cache_key(&self) -> Digest {
        let Limits { grain, lead, most, world_draws, .. } = self.limits;
        let now = if self.search().reads_time || world_draws { self.world.now() } else { -1 };
        let settings = [
            self.search_index as Word,
            grain,
            lead,
            most.into(),
            world_draws.into(),
            self.is_seeded().into(),
            now,
            self.world.store().seed as Word,
        ];
        cache::key(&self.world, self.search(), &self.question.arguments, &settings)
    }

    /// A seed must give the same answer whatever was searched before, so its groundings are kept apart and plain.
    fn is_seeded(&self) -> bool {
        self.limits.seed.is_some()
    }

    fn fit_or_ground(&self, key: Digest, mut cached: Option<Grounding>, stays_plain: bool) -> Fitted {
        let other_starts = cached.as_mut().and_then(|cached| cached.fit(&self.world, self.search()));
        match (cached, other_starts) {
            (Some(grounding), Some(other_starts)) => {
                Fitted { size_limit: self.size_limit(&grounding), grounding, other_starts, was_cached: true }
            }
            (cached, _) => {
                let mut grounding = self.new_grounding(key, cached, stays_plain);
                let other_starts = grounding.fit(&self.world, self.search()).unwrap_or_default();
                Fitted { size_limit: self.size_limit(&grounding), grounding, other_starts, was_cached: false }
            }
        }
    }

    /// A grounding that covers this world and, if it may be widened, all that `earlier` covered.
    fn new_grounding(&self, key: Digest, earlier: Option<Grounding>, stays_plain: bool) -> Grounding {
        let mut background = Ticker::clone(&self.world);
        let mut rows = self.certain_rows();
        let mut plain_size = 0;
        if let Some(earlier) = earlier.filter(|_| !stays_plain && !self.is_seeded()) {
            earlier.widen(&mut background, &mut rows);
            plain_size = earlier.plain_size;
        }
        let grounder = self.grounder(background, self.schedule(), Start::Rows(rows));
        Grounding { key, grounder, plain_size, stays_plain }
    }

    fn size_limit(&self, grounding: &Grounding) -> usize {
        if grounding.is_plain() {
            self.allowance.size
        } else {
            self.allowance.size.min(MOST_GROWTH * grounding.plain_size + EXTRA_SIZE)
        }
    }

    /// The world's rows in the open tables, as [`Start::Rows`] takes them.
    pub(super) fn certain_rows(&self) -> BTreeMap<Fact, bool> {
        stored_rows(self.world.store(), self.search()).map(|row| (row, true)).collect()
    }

    pub(super) fn grounder(&self, background: Ticker, schedule: Schedule, start: Start) -> Grounder {
        Grounder::new(background, self.search_index, &self.question.arguments, schedule, start)
    }

    pub(super) fn schedule(&self) -> Schedule {
        let Limits { grain: interval, lead, most, world_draws, .. } = self.limits;
        let first = self.world.now() + lead;
        let last = first + Time::from(most) * interval;
        Schedule { first, interval, last, world_draws, keeps_state: false, script: None }
    }
}
