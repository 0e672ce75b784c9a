//! `requires`: an event passes through one table for each of its requirements.
//!
//! ```text
//! Buy(u, Sword) requires Rich(u);
//! ```
//!
//! becomes
//!
//! ```text
//! Buy'passed1(u, Sword) :- Buy'tried(u, Sword), Rich(u).
//! Buy'passed1(u, item) :- Buy'tried(u, item), !(item == Sword).
//! ```
//!
//! The next `requires` of the event reads `Buy'passed1`. [`super::join`] leads from the last such table to `Buy`.

use dec_program::{Comparison, Expr, Requirement, Role};

use super::Lowerer;
use crate::check::typed::Condition;
use crate::logic::{Atom, Literal, Rule, Term, all, compare, not};

impl Lowerer<'_> {
    pub(super) fn requires(&mut self, event: &Atom, conditions: &[Condition], name: Option<String>) {
        let width = event.terms.len();
        let before = self.parts[event.table].admitted;
        let label = format!("passed{}", self.source.index() + 1);
        let after = self.add_part(event.table, &label, width, width, Role::View);
        self.parts[event.table].admitted = after;
        self.requirements.push(Requirement { event: event.table, passed: after, source: self.source, name });
        let body = self.extended(vec![Literal::Holds(Atom::new(before, event.terms.clone()))], conditions);
        self.push(Rule { requires: true, ..Rule::new(Atom::new(after, event.terms.clone()), body, self.source) });

        // An event that does not match the pattern is not held to these conditions.
        let any = self.any_row(before);
        let matches = self.match_tests(&event.terms, &any.terms);
        if !matches.is_empty() {
            let head = Atom::new(after, any.terms.clone());
            self.derive(head, vec![Literal::Holds(any), Literal::test(not(all(matches)))]);
        }
    }

    /// The tests that `row` matches `pattern`: one for each constant, and one for each repeat of a variable.
    fn match_tests(&self, pattern: &[Term], row: &[Term]) -> Vec<Expr> {
        let mut tests = Vec::new();
        for (column, term) in pattern.iter().enumerate() {
            let first = pattern.iter().position(|other| other == term).unwrap_or(column);
            let wanted = if term.constant().is_some() { *term } else { row[first] };
            if wanted != row[column] {
                let kind = self.logic.variables.kind(wanted);
                tests.push(compare(Comparison::Equal, kind, row[column].expr(), wanted.expr()));
            }
        }
        tests
    }
}
