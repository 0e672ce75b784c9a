//! The pieces from which lowering puts its rules together.
//!
//! A [`Firing`] gathers the conditions on the way to an effect. In
//!
//! ```text
//! on Hit(u, n) => Pain(u) = n * 2;
//! ```
//!
//! its `body` is `Hit(u, n)` and its `then` is `pain = n * 2`, so the rule becomes
//!
//! ```text
//! set Pain(u, pain) after 1 :- Hit(u, n), pain = n * 2.
//! ```

use dec_program::{Comparison, Expr, Math, Num, Op, Scalar, Strength, TableId};

use crate::logic::{Atom, Literal, Term, Var, compare, extend};

/// What has been established by the time that an effect is reached.
#[derive(Clone)]
pub(super) struct Firing {
    /// See [`crate::logic::Rule::body`].
    pub body: Vec<Literal>,
    /// See [`crate::logic::Rule::then`].
    pub then: Vec<Literal>,
    pub strength: Strength,
}

impl Firing {
    pub fn on(trigger: Atom) -> Firing {
        Firing::when(vec![Literal::Holds(trigger)])
    }

    pub fn when(body: Vec<Literal>) -> Firing {
        Firing { body, then: Vec::new(), strength: Strength::Law }
    }

    pub fn literals(&self) -> Vec<Literal> {
        [&self.body[..], &self.then].concat()
    }

    /// The same, with one more step at the end.
    pub fn and(&self, literal: Literal) -> Firing {
        let mut firing = self.clone();
        firing.then.push(literal);
        firing
    }

    pub fn with_strength(&self, strength: Strength) -> Firing {
        Firing { strength, ..self.clone() }
    }

    /// The firings whose computed delay is 1.
    pub fn if_delay_is_one(&self, delay: Term) -> Firing {
        self.and(time_test(Comparison::Equal, delay.expr(), Term::time(1).expr()))
    }

    /// The firings whose computed delay is over 1. `wait` takes one instant less.
    pub fn if_delay_is_longer(&self, delay: Term, wait: Term) -> Firing {
        let is_longer = time_test(Comparison::Greater, delay.expr(), Term::time(1).expr());
        self.and(is_longer).and(Literal::Let(wait, instant_before(delay.expr())))
    }
}

pub(super) fn time_math(math: Math, a: Expr, b: Expr) -> Expr {
    Expr::Apply(Op::Math(math, Num::I64), vec![a, b])
}

pub(super) fn instant_before(instant: Expr) -> Expr {
    time_math(Math::Sub, instant, Term::time(1).expr())
}

pub(super) fn time_test(comparison: Comparison, a: Expr, b: Expr) -> Literal {
    Literal::test(compare(comparison, Scalar::TIME, a, b))
}

/// The row of a table with this key, and then these terms.
pub(super) fn row(table: TableId, key: &[Term], rest: &[Term]) -> Atom {
    Atom::new(table, [key, rest].concat())
}

/// The variables to which the literals give values.
pub(super) fn bound_by(literals: &[Literal]) -> Vec<Var> {
    let mut bound = Vec::new();
    for literal in literals {
        extend(&mut bound, literal.outputs());
    }
    bound
}
