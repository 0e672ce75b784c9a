//! Time and rows for each rule.

use std::time::{Duration, Instant};

use dec_program::{BySource, SourceId};

#[derive(Clone, Default)]
pub(crate) struct Profile {
    /// By rule. Nothing is recorded while it is empty.
    pub totals: BySource<RuleTotal>,
}

/// What one rule has cost so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct RuleTotal {
    pub time: Duration,
    pub rows: u64,
}

/// On the web there is no clock without a call into JavaScript, and `Instant::now` panics. Only rows are counted there.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// The readings from before a rule ran.
pub(super) struct Start {
    time: Option<Instant>,
    work: u64,
}

impl Profile {
    pub(super) fn start(&self, work: u64) -> Option<Start> {
        (!self.totals.is_empty()).then(|| Start { time: HAS_CLOCK.then(Instant::now), work })
    }

    pub(super) fn stop(&mut self, start: Option<Start>, source: SourceId, work: u64) {
        if let (Some(start), Some(total)) = (start, self.totals.get_mut(source)) {
            total.time += start.time.map_or(Duration::ZERO, |time| time.elapsed());
            total.rows += work.saturating_sub(start.work);
        }
    }
}
