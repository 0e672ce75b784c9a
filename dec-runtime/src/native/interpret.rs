//! The interpreter: runs one plan from some rows.

use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_plan::{Access, Flag, Plan, REGISTERS, Read, Register, Step};
use dec_program::{Expr, Math, Num, SourceId, Undefined, Word};

use super::Run;
use super::lanes::{LANES, Lanes, Registers};
use crate::rules::Call;
use crate::table::{RowId, TableRef};
use crate::value::{RowBuffer, Writer};

/// The bindings that a loop has made and not yet passed on.
pub(super) struct Offspring {
    parents: [u8; LANES],
    pub rows: [RowId; LANES],
    pub count: usize,
    frame: usize,
}

impl Offspring {
    /// Returns the new lane.
    #[inline(always)]
    pub fn add(&mut self, parent: usize) -> usize {
        self.parents[self.count % LANES] = parent as u8;
        self.count += 1;
        (self.count - 1) % LANES
    }

    /// Adds a lane for as many of the rows as there is room for, and says how many that is.
    #[inline(always)]
    pub fn add_rows(&mut self, parent: usize, rows: &[RowId]) -> usize {
        let count = rows.len().min(LANES - self.count);
        for &row in &rows[..count] {
            self.rows[self.add(parent)] = row;
        }
        count
    }
}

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
            let mut lanes = Lanes::new(self.native.registers.frame(None, plan.registers), rows.len());
            self.native.registers.take_rows(&mut lanes, self.work.store.table(plan.table), &found, &plan.start);
            let left = self.work.faults.budget.left();
            self.steps(plan, 0, &mut lanes);
            if plan.is_overhead {
                self.work.faults.budget.refund(left);
            }
        }
    }

    /// Counts a step against the budget for each of `steps`, which are lanes that have reached the step at `position`.
    /// Returns whether to go on.
    #[inline]
    fn spend(&mut self, plan: &Plan, position: usize, lanes: &Lanes, steps: &[u8]) -> bool {
        !self.work.faults.budget.spend(steps.len()) || self.charge(plan, position, lanes, steps)
    }

    #[cold]
    fn charge(&mut self, plan: &Plan, position: usize, lanes: &Lanes, steps: &[u8]) -> bool {
        let budget = &mut self.work.faults.budget;
        let bound = plan.bound_before.get(position).copied().unwrap_or(plan.registers);
        if plan.source_register >= REGISTERS {
            budget.charge(plan.source, steps.len() as u64);
        } else if plan.source_register as usize >= bound {
            budget.charge_shared(plan.source, steps.len() as u64);
        } else {
            for &lane in steps {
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

    /// Steps that give at most one binding run in this loop; those that give several call it again for the rest.
    fn steps(&mut self, plan: &Plan, from: usize, lanes: &mut Lanes) {
        for (position, step) in plan.steps.iter().enumerate().skip(from) {
            if lanes.len() == 0 {
                return;
            }
            match step {
                Step::Present(read) => match read.access {
                    Access::Key | Access::Record(_) => self.keep_present(lanes, read),
                    Access::All => return self.scan_all(plan, position, lanes, read),
                    Access::Index(index) => return self.scan(plan, position, lanes, read, index),
                },
                Step::Within(read, bounds) => return self.search(plan, position, lanes, read, bounds),
                Step::Walk(read, course) => return self.walk(plan, position, lanes, read, course),
                Step::Draw(ranges, key) => self.draw(plan, lanes, ranges, key),
                Step::Absent(read) => self.keep_absent(lanes, read),
                Step::Maybe(read, found) => {
                    let (mut present, found) = (*lanes, lanes.column(*found));
                    self.keep_present(&mut present, read);
                    let registers = &mut self.native.registers;
                    lanes.iter().for_each(|lane| registers.set(found, lane, 0));
                    present.iter().for_each(|lane| registers.set(found, lane, 1));
                    for column in read.matcher.loads.iter().map(|&(_, register)| lanes.column(register)) {
                        lanes.iter().for_each(|lane| {
                            registers.set(column, lane, registers.get(column, lane) * registers.get(found, lane))
                        });
                    }
                }
                Step::Compare(comparison, a, b) => {
                    let [a, b] = [*a, *b].map(|register| self.native.registers.operand(lanes, register));
                    let admitted =
                        [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| comparison.admits(order));
                    lanes.retain(|lane| admitted[(a.get(lane).cmp(&b.get(lane)) as i8 + 1) as usize]);
                }
                &Step::Math(math, num, into, a, b) => {
                    // The commonest operations get loops of their own, in which the choice of operation is made once.
                    macro_rules! specialise {
                        ($($math:ident $num:ident),*) => {
                            match (math, num) {
                                $((Math::$math, Num::$num) => self.compute(plan, position, lanes, [into, a, b], |a, b| Math::$math.apply(Num::$num, a, b)),)*
                                _ => self.compute(plan, position, lanes, [into, a, b], |a, b| math.apply(num, a, b)),
                            }
                        };
                    }
                    specialise!(Add I32, Sub I32, Mul I32, Abs I32, Add I64, Sub I64, Add F32, Sub F32, Mul F32, Div F32);
                }
                Step::Let(into, value) => self.evaluate(plan, position, lanes, value, *into, false),
                Step::List(into, list) => {
                    // It has no variable, and making a list cannot fail.
                    let handle = list.evaluate(&|_| 0, self.work.store).unwrap_or(0);
                    for lane in lanes.iter() {
                        self.native.registers.set(lanes.column(*into), lane, handle);
                    }
                }
                Step::Test(expected, value) => self.evaluate(plan, position, lanes, value, *expected, true),
                Step::Call(function, arguments, results) => {
                    let all = *lanes;
                    lanes.retain(|lane| self.call(plan, position, (&all, lane), *function, arguments, results));
                }
                Step::Range(into, low, high) => return self.range(plan, position, lanes, [*into, *low, *high]),
                Step::Each(into, list) => return self.each(plan, position, lanes, into, *list),
            }
        }
        if lanes.len() > 0 && self.spend(plan, plan.steps.len(), lanes, lanes.live()) {
            let mut room = std::mem::take(&mut self.native.outputs);
            let words = self.native.registers.gather(lanes, &plan.head.outputs, &mut room);
            self.reach_head(plan, words);
            self.native.outputs = room;
        }
    }

    /// The row that a step leaves out, or [`RowId::NONE`].
    #[inline]
    fn skipped_row(&self, read: &Read) -> RowId {
        if read.skip_trigger { self.native.trigger } else { RowId::NONE }
    }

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
                let is_present = present.iter().fold(0_u64, |bits, lane| bits | 1 << lane);
                lanes.retain(|lane| is_present >> lane & 1 == 0);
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

    pub(super) fn offspring(&mut self, plan: &Plan, lanes: &Lanes) -> Offspring {
        Offspring {
            parents: [0; LANES],
            rows: [RowId::default(); LANES],
            count: 0,
            frame: self.native.registers.frame(Some(lanes), plan.registers),
        }
    }

    /// Runs the rest of the plan on what a loop has made. Returns whether to go on.
    pub(super) fn pass_on(&mut self, plan: &Plan, position: usize, outer: &Lanes, offspring: &mut Offspring) -> bool {
        let count = std::mem::take(&mut offspring.count);
        if count > 0 && self.spend(plan, position, outer, &offspring.parents[..count]) {
            let mut lanes = Lanes::new(offspring.frame, count);
            self.native.registers.inherit(outer, &lanes, &offspring.parents[..count], plan.bound_before[position]);
            if let Step::Present(read) | Step::Within(read, _) | Step::Walk(read, _) = &plan.steps[position] {
                if read.skip_trigger {
                    lanes.retain(|lane| offspring.rows[lane] != self.native.trigger);
                }
                let table = self.work.store.table(read.table);
                self.native.registers.take_rows(&mut lanes, table, &offspring.rows, &read.matcher);
            }
            self.steps(plan, position + 1, &mut lanes);
        }
        !self.work.faults.budget.is_spent()
    }

    /// A plan that causes the events which it reads may lengthen a list meanwhile. Those rows get a run of their own.
    fn scan(&mut self, plan: &Plan, position: usize, lanes: &Lanes, read: &Read, index: usize) {
        let mut offspring = self.offspring(plan, lanes);
        let mut lists = self.work.store.tables[read.table].lists(index);
        let mut found = [RowId::NONE; LANES];
        self.native.registers.find_each(lanes, &read.key, lists.heads(), &mut found);
        let mut lengths = [0_u32; LANES];
        for lane in lanes.iter() {
            lengths[lane] = lists.at(found[lane].some()).len() as u32;
        }
        for lane in lanes.iter() {
            let mut next = 0;
            while next < lengths[lane] as usize {
                next += offspring.add_rows(lane, &lists.at(found[lane].some())[next..lengths[lane] as usize]);
                if offspring.count == LANES {
                    if !self.pass_on(plan, position, lanes, &mut offspring) {
                        return;
                    }
                    lists = self.work.store.tables[read.table].lists(index);
                }
            }
        }
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    fn scan_all(&mut self, plan: &Plan, position: usize, lanes: &Lanes, read: &Read) {
        let mut offspring = self.offspring(plan, lanes);
        let first = self.native.searches.found.len();
        self.native.searches.found.extend(self.work.store.tables[read.table].visible());
        for lane in lanes.iter() {
            self.pass_found(plan, position, (lanes, lane), first, &mut offspring);
        }
        self.native.searches.found.truncate(first);
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    fn range(&mut self, plan: &Plan, position: usize, lanes: &Lanes, [into, low, high]: [Register; 3]) {
        let mut offspring = self.offspring(plan, lanes);
        let into = Lanes::new(offspring.frame, 0).column(into);
        for lane in lanes.iter() {
            let low = self.native.registers.read(lanes, low, lane);
            let high = self.native.registers.read(lanes, high, lane);
            if low < high && !self.work.faults.budget.admits_range(plan.source, high.abs_diff(low)) {
                self.work.check_budget();
                return;
            }
            for word in low..=high {
                self.native.registers.set(into, offspring.add(lane), word);
                if offspring.count == LANES && !self.pass_on(plan, position, lanes, &mut offspring) {
                    return;
                }
            }
        }
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    fn each(&mut self, plan: &Plan, position: usize, lanes: &Lanes, into: &[Register], list: Register) {
        let mut offspring = self.offspring(plan, lanes);
        let inner = Lanes::new(offspring.frame, 0);
        // A loop within this one keeps its items after these.
        let start = self.native.items.len();
        let mut listed = None;
        for lane in lanes.iter() {
            let list = self.native.registers.read(lanes, list, lane);
            if listed.replace(list) != Some(list) {
                self.native.items.truncate(start);
                self.push_distinct_items(list, into.len());
            }
            for item in (start..self.native.items.len()).step_by(into.len()) {
                let child = offspring.add(lane);
                for (&register, &word) in into.iter().zip(&self.native.items[item..]) {
                    self.native.registers.set(inner.column(register), child, word);
                }
                if offspring.count == LANES && !self.pass_on(plan, position, lanes, &mut offspring) {
                    return self.native.items.truncate(start);
                }
            }
        }
        self.native.items.truncate(start);
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    /// An item that a list has twice is still one binding.
    fn push_distinct_items(&mut self, list: Word, width: usize) {
        let words = self.work.store.boxes.contents(list);
        let item = |start: usize| &words[start..start + width];
        let starts = &mut self.native.positions;
        starts.clear();
        starts.extend((0..words.len()).step_by(width));
        starts.sort_unstable_by_key(|&start| item(start));
        starts.dedup_by_key(|start| item(*start));
        for &start in starts.iter() {
            self.native.items.extend_from_slice(item(start));
        }
    }

    #[inline(always)]
    fn compute(
        &mut self,
        plan: &Plan,
        position: usize,
        lanes: &mut Lanes,
        registers: [Register; 3],
        apply: impl Fn(Word, Word) -> Result<Word, Undefined>,
    ) {
        if self.native.registers.combine(lanes, registers, |a, b| apply(a, b).ok()) {
            return;
        }
        let (all, [into, a, b]) = (*lanes, registers.map(|register| lanes.column(register)));
        lanes.retain(|lane| match apply(self.native.registers.get(a, lane), self.native.registers.get(b, lane)) {
            Ok(word) => {
                self.native.registers.set(into, lane, word);
                true
            }
            Err(reason) => self.undefined(plan, position, (&all, lane), reason),
        });
    }

    /// Puts the value in the register or, as a test, compares it with the register.
    fn evaluate(
        &mut self,
        plan: &Plan,
        position: usize,
        lanes: &mut Lanes,
        value: &Expr,
        register: Register,
        is_test: bool,
    ) {
        let (all, column) = (*lanes, lanes.column(register));
        lanes.retain(|lane| {
            let outcome = value.evaluate(&|register| self.native.registers.read(&all, register, lane), self.work.store);
            if self.work.store.owed_steps > 0 && !self.work.pay_owed_steps(plan.source) {
                return false;
            }
            match outcome {
                Ok(word) if is_test => word == self.native.registers.get(column, lane),
                Ok(word) => {
                    self.native.registers.set(column, lane, word);
                    true
                }
                Err(reason) => self.undefined(plan, position, (&all, lane), reason),
            }
        });
    }

    #[cold]
    fn undefined(&mut self, plan: &Plan, position: usize, (lanes, lane): (&Lanes, usize), reason: Undefined) -> bool {
        if position >= plan.strict_from {
            let source = SourceId::new(self.native.registers.read(lanes, plan.source_register, lane) as usize);
            let fault = self.work.store.undefined_fault(source, plan.subject, reason);
            if self.work.faults.found.last() != Some(&fault) {
                self.work.faults.found.push(fault);
            }
        }
        false
    }

    fn call(
        &mut self,
        plan: &Plan,
        position: usize,
        (lanes, lane): (&Lanes, usize),
        function: usize,
        arguments: &[Register],
        results: &[Register],
    ) -> bool {
        if !self.spend(plan, position, lanes, &[lane as u8]) {
            return false;
        }
        let arguments: RowBuffer =
            arguments.iter().map(|&register| self.native.registers.read(lanes, register, lane)).collect();
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.work.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.work.rules.functions[function](&mut call)));
        results
            .iter()
            .zip(call.result.words())
            .for_each(|(&register, &word)| self.native.registers.set(lanes.column(register), lane, word));
        let has_nan = call.result.has_nan();
        drop(call);
        match outcome {
            Ok(()) => !has_nan || self.undefined(plan, position, (lanes, lane), Undefined::NotANumber),
            Err(_) if self.work.faults.ignores_panics => false,
            Err(payload) => {
                self.work.faults.abort(self.work.store.panic_fault(function, &*payload, plan.source));
                false
            }
        }
    }
}
