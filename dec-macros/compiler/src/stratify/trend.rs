//! Which way an expression moves as the values of a recursion improve. See [`super::improving`].
//!
//! If `d` falls and `r` is steady, then `d + r` falls, `r - d` rises, and so does `d < r`. `d * r` may move either way,
//! unless the rule shows that `r` is never negative.

use dec_program::{Comparison, Expr, Math, Op, Scalar, Word};

use crate::logic::{Literal, Rule, Term, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trend {
    Steady,
    Falls,
    /// A condition rises when it becomes true.
    Rises,
    Either,
}

impl Trend {
    fn flipped(self) -> Trend {
        match self {
            Trend::Falls => Trend::Rises,
            Trend::Rises => Trend::Falls,
            _ => self,
        }
    }

    /// The trend of a sum of two values that have these trends.
    pub fn with(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Steady, trend) | (trend, Trend::Steady) => trend,
            _ if self == other => self,
            _ => Trend::Either,
        }
    }
}

/// The trends within one rule.
pub(super) struct Trends<'r> {
    pub rule: &'r Rule,
    /// Any other variable is steady.
    pub of_vars: Vec<(Var, Trend)>,
}

impl Trends<'_> {
    fn of_var(&self, var: Var) -> Trend {
        self.of_vars.iter().find(|(own, _)| *own == var).map_or(Trend::Steady, |&(_, trend)| trend)
    }

    pub fn of(&self, value: &Expr) -> Trend {
        let (op, operands) = match value {
            Expr::Var(var) => return self.of_var(*var),
            Expr::Const(..) | Expr::Now => return Trend::Steady,
            Expr::Apply(op, operands) => (op, operands),
        };
        let trends: Vec<Trend> = operands.iter().map(|operand| self.of(operand)).collect();
        let all = trends.iter().fold(Trend::Steady, |all, &trend| all.with(trend));
        match (op, &trends[..]) {
            _ if all == Trend::Steady => all,
            // The test that a `let` has a value.
            (Op::Compare(Comparison::AtLeast, _), _) if matches!(operands[1], Expr::Const(Word::MIN, _)) => {
                Trend::Steady
            }
            (
                Op::Math(Math::Sub | Math::SaturatingSub, _)
                | Op::Compare(Comparison::Greater | Comparison::AtLeast, Scalar::Num(_)),
                &[a, b],
            ) => a.with(b.flipped()),
            (Op::Compare(Comparison::Less | Comparison::AtMost, Scalar::Num(_)), &[a, b]) => a.flipped().with(b),
            (Op::Math(Math::Neg, _) | Op::Not, _) => all.flipped(),
            (Op::Math(Math::Mul | Math::Div | Math::DivEuclid, _), &[trend, Trend::Steady]) => {
                self.scaled(trend, &operands[1])
            }
            (Op::Math(Math::Mul, _), &[Trend::Steady, trend]) => self.scaled(trend, &operands[0]),
            (Op::Math(math, _), _) if keeps_order(*math) => all,
            (Op::Cast(..) | Op::All | Op::Any | Op::Holds, _) | (Op::Select, &[Trend::Steady, ..]) => all,
            _ => Trend::Either,
        }
    }

    fn scaled(&self, trend: Trend, factor: &Expr) -> Trend {
        match factor {
            &Expr::Const(word, Scalar::Num(num)) if word < num.word(0).unwrap_or(0) => trend.flipped(),
            _ if self.is_never_negative(factor) => trend,
            _ => Trend::Either,
        }
    }

    fn is_never_negative(&self, value: &Expr) -> bool {
        let is_plain = |value: &Expr| match value {
            &Expr::Const(word, Scalar::Num(num)) => word >= num.word(0).unwrap_or(0),
            _ => false,
        };
        let is_tested = |literal: &Literal| match literal {
            Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, _), sides)) => match comparison {
                Comparison::Greater | Comparison::AtLeast => sides[0] == *value && is_plain(&sides[1]),
                Comparison::Less | Comparison::AtMost => sides[1] == *value && is_plain(&sides[0]),
                _ => false,
            },
            _ => false,
        };
        let is_so_by_form = match value {
            Expr::Apply(Op::Math(Math::Abs | Math::Sqrt | Math::Exp, _), _) => true,
            Expr::Apply(Op::Math(Math::Max, _), operands) => {
                operands.iter().any(|operand| self.is_never_negative(operand))
            }
            Expr::Apply(Op::Cast(from, _), operands) => {
                (!from.is_float() && from.limits().0 == 0) || self.is_never_negative(&operands[0])
            }
            _ => is_plain(value),
        };
        is_so_by_form || self.rule.body.iter().any(is_tested)
    }
}

/// Whether a greater operand never gives a smaller result.
fn keeps_order(math: Math) -> bool {
    use Math::*;
    matches!(math, Add | SaturatingAdd | Min | Max | Floor | Ceil | Round | Trunc | Sqrt | Exp | Ln)
}
