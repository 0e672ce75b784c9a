//! One rule of the core.

use dec_program::{Change, SourceId, TableId};

use super::{Atom, Literal, Term, Var, extend, is_call, mentioned, vars_of};

/// `head :- body, then`. The head gets a row, or an effect, for each binding of the variables that passes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub head: Atom,
    /// If the head is an effect: what it does, and its delay.
    pub effect: Option<(Change, Term)>,
    /// The conditions, which may run in any order.
    pub body: Vec<Literal>,
    /// Runs after the body, in order. Here an expression with no value is a fault.
    pub then: Vec<Literal>,
    pub source: SourceId,
    /// The variable that holds the source, when several rules have been merged into this one.
    pub merged: Option<Var>,
    /// The declared table to name in a fault.
    pub subject: Option<TableId>,
    /// Whether the body after its first literal is that of a `requires`.
    pub requires: bool,
    /// See [`dec_program::CoreRule::is_overhead`].
    pub is_overhead: bool,
}

impl Rule {
    pub fn new(head: Atom, body: Vec<Literal>, source: SourceId) -> Rule {
        Rule {
            head,
            effect: None,
            body,
            then: Vec::new(),
            source,
            merged: None,
            subject: None,
            requires: false,
            is_overhead: false,
        }
    }

    /// A view that does a part of this rule's work, and is blamed as it would be.
    pub fn part(&self, head: Atom, body: Vec<Literal>) -> Rule {
        let merged = self.merged.filter(|&var| head.terms.contains(&Term::Var(var)));
        Rule { merged, ..Rule::new(head, body, self.source) }
    }

    /// Likewise, for a view that serves as an index.
    pub fn overhead(&self, head: Atom, body: Vec<Literal>) -> Rule {
        Rule { is_overhead: true, ..self.part(head, body) }
    }

    pub fn has_calls(&self) -> bool {
        self.body.iter().any(is_call)
    }

    /// The body, and then `then`.
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.body.iter().chain(&self.then)
    }

    /// The atoms of the body that must have a row.
    pub fn positive_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(Literal::positive)
    }

    /// The table of each atom that the rule reads in any way. A table comes once for each of its atoms.
    pub fn tables_read(&self) -> impl Iterator<Item = TableId> {
        self.literals().filter_map(Literal::atom).map(|atom| atom.table)
    }

    /// The variables that are needed once the body has run.
    pub fn needed(&self) -> Vec<Var> {
        let mut vars = vars_of(&self.head.terms);
        extend(&mut vars, self.effect.and_then(|(_, delay)| delay.var()));
        extend(&mut vars, self.merged);
        extend(&mut vars, mentioned(&self.then));
        vars
    }

    /// Whether the head can be seen at the instant at which the body holds.
    pub fn is_immediate(&self) -> bool {
        self.effect.is_none_or(|(_, delay)| delay.constant() == Some(0))
    }

    /// Replaces each term: first in the literals, then in the head, and last the delay.
    pub fn rewrite(&mut self, change: &mut impl FnMut(Term) -> Term) {
        for literal in self.body.iter_mut().chain(&mut self.then) {
            literal.rewrite(change);
        }
        for term in &mut self.head.terms {
            *term = change(*term);
        }
        if let Some((_, delay)) = &mut self.effect {
            *delay = change(*delay);
        }
    }

    /// Numbers the variables from 0, in the order of [`Rule::rewrite`]. Returns the old variable of each new one.
    /// `merged` keeps its old number.
    pub fn renumber(&mut self) -> Vec<Var> {
        let mut old = Vec::new();
        self.rewrite(&mut |term| match term {
            Term::Var(var) => Term::Var(super::position_or_push(&mut old, var) as Var),
            _ => term,
        });
        old
    }

    pub fn substitute(&mut self, var: Var, value: Term) {
        self.rewrite(&mut |term| if term == Term::Var(var) { value } else { term });
    }

    /// Replaces variables that the body equates with a term. Gives nothing if the body can never hold.
    pub fn simplified(mut self) -> Option<Rule> {
        while let Some(sides) = self.take_equation() {
            match sides {
                // The later variable is the one with the user's name.
                (Term::Var(a), Term::Var(b)) => self.substitute(a.min(b), Term::Var(a.max(b))),
                (Term::Var(var), value) | (value, Term::Var(var)) => self.substitute(var, value),
                (a, b) if a.constant() != b.constant() => return None,
                _ => {}
            }
        }
        for literal in &mut self.body {
            if let Literal::Maybe(atom, Term::TRUE, _) = literal {
                *literal = Literal::Holds(atom.clone());
            }
        }
        Some(self)
    }

    /// Takes out of the body the first `let` whose value is a plain term, and returns its two sides.
    fn take_equation(&mut self) -> Option<(Term, Term)> {
        for (position, literal) in self.body.iter().enumerate() {
            if let Literal::Let(left, value) = literal
                && let Some(right) = Term::of(value)
            {
                let left = *left;
                self.body.remove(position);
                return Some((left, right));
            }
        }
        None
    }
}
