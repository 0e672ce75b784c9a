//! The interpreter: runs one plan from some rows.
//!
//! It takes the rows 64 at a time, each in a lane of its own, and runs each step for all lanes before the next. A step
//! that gives at most one binding works on the lanes in place, and drops those that fail. A loop makes new lanes, and
//! runs the rest of the plan whenever it has 64 of them. The lanes that pass the last step go to the head.
//!
//! `lanes` has the registers. The lookups are here, the loops in `loops`, `within` and `walk`, and the steps that
//! compute in `compute` and `draw`.

use dec_plan::{Access, Flag, Plan, REGISTERS, Read, Register, Step, StepId};
use dec_program::SourceId;

use super::Run;
use super::compute::Use;
use super::lanes::{Binding, LANES, Lanes, Registers};
use crate::table::{RowId, TableRef};

/// Finds the record of each lane's key, and drops the lanes for which the table has no row there.
#[inline(always)]
fn keep_visible(registers: &Registers, lanes: &mut Lanes, table: TableRef<'_>, read: &Read, rows: &mut [RowId; LANES]) {
    let words = table.rows.words.as_slice();
    let stride = table.rows.stride;
    let bit = table.place().bit(Flag::Visible);
    if let Access::Record(register) = read.access {
        let records = registers.operand(lanes, register);
        return lanes.retain(|lane| {
            rows[lane] = RowId::of_word(records.get(lane));
            words[rows[lane].index() * stride] & bit != 0
        });
    }
    registers.find_each(lanes, &read.key, table.rows, rows);
    lanes.retain(|lane| rows[lane] != RowId::NONE && words[rows[lane].index() * stride] & bit != 0);
}

impl Run<'_, '_> {
    /// Bindings reach the head in the order in which nested loops would find them, as they do from generated code.
    #[inline(never)]
    pub(super) fn interpret(&mut self, plan: &Plan, rows: &[RowId]) {
        let mut found = [RowId::default(); LANES];
        for rows in rows.chunks(LANES) {
            found[..rows.len()].copy_from_slice(rows);
            self.native.trigger = rows[0];
            let block = self.native.registers.block(None, plan.registers);
            let mut lanes = Lanes::new(block, rows.len());
            self.native.registers.take_rows(&mut lanes, self.work.store.table(plan.table), &found, &plan.start);
            let left = self.work.faults.budget.left();
            self.run_steps(plan, StepId::new(0), &mut lanes);
            if plan.is_overhead {
                self.work.faults.budget.refund(left);
            }
        }
    }

    /// Counts one step against the budget for each of the `spenders`, which are lanes that have reached `step`. A lane
    /// may be there several times. Returns whether to go on.
    #[inline]
    pub(super) fn spend(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, spenders: &[u8]) -> bool {
        let is_watched = self.work.faults.budget.spend(spenders.len());
        !is_watched || self.charge(plan, step, lanes, spenders)
    }

    /// Charges the steps to the rule that each lane belongs to, and cuts the work short if the budget is spent.
    #[cold]
    fn charge(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, spenders: &[u8]) -> bool {
        let budget = &mut self.work.faults.budget;
        let bound = plan.bound_before.get(step.index()).copied().unwrap_or(plan.registers);
        if plan.source_register >= REGISTERS {
            // The source is a constant, so the plan has one rule.
            budget.charge(plan.source, spenders.len() as u64);
        } else if plan.source_register as usize >= bound {
            // It is a merged rule, and no step has yet told its members apart.
            budget.charge_shared(plan.source, spenders.len() as u64);
        } else {
            for &lane in spenders {
                let member = self.native.registers.read(lanes, plan.source_register, lane.into());
                budget.charge_member(plan.source, SourceId::new(member as usize), 1);
            }
        }
        if budget.is_spent() && self.work.faults.fatal.is_none() {
            let budget = &self.work.faults.budget;
            let cause = self.native.all_pairs(self.work.store, budget.heaviest(), Some(plan));
            self.work.faults.abort(budget.fault(self.work.store, cause));
        }
        !self.work.faults.budget.is_spent()
    }

    /// Runs the steps from `first` on, and then the head. A loop calls this again for the steps that follow it.
    pub(super) fn run_steps(&mut self, plan: &Plan, first: StepId, lanes: &mut Lanes) {
        for (position, step) in plan.steps.iter().enumerate().skip(first.index()) {
            if lanes.len() == 0 {
                return;
            }
            let id = StepId::new(position);
            match step {
                Step::Present(read) => match read.access {
                    Access::Key | Access::Record(_) => self.keep_present(lanes, read),
                    Access::All => return self.scan_all(plan, id, lanes, read),
                    Access::Index(index) => return self.scan(plan, id, lanes, read, index),
                },
                Step::Within(read, bounds) => return self.search(plan, id, lanes, read, bounds),
                Step::Walk(read, spec) => return self.walk(plan, id, lanes, read, spec),
                Step::Range(range) => return self.range(plan, id, lanes, *range),
                Step::Each { into, list } => return self.each(plan, id, lanes, into, *list),
                Step::Draw { ranges, key } => self.draw(plan, lanes, ranges, key),
                Step::Absent(read) => self.keep_absent(lanes, read),
                Step::Maybe { read, found } => self.load_or_zero(lanes, read, *found),
                Step::Compare { comparison, left, right } => self.compare(lanes, *comparison, *left, *right),
                Step::Math(operation) => self.arithmetic(plan, id, lanes, *operation),
                Step::Let { into, value } => self.evaluate(plan, id, lanes, value, *into, Use::Store),
                Step::Test { expected, value } => self.evaluate(plan, id, lanes, value, *expected, Use::Compare),
                Step::List { into, list } => self.constant_list(lanes, *into, list),
                Step::Call(call) => {
                    let all = *lanes;
                    lanes.retain(|lane| self.call(plan, id, Binding { lanes: &all, lane }, call));
                }
            }
        }
        if lanes.len() > 0 && self.spend(plan, plan.end(), lanes, lanes.live()) {
            let mut room = std::mem::take(&mut self.native.outputs);
            let words = self.native.registers.gather(lanes, &plan.head.outputs, &mut room);
            self.apply_head(plan, words);
            self.native.outputs = room;
        }
    }

    /// Runs a [`Step::Maybe`].
    #[inline(always)]
    fn load_or_zero(&mut self, lanes: &Lanes, read: &Read, found: Register) {
        let mut present = *lanes;
        let found = lanes.column(found);
        self.keep_present(&mut present, read);
        let registers = &mut self.native.registers;
        for lane in lanes.iter() {
            registers.set(found, lane, 0);
        }
        for lane in present.iter() {
            registers.set(found, lane, 1);
        }
        // The lanes that found no row still have old words, which multiplying clears without a branch.
        for &(_, register) in &read.matcher.loads {
            let column = lanes.column(register);
            for lane in lanes.iter() {
                let word = registers.get(column, lane) * registers.get(found, lane);
                registers.set(column, lane, word);
            }
        }
    }

    /// The row that a step leaves out, or [`RowId::NONE`].
    #[inline]
    fn skipped_row(&self, read: &Read) -> RowId {
        if read.skip_trigger { self.native.trigger } else { RowId::NONE }
    }

    /// Keeps the lanes whose key has a row that matches, and loads its columns.
    fn keep_present(&mut self, lanes: &mut Lanes, read: &Read) {
        let table = self.work.store.table(read.table);
        if table.len() == 0 {
            return lanes.retain(|_| false);
        }
        let mut rows = [RowId::NONE; LANES];
        keep_visible(&self.native.registers, lanes, table, read, &mut rows);
        if read.skip_trigger {
            lanes.retain(|lane| rows[lane] != self.native.trigger);
        }
        self.native.registers.take_rows(lanes, table, &rows, &read.matcher);
    }

    /// A negation has no variables of its own. Its matcher only checks, and where the key is not known there is nothing
    /// left to check.
    fn keep_absent(&mut self, lanes: &mut Lanes, read: &Read) {
        let table = self.work.store.table(read.table);
        if table.len() == 0 {
            return;
        }
        let skipped = self.skipped_row(read);
        match read.access {
            Access::Key | Access::Record(_) => {
                let mut present = *lanes;
                self.keep_present(&mut present, read);
                let present_bits = present.iter().fold(0_u64, |bits, lane| bits | (1 << lane));
                lanes.retain(|lane| (present_bits >> lane) & 1 == 0);
            }
            Access::Index(index) => {
                let lists = table.lists(index);
                let mut found = [RowId::NONE; LANES];
                self.native.registers.find_each(lanes, &read.key, lists.heads(), &mut found);
                lanes.retain(|lane| lists.at(found[lane].some()).iter().all(|&row| row == skipped));
            }
            Access::All => {
                let is_absent = table.visible().all(|row| row == skipped);
                lanes.retain(|_| is_absent);
            }
        }
    }
}
