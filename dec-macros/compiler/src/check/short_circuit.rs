//! `&&` and `||` within a value. The right side must not fault where the left side has decided.

use dec_program::{Expr as Code, Op, Scalar, Type};

use super::scope::{Checker, Outcome};
use super::typed::Condition;
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, not, select};
use crate::parse::ast::Expr;

impl Checker<'_> {
    pub(super) fn short_circuit(&mut self, is_and: bool, a: &Expr, b: &Expr) -> Outcome<Code> {
        let mut first = self.expect(a, &Type::Bool)?.word();
        // Checked strictly, a lookup passes either way, and a step of its own fails if it found nothing.
        let (mut steps, second) = self.collect(true, |checker| checker.expect(b, &Type::Bool))?;
        if !steps.is_empty() {
            first = self.term(first, Scalar::Bool).expr();
        }
        for step in &mut steps {
            match step {
                Condition::Plain(Literal::Let(term, value)) => {
                    let passed_over = Code::Const(term.constant().unwrap_or(0), self.pools.variables.kind(*term));
                    *value =
                        select(if is_and { first.clone() } else { not(first.clone()) }, value.clone(), passed_over);
                }
                Condition::Plain(Literal::Call { .. }) => {
                    let problem = format!(
                        "`{}` cannot keep an extern function from being called",
                        if is_and { "&&" } else { "||" }
                    );
                    let help = "write a rule for each case, or put the call first if it is safe with any arguments";
                    return self.fail(Diagnostic::error(b.span, problem).help(help));
                }
                _ => {}
            }
        }
        self.conditions.append(&mut steps);
        Ok(Code::Apply(if is_and { Op::All } else { Op::Any }, vec![first, second.word()]))
    }
}
