//! Runs integer arithmetic backwards, so that `Stone(x + 1)` can give `x` its value.
//!
//! The unknown side of an equation is undone from the outside in, and each operation moves to the other side as its
//! inverse. Only operations that lose nothing are undone: adding, subtracting, negating, and casts between integers.
//!
//! ```text
//! 10 - (x + 1) == s     x + 1 == 10 - s     x == (10 - s) - 1
//! ```

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ColumnId, Comparison, Expr, Math, Op};

/// The one unknown variable of an equation, and its value. That has a value exactly when the equation has a solution,
/// so the equation need not be tested afterwards.
pub(super) fn solve(literal: &Literal, known: &[bool]) -> Option<(Var, Expr)> {
    let (left, right) = match literal {
        Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(Comparison::Equal, _), sides)) => (&sides[0], &sides[1]),
        Literal::Let(term, value) => (&term.expr(), value),
        _ => return None,
    };
    match (is_known(left, known), is_known(right, known)) {
        (true, false) => isolate(right, left.clone(), known),
        (false, true) => isolate(left, right.clone(), known),
        _ => None,
    }
}

pub(super) fn is_known(value: &Expr, known: &[bool]) -> bool {
    match value {
        Expr::Var(var) => known[*var as usize],
        Expr::Const(..) | Expr::Now => true,
        Expr::Apply(_, operands) => operands.iter().all(|operand| is_known(operand, known)),
    }
}

/// Solves `unknown == result` for its one unknown variable.
pub fn isolate(unknown: &Expr, result: Expr, known: &[bool]) -> Option<(Var, Expr)> {
    let (op, operands) = match unknown {
        Expr::Var(var) => return Some((*var, result)),
        Expr::Apply(op, operands) => (op, operands),
        Expr::Const(..) | Expr::Now => return None,
    };
    match *op {
        Op::Cast(from, to) if !from.is_float() && !to.is_float() => {
            isolate(&operands[0], Expr::Apply(Op::Cast(to, from), vec![result]), known)
        }
        Op::Math(math, num) if !num.is_float() => {
            let apply = |math, operands| Expr::Apply(Op::Math(math, num), operands);
            let (inner, value) = match (math, &operands[..]) {
                (Math::Neg, [a]) => (a, apply(Math::Neg, vec![result])),
                (Math::Add, [a, b]) if is_known(b, known) => (a, apply(Math::Sub, vec![result, b.clone()])),
                (Math::Add, [a, b]) if is_known(a, known) => (b, apply(Math::Sub, vec![result, a.clone()])),
                (Math::Sub, [a, b]) if is_known(b, known) => (a, apply(Math::Add, vec![result, b.clone()])),
                (Math::Sub, [a, b]) if is_known(a, known) => (b, apply(Math::Sub, vec![a.clone(), result])),
                _ => return None,
            };
            isolate(inner, value, known)
        }
        _ => None,
    }
}

/// The columns of the atom that have no unknown variable.
pub(super) fn known_columns(atom: &Atom, known: &[bool]) -> Vec<ColumnId> {
    let is_known = |&column: &ColumnId| atom.terms[column].var().is_none_or(|var| known[var as usize]);
    ColumnId::first(atom.terms.len()).filter(is_known).collect()
}
