//! A condition as a `bool`, for the test of an `if` or a guard. It is false where the condition would not hold, and so
//! always has a value.
//!
//! A condition that can match at most one row is written out directly, with lookups that pass either way. Any other
//! becomes an aggregate, which costs a table.
//!
//! ```text
//! if Health(u) > 5 { .. }      look up Health(u), giving found and h; the test is `found && h > 5`
//! if Near(u, _) { .. }         count { Near(u, _) }; the test is whether it found anything
//! ```

use dec_program::{Comparison, Expr as Code, Fold, Num, Op, Scalar, Type};

use super::code::fold_step;
use super::pattern::Mode;
use super::scope::{Checker, Outcome};
use super::typed::Condition;
use crate::logic::{Atom, Literal, Term, all, compare, not, select};
use crate::parse::ast::{Arguments, Expr, ExprKind, Operator};

impl Checker<'_> {
    pub(super) fn truth(&mut self, test: &Expr, condition: &Expr) -> Outcome<Code> {
        self.await_shared(test)?;
        if self.unbound_in(condition).is_empty() {
            let (steps, code) = self.collect(true, |checker| checker.direct_truth(condition))?;
            // A call must wait for the rest of the condition, which only a group can see to.
            if !steps.iter().any(Condition::has_call) {
                self.conditions.extend(steps);
                return Ok(code);
            }
        }
        self.truth_of_group(condition)
    }

    /// It needs no table of its own, unless a part of it searches.
    fn direct_truth(&mut self, condition: &Expr) -> Outcome<Code> {
        let condition = condition.bare();
        match &condition.kind {
            ExprKind::Binary(operator @ (Operator::And | Operator::Or), a, b) => {
                let op = if *operator == Operator::And { Op::All } else { Op::Any };
                let first = self.direct_truth(a)?;
                let narrowed = if op == Op::All { self.narrowed_by(a) } else { Vec::new() };
                let (steps, second) = self.steps_of(&narrowed, |checker| checker.direct_truth(b))?;
                self.conditions.extend(steps);
                Ok(Code::Apply(op, vec![first, second]))
            }
            ExprKind::Not(inner) if self.is_negated_group(inner) => {
                let holds =
                    if self.is_all_bound(inner) { self.direct_truth(inner) } else { self.truth_of_group(inner) };
                Ok(not(holds?))
            }
            _ if searches(condition) || !self.is_all_bound(condition) => self.truth_of_group(condition),
            ExprKind::In(value, source) => match &source.kind {
                ExprKind::Range { low, high, inclusive } => {
                    self.holds(|checker| checker.lies_in(value, low, high, *inclusive))
                }
                _ if self.declarations.variable(value).is_some()
                    && let Some(test) = self.is_of_member(value, source)? =>
                {
                    Ok(test)
                }
                _ => self.truth_of_group(condition),
            },
            _ => self.holds(|checker| checker.lookup_or_test(condition)),
        }
    }

    fn is_all_bound(&self, expr: &Expr) -> bool {
        self.unbound_in(expr.bare()).is_empty()
    }

    /// `!Row(..)` and `!(..)` hold where their operand has no value, and any other `!` has none there itself.
    fn is_negated_group(&self, inner: &Expr) -> bool {
        matches!(inner.kind, ExprKind::Round(_)) || self.declarations.plain_atom(inner).is_some()
    }

    fn lookup_or_test(&mut self, condition: &Expr) -> Outcome<Code> {
        let Some(atom) = self.declarations.plain_atom(condition) else { return self.test(condition) };
        match &self.declared(atom.table).predicate.value {
            Some(Type::Bool) => return Ok(self.value(condition, None)?.word()),
            Some(ty) => return Ok(self.optional_fluent(atom, ty)?.found.expr()),
            None => {}
        }
        let key = self.key(atom, &mut Mode::Exact)?;
        let found = self.pools.variables.add("found", Scalar::Bool);
        self.emit(Literal::Maybe(Atom::new(atom.table, key.clone()), found, key.len()));
        Ok(found.expr())
    }

    fn lies_in(&mut self, value: &Expr, low: &Expr, high: &Expr, inclusive: bool) -> Outcome<Code> {
        let (first, low) = self.pair(value, low, None)?;
        let (second, high) = self.pair(value, high, None)?;
        let below = if inclusive { Comparison::AtMost } else { Comparison::Less };
        Ok(all(vec![self.comparison(Comparison::AtLeast, first, low), self.comparison(below, second, high)]))
    }

    /// Turns each step that could fail into a part of the test.
    fn holds(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Code>) -> Outcome<Code> {
        let (steps, test) = self.collect(true, check)?;
        let mut tests = Vec::new();
        for step in steps {
            let Condition::Plain(Literal::Let(term, value)) = step else {
                self.conditions.push(step);
                continue;
            };
            let kind = self.pools.variables.kind(term);
            if term == Term::TRUE {
                tests.push(value);
            } else if can_fail(&value) {
                // `Holds` is false where its operand has no value, and `value == value` is true wherever it has one.
                let has_value =
                    Code::Apply(Op::Holds, vec![compare(Comparison::Equal, kind, value.clone(), value.clone())]);
                let has_value = self.term(has_value, Scalar::Bool).expr();
                self.emit(Literal::Let(term, select(has_value.clone(), value, Code::Const(0, kind))));
                tests.push(has_value);
            } else {
                self.emit(Literal::Let(term, value));
            }
        }
        tests.push(test);
        let test = all(tests);
        Ok(if can_fail(&test) { Code::Apply(Op::Holds, vec![test]) } else { test })
    }

    /// Counts the bindings.
    fn truth_of_group(&mut self, condition: &Expr) -> Outcome<Code> {
        let conditions = self.solve_group(std::slice::from_ref(condition))?;
        let found = self.pools.variables.add("found", Scalar::Bool);
        let count = self.temporaries("", &Type::Num(Num::I32));
        self.conditions.push(fold_step(Fold::Count, conditions, Vec::new(), found, count));
        Ok(found.expr())
    }
}

fn can_fail(code: &Code) -> bool {
    code.has(&|part| {
        matches!(
            part,
            Code::Apply(Op::Math(..) | Op::Cast(..) | Op::Fail(_) | Op::OnList(..) | Op::OnText(_) | Op::Draw(_), _)
        )
    })
}

/// Whether it can match more than one row or value, or is about the past.
fn searches(condition: &Expr) -> bool {
    let mut found = false;
    condition.walk(&mut |part| {
        found |= matches!(
            part.kind,
            ExprKind::Wildcard
                | ExprKind::Rest(None)
                | ExprKind::Let(..)
                | ExprKind::Window(..)
                | ExprKind::Named(_, Arguments::Named { rest: true, base: None, .. })
        );
        !matches!(part.kind, ExprKind::Cases(..) | ExprKind::Block(..) | ExprKind::Aggregate(..) | ExprKind::Ago(_))
    });
    found || matches!(&condition.kind, ExprKind::Round(items) if items.len() > 1)
}
