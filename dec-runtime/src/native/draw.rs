//! Draws from ranges without listing them.

use dec_plan::{Plan, Register};
use dec_program::{Context, Fold, Odds, Role, Word};

use super::Run;
use super::lanes::Lanes;
use crate::value::RowBuffer;

impl Run<'_, '_> {
    /// Gives each lane the binding that its `pick` would take from all of them in ascending order.
    pub(super) fn draw(&mut self, plan: &Plan, lanes: &mut Lanes, ranges: &[[Register; 3]], key: &[Register]) {
        let all = *lanes;
        lanes.retain(|lane| {
            let read = |register: Register| self.native.registers.read(&all, register, lane);
            let spans: smallvec::SmallVec<[_; 4]> =
                ranges.iter().map(|&[_, low, high]| read(low)..=read(high)).collect();
            if spans.iter().any(|span| span.is_empty()) {
                return false;
            }
            let length = |position: usize| u128::from(spans[position].end().abs_diff(*spans[position].start())) + 1;
            let count = (0..spans.len()).map(length).fold(1, u128::saturating_mul);
            let key: RowBuffer = key.iter().copied().map(read).collect();
            let Some(mut rank) = self.rank_of_draw(plan, &key, count) else { return false };
            for (position, &[into, ..]) in ranges.iter().enumerate().rev() {
                let word = spans[position].start().wrapping_add_unsigned((rank % length(position)) as u64);
                self.native.registers.set(all.column(into), lane, word);
                rank /= length(position);
            }
            true
        });
    }

    /// Nothing if the work has been cut short.
    fn rank_of_draw(&mut self, plan: &Plan, key: &[Word], count: u128) -> Option<u128> {
        let table = &self.work.rules.program.tables[plan.head.table];
        let Role::Fold(Fold::Pick(salt)) = table.role else { return None };
        let outcomes = usize::try_from(count).unwrap_or(usize::MAX);
        // A belief does list every outcome.
        if self.work.store.dice.made.is_some() {
            if self.work.faults.budget.spend_many(outcomes as u64) {
                self.work.faults.budget.charge(plan.source, outcomes as u64);
            }
            self.work.check_budget().then_some(())?;
        }
        let kinds = &table.columns[..table.key_width];
        let store = &mut *self.work.store;
        let forced = store.forced(salt, kinds, key, Odds::Even(outcomes));
        let bits = forced.map_or_else(|| store.draw(salt, store.now, kinds, key), |rank| rank as u64);
        Some(u128::from(bits) % count)
    }
}
