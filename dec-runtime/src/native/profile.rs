//! Time and rows for each rule.

use std::time::{Duration, Instant};

use dec_program::{BySource, SourceId};

#[derive(Clone, Default)]
pub(crate) struct Profile {
    /// By rule. Nothing is recorded while it is empty.
    pub totals: BySource<(Duration, u64)>,
}

impl Profile {
    pub(super) fn start(&self, fuel: i64) -> Option<(Instant, i64)> {
        (!self.totals.is_empty()).then(|| (Instant::now(), fuel))
    }

    pub(super) fn stop(&mut self, start: Option<(Instant, i64)>, source: SourceId, fuel: i64) {
        if let (Some((start, fuel_before)), Some((time, rows))) = (start, self.totals.get_mut(source)) {
            *time += start.elapsed();
            *rows += fuel_before.abs_diff(fuel.max(0));
        }
    }
}
