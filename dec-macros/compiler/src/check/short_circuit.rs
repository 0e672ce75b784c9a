//! `&&` and `||` within a value. The right side must not fault where the left side has decided.
//!
//! There are two ways to pass over the steps of the right side. `take_steps_if`, which branches use, adds a variable
//! for its flag. Saves know a timer by the variables of its rule, so one more would lose the timers of existing saves.
//! That way is therefore taken only for a call, which nothing else can hold back. Every other step gets a `Select` in
//! place.

use dec_program::{Expr as Code, Op, Scalar, Type};

use super::cases::Guarded;
use super::scope::{Checker, Outcome};
use super::typed::Condition;
use crate::logic::{Literal, Term, not};
use crate::parse::ast::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn short_circuit(&mut self, is_and: bool, a: &Expr, b: &Expr) -> Outcome<Code> {
        let mut first = self.expect(a, &Type::Bool)?.word();
        // Checked strictly, a lookup passes either way, and a step of its own fails if it found nothing.
        let (mut steps, second) = self.collect(true, |checker| checker.expect(b, &Type::Bool))?;
        if !steps.is_empty() {
            first = self.term(first, Scalar::Bool).expr();
        }
        let goes_on = if is_and { first.clone() } else { not(first.clone()) };
        if needs_flag(b, &steps) {
            self.take_steps_if(&mut Term::TRUE.expr(), &goes_on, steps, Guarded::All);
        } else {
            for step in &mut steps {
                if let Condition::Plain(Literal::Let(term, value)) = step {
                    *value = self.value_if(goes_on.clone(), *term, value.clone());
                }
            }
            self.conditions.append(&mut steps);
        }
        Ok(Code::Apply(if is_and { Op::All } else { Op::Any }, vec![first, second.word()]))
    }
}

/// Whether the right side has a call to hold back.
///
/// The first release allowed calls within an aggregate there, and made them in any case. Its saves may have timers of such
/// a rule, so those calls get no flag.
fn needs_flag(right: &Expr, steps: &[Condition]) -> bool {
    let mut has_aggregate = false;
    right.walk(&mut |part| {
        has_aggregate |= matches!(part.kind, ExprKind::Aggregate(..));
        true
    });
    steps
        .iter()
        .any(|step| matches!(step, Condition::Plain(Literal::Call { .. })) || (!has_aggregate && step.has_call()))
}
