//! Runs one plan from one row.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_program::{Access, Matcher, Plan, Read, Register, Role, SourceId, Step, TableId, Undefined, Word};

use super::Run;
use super::propagate::AGE;
use crate::engine::RowBuffer;
use crate::fault::Fault;
use crate::rules::Call;
use crate::store::RowId;
use crate::value::Writer;

impl Run<'_, '_> {
    #[inline]
    pub(super) fn run(&mut self, plan: &Plan, row: RowId) {
        self.native.trigger = row;
        if self.matches(plan.table, row, &plan.start) {
            self.steps(plan, 0);
        }
    }

    #[inline(always)]
    pub(super) fn register(&self, register: Register) -> Word {
        self.native.registers[register as usize]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, word: Word) {
        self.native.registers[register as usize] = word;
    }

    pub(super) fn source(&self, plan: &Plan) -> SourceId {
        self.register(plan.source_register) as SourceId
    }

    #[inline(always)]
    fn matches(&mut self, table: TableId, row: RowId, matcher: &Matcher) -> bool {
        let (table, registers) = (&mut self.work.store.tables[table], &mut self.native.registers);
        if let Some(register) = matcher.age {
            registers[register as usize] = table.extra(row)[AGE];
        }
        let words = table.row(row);
        for &(column, register) in &matcher.loads {
            registers[register as usize] = words[column as usize];
        }
        matcher.checks.iter().all(|&(column, register)| words[column as usize] == registers[register as usize])
    }

    #[inline(always)]
    fn accepts(&mut self, read: &Read, row: RowId) -> bool {
        !(read.skip_trigger && row == self.native.trigger) && self.matches(read.table, row, &read.matcher)
    }

    #[inline(always)]
    fn look_up(&mut self, read: &Read) -> bool {
        self.work.store.tables[read.table].get(|column| self.register(read.key[column])).is_some_and(|row| self.accepts(read, row))
    }

    #[inline(always)]
    fn first(&self, read: &Read, index: usize) -> Option<RowId> {
        self.work.store.tables[read.table].first(index, |column| self.register(read.key[column]))
    }

    /// Counts one step against the budget. Returns whether to go on.
    #[inline(always)]
    fn spend(&mut self, plan: &Plan) -> bool {
        self.work.trouble.fuel -= 1;
        self.work.trouble.fuel >= 0 || self.run_out(plan)
    }

    #[cold]
    fn run_out(&mut self, plan: &Plan) -> bool {
        if self.work.trouble.fatal.is_none() {
            self.work.trouble.abort(Fault::budget(self.work.store, self.work.trouble.budget, plan.source));
        }
        false
    }

    /// Steps that give at most one binding run in this loop; those that give several call it again for the rest.
    fn steps(&mut self, plan: &Plan, from: usize) {
        for (position, step) in plan.steps.iter().enumerate().skip(from) {
            let passes = match step {
                Step::Present(read) => match read.access {
                    Access::Key => self.look_up(read),
                    Access::Index(index) => {
                        let mut next = self.first(read, index);
                        while let Some(row) = next.filter(|_| self.spend(plan)) {
                            if self.accepts(read, row) {
                                self.steps(plan, position + 1);
                            }
                            next = self.work.store.tables[read.table].next(index, row);
                        }
                        return;
                    }
                },
                Step::Absent(read) => match read.access {
                    Access::Key => !self.look_up(read),
                    Access::Index(index) => {
                        let mut next = self.first(read, index);
                        while let Some(row) = next.filter(|&row| !self.accepts(read, row)) {
                            next = self.work.store.tables[read.table].next(index, row);
                        }
                        next.is_none()
                    }
                },
                Step::Maybe(read, found) => {
                    let is_found = self.look_up(read);
                    self.set(*found, is_found.into());
                    read.matcher.loads.iter().filter(|_| !is_found).for_each(|&(_, register)| self.set(register, 0));
                    true
                }
                Step::Compare(comparison, a, b) => comparison.admits(self.register(*a).cmp(&self.register(*b))),
                Step::Let(into, value) => match value.evaluate(&self.native.registers, self.work.store) {
                    Ok(word) => {
                        self.set(*into, word);
                        true
                    }
                    Err(reason) => self.undefined(plan, position, reason),
                },
                Step::Test(expected, value) => match value.evaluate(&self.native.registers, self.work.store) {
                    Ok(word) => word == self.register(*expected),
                    Err(reason) => self.undefined(plan, position, reason),
                },
                Step::Call(function, arguments, results) => self.call(plan, position, *function, arguments, results),
                Step::Range(into, low, high) => return self.range(plan, position, *into, self.register(*low)..=self.register(*high)),
                Step::Each(into, list) => return self.each(plan, position, into, self.register(*list)),
            };
            if !passes {
                return;
            }
        }
        if self.spend(plan) {
            self.reach_head(plan);
        }
    }

    #[inline(always)]
    fn reach_head(&mut self, plan: &Plan) {
        let head = &plan.head;
        if let Some((change, delay)) = head.effect {
            return self.cause(plan, change, self.register(delay));
        }
        let (registers, table) = (&self.native.registers, self.work.store.touch(head.table));
        let row = table.slot(|column| registers[head.row[column] as usize]);
        match self.work.rules.program.tables[head.table].role {
            Role::Fold(fold) => self.add_item(plan, row, fold),
            _ if table.is_transient => self.show_transient(head.table, row),
            _ => self.count_derivation(plan, row),
        }
    }

    #[cold]
    fn undefined(&mut self, plan: &Plan, position: usize, reason: Undefined) -> bool {
        if position >= plan.strict_from {
            let fault = Fault::undefined(self.work.store, self.source(plan), plan.subject, reason);
            if self.work.trouble.faults.last() != Some(&fault) {
                self.work.trouble.faults.push(fault);
            }
        }
        false
    }

    #[inline(never)]
    fn range(&mut self, plan: &Plan, position: usize, into: Register, words: std::ops::RangeInclusive<Word>) {
        for word in words {
            if !self.spend(plan) {
                return;
            }
            self.set(into, word);
            self.steps(plan, position + 1);
        }
    }

    /// An item that a list has twice is still one binding.
    #[inline(never)]
    fn each(&mut self, plan: &Plan, position: usize, into: &[Register], list: Word) {
        let (width, words, start) = (into.len(), self.work.store.boxes.contents(list), self.native.positions.len());
        self.native.positions.extend((0..words.len()).step_by(width));
        self.native.positions[start..].sort_unstable_by_key(|&item| &words[item..item + width]);
        for index in start..self.native.positions.len() {
            let words = self.work.store.boxes.contents(list);
            let item = |index: usize| &words[self.native.positions[index]..][..width];
            if index > start && item(index) == item(index - 1) {
                continue;
            }
            let item = item(index);
            into.iter().zip(item).for_each(|(&register, &word)| self.native.registers[register as usize] = word);
            if !self.spend(plan) {
                break;
            }
            self.steps(plan, position + 1);
        }
        self.native.positions.truncate(start);
    }

    #[inline(never)]
    fn call(&mut self, plan: &Plan, position: usize, function: usize, arguments: &[Register], results: &[Register]) -> bool {
        if !self.spend(plan) {
            return false;
        }
        let arguments: RowBuffer = arguments.iter().map(|&register| self.register(register)).collect();
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.work.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.work.rules.functions[function](&mut call)));
        results.iter().zip(call.result.words()).for_each(|(&register, &word)| self.native.registers[register as usize] = word);
        let has_nan = call.result.has_nan();
        drop(call);
        match outcome {
            Ok(()) => !has_nan || self.undefined(plan, position, Undefined::NotANumber),
            Err(payload) => {
                self.work.trouble.abort(Fault::panic(self.work.store, function, &*payload, plan.source));
                false
            }
        }
    }
}
