//! The conditions of the core, which the compiler writes and the runtime plans.

use crate::wire::wire;
use crate::{Expr, FunctionId, Scalar, TableId, Word};

/// A variable, which holds one column of a value.
pub type Var = u32;

/// What stands in one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A variable.
    Var(Var),
    /// A constant and its kind.
    Const(Word, Scalar),
    /// Matches anything. It stands only under a negation.
    Any,
}
wire!(enum Term: 0 Var(var), 1 Const(word, kind), 2 Any);

impl Term {
    /// `true`.
    pub const TRUE: Term = Term::Const(1, Scalar::Bool);
    /// `false`.
    pub const FALSE: Term = Term::Const(0, Scalar::Bool);
    /// See [`Scalar::FIRST_OCCURRENCE`].
    pub const FIRST_OCCURRENCE: Term = Term::Const(Scalar::FIRST_OCCURRENCE, Scalar::OCCURRENCE);

    /// A constant number of instants.
    pub fn time(instants: Word) -> Term {
        Term::Const(instants, Scalar::TIME)
    }

    /// The variable, if it is one.
    pub fn var(self) -> Option<Var> {
        if let Term::Var(var) = self { Some(var) } else { None }
    }

    /// The word, if it is a constant.
    pub fn constant(self) -> Option<Word> {
        if let Term::Const(word, _) = self { Some(word) } else { None }
    }

    /// The term as an expression.
    pub fn expr(self) -> Expr {
        match self {
            Term::Var(var) => Expr::Var(var),
            Term::Const(word, kind) => Expr::Const(word, kind),
            Term::Any => Term::FALSE.expr(),
        }
    }

    /// The expression as a term, if it is that simple.
    pub fn of(expr: &Expr) -> Option<Term> {
        match *expr {
            Expr::Var(var) => Some(Term::Var(var)),
            Expr::Const(word, kind) => Some(Term::Const(word, kind)),
            _ => None,
        }
    }
}

/// The distinct variables among the terms.
pub fn vars_of(terms: &[Term]) -> Vec<Var> {
    let mut vars = Vec::new();
    extend(&mut vars, terms.iter().filter_map(|term| term.var()));
    vars
}

/// Adds to a list that serves as a small ordered set.
pub fn extend(set: &mut Vec<Var>, vars: impl IntoIterator<Item = Var>) {
    for var in vars {
        if !set.contains(&var) {
            set.push(var);
        }
    }
}

/// A table with a term for each column.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// The table.
    pub table: TableId,
    /// The key, then the value.
    pub terms: Vec<Term>,
}
wire!(struct Atom: table, terms);

impl Atom {
    /// The atom of these terms.
    pub fn new(table: TableId, terms: impl Into<Vec<Term>>) -> Atom {
        Atom { table, terms: terms.into() }
    }
}

/// One condition. Where a literal gives a value to a term that has one already, the two must be equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// A row matches.
    Holds(Atom),
    /// No row matches.
    Lacks(Atom),
    /// Looks up a key, whose width comes last. The term says whether it was found; if not, the values are zeros.
    Maybe(Atom, Term, usize),
    /// The term takes the expression's value.
    Let(Term, Expr),
    /// Calls an extern function.
    Call {
        /// The extern function.
        function: FunctionId,
        /// What it is given.
        arguments: Vec<Term>,
        /// What takes its result.
        results: Vec<Term>,
    },
    /// The first term takes each word from the second to the third.
    Range(Term, Term, Term),
    /// The terms take each item of the list.
    Each(Vec<Term>, Term),
}
wire!(enum Literal: 0 Holds(atom), 1 Lacks(atom), 2 Maybe(atom, found, key_width), 3 Let(term, value),
    4 Call { function, arguments, results }, 5 Range(term, low, high), 6 Each(terms, list));

impl Literal {
    /// The condition that the expression is true.
    pub fn test(expr: Expr) -> Literal {
        Literal::Let(Term::TRUE, expr)
    }

    /// Marks where the condition with this number starts. It always holds, and simplifying a rule removes it.
    pub fn label(number: usize) -> Literal {
        let number = Term::Const(number as Word, Scalar::List);
        Literal::Let(number, number.expr())
    }

    /// The number, if it is a [`Literal::label`].
    pub fn as_label(&self) -> Option<usize> {
        match *self {
            Literal::Let(Term::Const(number, Scalar::List), Expr::Const(same, Scalar::List)) if number == same => {
                Some(number as usize)
            }
            _ => None,
        }
    }

    /// The atom that it reads in any way.
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Literal::Holds(atom) | Literal::Lacks(atom) | Literal::Maybe(atom, ..) => Some(atom),
            _ => None,
        }
    }

    /// The atom that must have a row.
    pub fn positive(&self) -> Option<&Atom> {
        if let Literal::Holds(atom) = self { Some(atom) } else { None }
    }

    /// The variables that must have values before it can run.
    pub fn inputs(&self) -> Vec<Var> {
        match self {
            Literal::Holds(_) => Vec::new(),
            Literal::Lacks(atom) => vars_of(&atom.terms),
            Literal::Maybe(atom, _, key_width) => vars_of(&atom.terms[..*key_width]),
            Literal::Let(_, value) => value.vars(),
            Literal::Call { arguments, .. } => vars_of(arguments),
            Literal::Range(_, low, high) => vars_of(&[*low, *high]),
            Literal::Each(_, list) => vars_of(&[*list]),
        }
    }

    /// The variables to which it gives values.
    pub fn outputs(&self) -> Vec<Var> {
        match self {
            Literal::Holds(atom) => vars_of(&atom.terms),
            Literal::Lacks(_) => Vec::new(),
            Literal::Maybe(atom, found, key_width) => vars_of(&[&atom.terms[*key_width..], &[*found]].concat()),
            Literal::Let(term, _) | Literal::Range(term, ..) => vars_of(&[*term]),
            Literal::Call { results: terms, .. } | Literal::Each(terms, _) => vars_of(terms),
        }
    }

    /// Its inputs and outputs.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars = self.inputs();
        extend(&mut vars, self.outputs());
        vars
    }

    /// Whether it reads `now` other than to draw.
    pub fn reads_clock(&self) -> bool {
        matches!(self, Literal::Let(_, value) if value.reads_clock())
    }

    /// Whether it draws one of some outcomes that can be listed.
    pub fn has_outcomes(&self) -> bool {
        matches!(self, Literal::Let(_, value) if value.has_outcomes())
    }

    /// Whether it draws a float.
    pub fn draws_float(&self) -> bool {
        matches!(self, Literal::Let(_, value) if value.draws_float())
    }

    /// Whether it reads `now` in any way.
    pub fn reads_now(&self) -> bool {
        matches!(self, Literal::Let(_, value) if value.has(&|part| *part == Expr::Now))
    }

    /// Replaces each term, those within expressions too.
    pub fn rewrite(&mut self, change: &mut impl FnMut(Term) -> Term) {
        let mut rewrite_all = |terms: &mut [Term]| {
            for term in terms {
                *term = change(*term);
            }
        };
        match self {
            Literal::Holds(atom) | Literal::Lacks(atom) => rewrite_all(&mut atom.terms),
            Literal::Maybe(Atom { terms, .. }, term, _) | Literal::Each(terms, term) => {
                rewrite_all(terms);
                *term = change(*term);
            }
            Literal::Call { arguments, results, .. } => {
                rewrite_all(arguments);
                rewrite_all(results);
            }
            Literal::Range(term, low, high) => {
                *term = change(*term);
                *low = change(*low);
                *high = change(*high);
            }
            Literal::Let(term, value) => {
                *term = change(*term);
                value.rewrite_leaves(&mut |leaf| {
                    if let Some(term) = Term::of(leaf) {
                        *leaf = change(term).expr();
                    }
                });
            }
        }
    }
}
