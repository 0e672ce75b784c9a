//! Draws from ranges without listing them.
//!
//! The bindings of several ranges are numbered as the digits of a number are, with the last range as the lowest digit.
//! So the draw picks a rank, and dividing gives the word of each range.
//!
//! ```text
//! x in 0..=2, y in 10..=13     rank 6 = 1 * 4 + 2     x = 1, y = 12
//! ```

use std::ops::RangeInclusive;

use dec_plan::{Plan, Register, WordRange};
use dec_program::{Context, Fold, Odds, Role, Word};
use smallvec::SmallVec;

use super::Run;
use super::lanes::{Binding, Lanes};

/// How many words a span has. It must not be empty.
#[inline]
fn length(span: &RangeInclusive<Word>) -> u128 {
    u128::from(span.end().abs_diff(*span.start())) + 1
}

impl Run<'_, '_> {
    /// Gives each lane the binding that its `pick` would take from all of them in ascending order.
    pub(super) fn draw(&mut self, plan: &Plan, lanes: &mut Lanes, ranges: &[WordRange], key: &[Register]) {
        let all = *lanes;
        lanes.retain(|lane| self.draw_one(plan, Binding { lanes: &all, lane }, ranges, key));
    }

    /// Returns whether there was anything to draw.
    #[inline(always)]
    fn draw_one(&mut self, plan: &Plan, binding: Binding<'_>, ranges: &[WordRange], key: &[Register]) -> bool {
        let Binding { lanes, lane } = binding;
        let read = |register: Register| self.native.registers.read(lanes, register, lane);
        let spans: SmallVec<[_; 4]> = ranges.iter().map(|range| read(range.low)..=read(range.high)).collect();
        if spans.iter().any(|span| span.is_empty()) {
            return false;
        }
        let count = spans.iter().map(length).fold(1, u128::saturating_mul);
        let key = self.native.registers.read_all(lanes, key, lane);
        let Some(mut rank) = self.rank_of_draw(plan, &key, count) else { return false };
        for (range, span) in ranges.iter().zip(spans.iter()).rev() {
            let offset = (rank % length(span)) as u64;
            self.native.registers.set(lanes.column(range.into), lane, span.start().wrapping_add_unsigned(offset));
            rank /= length(span);
        }
        true
    }

    /// Draws a number below `count`. Gives nothing if the work has been cut short.
    fn rank_of_draw(&mut self, plan: &Plan, key: &[Word], count: u128) -> Option<u128> {
        let table = &self.work.rules.program.tables[plan.head.table];
        let Role::Fold(Fold::Pick(salt)) = table.role else { return None };
        let outcomes = usize::try_from(count).unwrap_or(usize::MAX);
        // A belief does list every outcome.
        if self.work.store.dice.made.is_some() && !self.work.pay_steps(plan.source, outcomes as u64) {
            return None;
        }
        let kinds = &table.columns[..table.key_width];
        let store = &mut *self.work.store;
        let forced = store.forced(salt, kinds, key, Odds::Even(outcomes));
        let bits = forced.map_or_else(|| store.draw(salt, store.now, kinds, key), |rank| rank as u64);
        Some(u128::from(bits) % count)
    }
}
