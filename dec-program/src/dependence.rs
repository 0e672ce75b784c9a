//! How the conditions of a rule depend on some of its variables.
//!
//! In `Due(q) == due, let late = now - due, late > 5` the last two depend on `now`. With `late` written out, they come
//! to the one test `now - due > 5`.

use crate::logic::{Literal, Term, Var};
use crate::{Comparison, Expr, Op, Scalar, Word};

/// Writing variables out can double an expression with each `let`, so it stops at this many parts.
const MOST_PARTS: usize = 256;

/// The computations of a body that depend on its *moving* variables.
#[derive(Default)]
pub struct Dependence {
    /// Their positions in the body.
    pub literals: Vec<usize>,
    /// These are all true exactly when those literals hold. They mention no variable of `values`.
    pub tests: Vec<Expr>,
    /// The variables that those literals define, each with its value.
    pub values: Vec<(Var, Expr)>,
}

impl Dependence {
    /// A variable that `is_known` has a value already, so a `let` only tests it. Nothing if the expressions would be
    /// too large, or a string or list would be among the values.
    pub fn new(
        body: &[Literal],
        moving: &[Var],
        kind: &dyn Fn(Var) -> Scalar,
        is_known: &dyn Fn(Var) -> bool,
    ) -> Option<Dependence> {
        let defined = defined_from(body, moving, is_known);
        let depends =
            |literal: &Literal| literal.vars().iter().any(|var| moving.contains(var) || defined.contains(var));
        let is_dependent_let = |&at: &usize| matches!(body[at], Literal::Let(..)) && depends(&body[at]);
        let literals: Vec<usize> = (0..body.len()).filter(is_dependent_let).collect();

        // The body is in no order, so each round takes the first literal whose inputs have been written out.
        let mut rest = literals.clone();
        let mut dependence = Dependence { literals, ..Dependence::default() };
        while !rest.is_empty() {
            let is_ready = |var: &Var| !defined.contains(var) || dependence.value(*var).is_some();
            let next = rest.iter().position(|&at| body[at].inputs().iter().all(is_ready))?;
            let Literal::Let(term, value) = &body[rest.remove(next)] else { unreachable!("only these are listed") };
            let value = dependence.written_out(value)?;
            let compare =
                |comparison, kind, other| Expr::Apply(Op::Compare(comparison, kind), vec![value.clone(), other]);
            match *term {
                Term::TRUE => dependence.tests.push(value),
                Term::Const(_, kind) => dependence.tests.push(compare(Comparison::Equal, kind, term.expr())),
                Term::Var(var) if defined.contains(&var) && dependence.value(var).is_none() => {
                    if matches!(kind(var), Scalar::Text | Scalar::List | Scalar::Extern(_)) {
                        return None;
                    }
                    // This is true whenever there is a value.
                    dependence.tests.push(compare(Comparison::AtLeast, kind(var), Expr::Const(Word::MIN, kind(var))));
                    dependence.values.push((var, value));
                }
                Term::Var(var) => {
                    let other = dependence.written_out(&term.expr())?;
                    dependence.tests.push(compare(Comparison::Equal, kind(var), other));
                }
                Term::Any => return None,
            }
        }
        Some(dependence)
    }

    /// The value of a variable that depends on the moving ones.
    pub fn value(&self, var: Var) -> Option<&Expr> {
        self.values.iter().find(|(own, _)| *own == var).map(|(_, value)| value)
    }

    /// The expression with the value of each such variable in its place, unless that is too large.
    pub fn written_out(&self, value: &Expr) -> Option<Expr> {
        let mut value = value.clone();
        value.rewrite_leaves(&mut |leaf| {
            if let Some(own) = Term::of(leaf).and_then(Term::var).and_then(|var| self.value(var)) {
                *leaf = own.clone();
            }
        });
        let mut parts = 0;
        value.walk(&mut |_| parts += 1);
        (parts <= MOST_PARTS).then_some(value)
    }
}

/// The variables that only a `let` gives values to, and that are computed from the moving ones.
fn defined_from(body: &[Literal], moving: &[Var], is_known: &dyn Fn(Var) -> bool) -> Vec<Var> {
    let given: Vec<Var> =
        body.iter().filter(|literal| !matches!(literal, Literal::Let(..))).flat_map(Literal::outputs).collect();
    let mut defined = Vec::new();
    loop {
        let depends = |var: &Var| moving.contains(var) || defined.contains(var);
        let next = body.iter().find_map(|literal| match literal {
            Literal::Let(Term::Var(var), _) if literal.inputs().iter().any(depends) => {
                let has_value = depends(var) || given.contains(var) || is_known(*var);
                (!has_value).then_some(*var)
            }
            _ => None,
        });
        let Some(var) = next else { return defined };
        defined.push(var);
    }
}
