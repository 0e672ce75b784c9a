//! Small pieces of code and conditions that many parts of the checker build.

use dec_program::{Expr as Code, Fold, Op, Undefined};

use super::typed::{Aggregation, Condition};
use crate::logic::{Literal, Term, select};

/// An expression that never has a value.
pub(super) fn undefined(reason: Undefined) -> Code {
    Code::Apply(Op::Fail(reason), Vec::new())
}

/// It is true where the test passes, and has no value elsewhere. In an effect, that is a fault with this reason.
pub(super) fn true_or_undefined(test: Code, reason: Undefined) -> Code {
    select(test, Term::TRUE.expr(), undefined(reason))
}

/// The condition that the expression is true.
pub(super) fn test_step(test: Code) -> Condition {
    Condition::Plain(Literal::test(test))
}

/// The condition that folds `item` over the bindings of `conditions`.
pub(super) fn fold_step(
    fold: Fold,
    conditions: Vec<Condition>,
    item: Vec<Term>,
    found: Term,
    result: Vec<Term>,
) -> Condition {
    Condition::Fold(Aggregation { fold, conditions, item, found, result, believed_terms: None })
}

pub(super) fn exprs_of(terms: &[Term]) -> Vec<Code> {
    terms.iter().map(|term| term.expr()).collect()
}
