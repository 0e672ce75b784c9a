//! `requires`: an event passes through one table for each of its requirements.

use dec_program::{Comparison, Requirement, Role};

use super::Lowerer;
use crate::check::typed::Condition;
use crate::logic::{Atom, Literal, Rule, Term, all, compare, not};

impl Lowerer<'_> {
    pub(super) fn requires(&mut self, event: &Atom, conditions: &[Condition], name: Option<String>) {
        let (width, before) = (event.terms.len(), self.parts[event.table].admitted);
        let after = self.add_part(event.table, &format!("passed{}", self.source.index() + 1), width, width, Role::View);
        self.parts[event.table].admitted = after;
        self.requirements.push(Requirement { event: event.table, passed: after, source: self.source, name });
        let body = self.extended(vec![Literal::Holds(Atom::new(before, event.terms.clone()))], conditions);
        self.push(Rule { requires: true, ..Rule::new(Atom::new(after, event.terms.clone()), body, self.source) });

        // An event that does not match the pattern is not held to these conditions.
        let any = self.any_row(before);
        let matches_at = |(column, term): (usize, &Term)| {
            let first = event.terms.iter().position(|other| other == term).unwrap_or(column);
            let wanted = if term.constant().is_some() { *term } else { any.terms[first] };
            (wanted != any.terms[column]).then(|| {
                compare(Comparison::Equal, self.logic.variables.kind(wanted), any.terms[column].expr(), wanted.expr())
            })
        };
        let matches: Vec<_> = event.terms.iter().enumerate().filter_map(matches_at).collect();
        if !matches.is_empty() {
            self.derive(
                Atom::new(after, any.terms.clone()),
                vec![Literal::Holds(any), Literal::test(not(all(matches)))],
            );
        }
    }
}
