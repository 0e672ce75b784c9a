//! The interpreter's steps that compute: comparisons, arithmetic, expressions and calls of extern functions.
//!
//! A binding for which an expression has no value is dropped. From [`Plan::strict_from`] on, that is a fault too.

use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_plan::{Arithmetic, ExternCall, Plan, Register, StepId};
use dec_program::{Comparison, Expr, Math, Num, SourceId, Undefined, Word};

use super::Run;
use super::lanes::{Binding, Lanes};
use crate::rules::Call;
use crate::value::Writer;

/// What a step does with the value of its expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// Puts it in the register.
    Store,
    /// Goes on if it equals the register.
    Compare,
}

impl Run<'_, '_> {
    #[inline(always)]
    pub(super) fn compare(&self, lanes: &mut Lanes, comparison: Comparison, left: Register, right: Register) {
        let left = self.native.registers.operand(lanes, left);
        let right = self.native.registers.operand(lanes, right);
        // Looking the answer up spares each lane a branch on the kind of comparison.
        let admitted = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| comparison.admits(order));
        lanes.retain(|lane| {
            let order = left.get(lane).cmp(&right.get(lane));
            admitted[(order as i8 + 1) as usize]
        });
    }

    /// The commonest operations get loops of their own, in which the choice of operation is made once.
    #[inline(always)]
    pub(super) fn arithmetic(&mut self, plan: &Plan, step: StepId, lanes: &mut Lanes, operation: Arithmetic) {
        macro_rules! specialise {
            ($($math:ident $num:ident),*) => {
                match (operation.math, operation.num) {
                    $((Math::$math, Num::$num) => {
                        self.compute(plan, step, lanes, operation, |a, b| Math::$math.apply(Num::$num, a, b))
                    })*
                    (math, num) => self.compute(plan, step, lanes, operation, |a, b| math.apply(num, a, b)),
                }
            };
        }
        specialise!(Add I32, Sub I32, Mul I32, Abs I32, Add I64, Sub I64, Add F32, Sub F32, Mul F32, Div F32);
    }

    #[inline(always)]
    fn compute(
        &mut self,
        plan: &Plan,
        step: StepId,
        lanes: &mut Lanes,
        operation: Arithmetic,
        apply: impl Fn(Word, Word) -> Result<Word, Undefined>,
    ) {
        if self.native.registers.combine(lanes, operation, |a, b| apply(a, b).ok()) {
            return;
        }
        // Some lane has no value, so this slower loop starts again and drops each such lane.
        let all = *lanes;
        let [into, left, right] =
            [operation.into, operation.left, operation.right].map(|register| lanes.column(register));
        lanes.retain(|lane| {
            let registers = &mut self.native.registers;
            match apply(registers.get(left, lane), registers.get(right, lane)) {
                Ok(word) => {
                    registers.set(into, lane, word);
                    true
                }
                Err(reason) => self.undefined(plan, step, Binding { lanes: &all, lane }, reason),
            }
        });
    }

    pub(super) fn evaluate(
        &mut self,
        plan: &Plan,
        step: StepId,
        lanes: &mut Lanes,
        value: &Expr,
        register: Register,
        usage: Use,
    ) {
        let all = *lanes;
        let column = lanes.column(register);
        lanes.retain(|lane| {
            let outcome = value.evaluate(&|register| self.native.registers.read(&all, register, lane), self.work.store);
            if self.work.store.owed_steps > 0 && !self.work.pay_owed_steps(plan.source) {
                return false;
            }
            match outcome {
                Ok(word) if usage == Use::Compare => word == self.native.registers.get(column, lane),
                Ok(word) => {
                    self.native.registers.set(column, lane, word);
                    true
                }
                Err(reason) => self.undefined(plan, step, Binding { lanes: &all, lane }, reason),
            }
        });
    }

    #[inline(always)]
    pub(super) fn constant_list(&mut self, lanes: &Lanes, into: Register, list: &Expr) {
        // It has no variable, and making a list cannot fail.
        let handle = list.evaluate(&|_| 0, self.work.store).unwrap_or(0);
        for lane in lanes.iter() {
            self.native.registers.set(lanes.column(into), lane, handle);
        }
    }

    /// Calls an extern function for one binding. Returns whether the binding goes on.
    pub(super) fn call(&mut self, plan: &Plan, step: StepId, binding: Binding<'_>, extern_call: &ExternCall) -> bool {
        let Binding { lanes, lane } = binding;
        if !self.spend(plan, step, lanes, &[lane as u8]) {
            return false;
        }
        let function = extern_call.function;
        let arguments = self.native.registers.read_all(lanes, &extern_call.arguments, lane);
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.work.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.work.rules.functions[function](&mut call)));
        for (&register, &word) in extern_call.results.iter().zip(call.result.words()) {
            self.native.registers.set(lanes.column(register), lane, word);
        }
        let has_nan = call.result.has_nan();
        drop(call);
        match outcome {
            Ok(()) if has_nan => self.undefined(plan, step, binding, Undefined::NotANumber),
            Ok(()) => true,
            Err(_) if self.work.faults.ignores_panics => false,
            Err(payload) => {
                self.work.faults.abort(self.work.store.panic_fault(function, &*payload, plan.source));
                false
            }
        }
    }

    /// Notes the fault, if the step is a strict one. Returns false, since the binding never goes on.
    #[cold]
    fn undefined(&mut self, plan: &Plan, step: StepId, binding: Binding<'_>, reason: Undefined) -> bool {
        if step >= plan.strict_from {
            let source = self.native.registers.read(binding.lanes, plan.source_register, binding.lane);
            let source = SourceId::new(source as usize);
            let fault = self.work.store.undefined_fault(source, plan.subject, reason);
            if self.work.faults.found.last() != Some(&fault) {
                self.work.faults.found.push(fault);
            }
        }
        false
    }
}
