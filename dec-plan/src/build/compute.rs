//! Makes the steps that compute and compare values.

use dec_program::logic::{Literal, Term, Var};
use dec_program::{Comparison, Expr, Op, Scalar};

use super::Builder;
use crate::families::key_of;
use crate::{Arithmetic, Register, Step, WordRange};

impl Builder<'_> {
    /// Adds the steps for `term == value`, which is a test if the term is known and otherwise binds it.
    pub(super) fn assign(&mut self, term: Term, value: &Expr) {
        match (term, value) {
            (Term::TRUE, Expr::Apply(Op::All, tests)) => {
                for test in tests {
                    self.assign(term, test);
                }
            }
            (Term::TRUE, &Expr::Apply(Op::Compare(comparison, kind), ref sides))
                if compares_as_words(comparison, kind) =>
            {
                let left = self.computed(&sides[0]);
                let right = self.computed(&sides[1]);
                self.steps.push(Step::Compare { comparison, left, right });
            }
            _ if self.is_known(term) => {
                let expected = self.operand(term);
                let step = match Term::of(value) {
                    Some(other) => {
                        Step::Compare { comparison: Comparison::Equal, left: expected, right: self.operand(other) }
                    }
                    None => Step::Test { expected, value: self.in_registers(value) },
                };
                self.steps.push(step);
            }
            _ => {
                self.compute(term.var(), value);
            }
        }
    }

    /// A register with the expression's value.
    pub(super) fn computed(&mut self, value: &Expr) -> Register {
        match Term::of(value) {
            Some(term) => self.operand(term),
            None => self.compute(None, value),
        }
    }

    /// Computes the value into a new register. Arithmetic takes a step for each operator.
    fn compute(&mut self, var: Option<Var>, value: &Expr) -> Register {
        let step = match value {
            &Expr::Apply(Op::Math(math, num), ref operands) => {
                let left = self.computed(&operands[0]);
                let right = operands.get(1).map_or(left, |operand| self.computed(operand));
                Step::Math(Arithmetic { math, num, into: self.new_register(var), left, right })
            }
            Expr::Apply(Op::List(_), items) if items.iter().all(|item| matches!(item, Expr::Const(..))) => {
                Step::List { into: self.new_register(var), list: value.clone() }
            }
            _ => {
                let value = self.in_registers(value);
                Step::Let { into: self.new_register(var), value }
            }
        };
        self.steps.push(step);
        self.last_register()
    }

    /// The expression with registers in place of its variables.
    fn in_registers(&mut self, value: &Expr) -> Expr {
        let mut value = value.clone();
        value.rename(|var| self.operand(Term::Var(var)));
        value
    }

    /// A register for a step to write. If the term is known already, `later_tests` gains a test that the two are equal,
    /// which the caller must add after that step.
    pub(super) fn result(&mut self, term: Term, later_tests: &mut Vec<Step>) -> Register {
        if !self.is_known(term) {
            return self.new_register(term.var());
        }
        let register = self.new_register(None);
        self.is_read[register as usize] = true;
        later_tests.push(Step::Compare { comparison: Comparison::Equal, left: register, right: self.operand(term) });
        register
    }

    /// [`Builder::result`] for each term.
    pub(super) fn results(&mut self, terms: &[Term], later_tests: &mut Vec<Step>) -> Vec<Register> {
        terms.iter().map(|&term| self.result(term, later_tests)).collect()
    }

    pub(super) fn word_range(&mut self, term: Term, low: Term, high: Term) -> WordRange {
        WordRange { into: self.new_register(term.var()), low: self.operand(low), high: self.operand(high) }
    }

    /// Adds one step for all the ranges of a `pick`. See
    /// [`CoreRule::draws_ranges`](dec_program::CoreRule::draws_ranges).
    pub(super) fn add_draw(&mut self) {
        let mut ranges = Vec::new();
        for literal in &self.rule.then {
            let Literal::Range(term, low, high) = *literal else { unreachable!("only ranges are drawn") };
            ranges.push(self.word_range(term, low, high));
        }
        let key = self.operands(key_of(&self.rule.head, &self.program.tables));
        self.steps.push(Step::Draw { ranges, key });
    }
}

/// Whether comparing the words gives the same answer as comparing the values. Equal boxes have one handle, but handles
/// are in no order.
pub(crate) fn compares_as_words(comparison: Comparison, kind: Scalar) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
        || !matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_))
}
