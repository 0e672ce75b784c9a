//! Finds the numbers that are known to be small.
//!
//! A small number is written as itself in ASP, so clingo's own arithmetic is exact on it, as long as the result is
//! small too. After `x in 0..=9`, `x * 3 + 1` lies in `1..=28` and is written as `(X*3)+1`. If nothing bounds `x`, it
//! is written with `@functions`.

use std::collections::HashMap;

use dec_program::asp::PLAIN_LIMIT;
use dec_program::{Expr, Math, Num, Op, Scalar, Sorts, Word};

use crate::logic::{Literal, Logic, Term, Var};

/// The least and the greatest value that something can have. Both are small.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub low: Word,
    pub high: Word,
}

impl Extent {
    fn new(low: Word, high: Word) -> Option<Extent> {
        (-PLAIN_LIMIT <= low && low <= high && high <= PLAIN_LIMIT).then_some(Extent { low, high })
    }

    /// That of every value of a type.
    pub fn of_kind(kind: Scalar) -> Option<Extent> {
        match kind {
            Scalar::Num(num @ (Num::I8 | Num::U8 | Num::I16 | Num::U16)) => {
                let (low, high) = num.limits();
                Extent::new(low as Word, high as Word)
            }
            Scalar::Bool => Extent::new(0, 1),
            _ => None,
        }
    }

    /// Nothing if some of its values would overflow the type.
    fn fitted(self, num: Num) -> Option<Extent> {
        let (low, high) = num.limits();
        (is_own_word(num) && low <= self.low.into() && i128::from(self.high) <= high).then_some(self)
    }
}

/// Whether a number of this type is the same as its word.
fn is_own_word(num: Num) -> bool {
    !num.is_float() && !matches!(num, Num::U64 | Num::Usize)
}

/// What the conditions of a rule, as far as they have been written, say of its variables.
pub(super) struct Extents<'a> {
    logic: &'a Logic,
    sorts: &'a Sorts,
    known: HashMap<Var, Extent>,
}

impl<'a> Extents<'a> {
    pub fn new(logic: &'a Logic, sorts: &'a Sorts) -> Self {
        Extents { logic, sorts, known: HashMap::new() }
    }

    /// Notes the bounds that hold once the literal has.
    pub fn learn(&mut self, literal: &Literal) {
        match literal {
            Literal::Holds(atom) => {
                // A column of a variant that is not in use has a zero, whatever its bounds are.
                let bounds = self.sorts.bounds(self.logic.tables[atom.table].types());
                for bound in bounds.iter().filter(|bound| bound.tags.is_empty()) {
                    self.note(atom.terms[bound.column], Extent::new(bound.low, bound.high));
                }
            }
            Literal::Range(term, low, high) => self.note(*term, self.of_range(*low, *high)),
            Literal::Let(term, value) => self.note(*term, self.of(value)),
            _ => {}
        }
    }

    fn note(&mut self, term: Term, extent: Option<Extent>) {
        if let Some(var) = term.var()
            && let Some(extent) = extent
        {
            self.known.entry(var).or_insert(extent);
        }
    }

    pub fn of_range(&self, low: Term, high: Term) -> Option<Extent> {
        Extent::new(self.of_term(low)?.low, self.of_term(high)?.high)
    }

    pub fn of_term(&self, term: Term) -> Option<Extent> {
        match term {
            Term::Any => None,
            _ => self.of(&term.expr()),
        }
    }

    /// Nothing unless clingo can work the expression out by itself. Then it always has a value.
    pub fn of(&self, expr: &Expr) -> Option<Extent> {
        match expr {
            Expr::Var(var) => {
                self.known.get(var).copied().or_else(|| Extent::of_kind(self.logic.variables.kind(Term::Var(*var))))
            }
            Expr::Const(word, _) => Extent::new(*word, *word),
            Expr::Apply(Op::Cast(from, to), operands) if is_own_word(*from) => self.of(&operands[0])?.fitted(*to),
            Expr::Apply(Op::Math(math, num), operands) => self.of_math(*math, operands)?.fitted(*num),
            _ => None,
        }
    }

    fn of_math(&self, math: Math, operands: &[Expr]) -> Option<Extent> {
        let a = self.of(&operands[0])?;
        let b = match operands.get(1) {
            Some(second) => self.of(second)?,
            None => a,
        };
        // The grounder may divide before it tests the conditions that bound a variable, so a divisor is a constant.
        let divisor = if let Some(&Expr::Const(divisor @ 1.., _)) = operands.get(1) { Some(divisor) } else { None };
        match math {
            Math::Add => Extent::new(a.low + b.low, a.high + b.high),
            Math::Sub => Extent::new(a.low - b.high, a.high - b.low),
            Math::Mul => {
                let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
                Extent::new(corners.into_iter().min()?, corners.into_iter().max()?)
            }
            Math::Neg => Extent::new(-a.high, -a.low),
            Math::Abs => Extent::new(0, a.high.max(-a.low)),
            // clingo rounds towards zero.
            Math::DivEuclid | Math::RemEuclid if a.low < 0 => None,
            Math::Div | Math::DivEuclid => Extent::new(a.low / divisor?, a.high / divisor?),
            Math::Rem | Math::RemEuclid => Extent::new(a.low.clamp(1 - divisor?, 0), a.high.clamp(0, divisor? - 1)),
            _ => None,
        }
    }
}
