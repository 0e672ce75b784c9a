//! `after k while (guard)`: an effect that can be called off.
//!
//! Nothing on the agenda can be taken back. So a hidden fluent holds the running timer, and a hidden event wakes it one
//! instant before the effect is due.
//!
//! ```text
//! on Cast(u) => initiates Shielded(u) after 5 while (Still(u));
//! ```
//!
//! becomes
//!
//! ```text
//! set timer(u, started) after 1 :- Cast(u), started = now.
//! set due(u, started) after 4 :- Cast(u), started = now.
//! cancelled(u, started) :- timer(u, started), !Still(u).
//! clear timer(u, started) after 1 :- cancelled(u, started).
//! clear timer(u, started) after 1 :- due(u, started).
//! set Shielded(u) after 1 :- due(u, started), timer(u, started), !cancelled(u, started).
//! ```

use dec_program::{Change, Expr, Hidden, Part, Role, Scalar, Strength, TableId, Timer, Verb};

use super::build::{Firing, bound_by};
use super::state::Purpose;
use super::tables::PLAIN_STORE;
use super::{Lowerer, Scope};
use crate::check::typed::{Condition, mentions};
use crate::logic::{Atom, Literal, Rule, Term, Var, extend, intersection, terms_of, vars_of};

impl Lowerer<'_> {
    pub(super) fn schedule_while(&mut self, firing: &Firing, head: Atom, verb: Verb, delay: Term, guard: &[Condition]) {
        // With a delay of 1 there is no instant at which to test the guard, and so no timer.
        let (mut starts, wait) = match delay.constant() {
            Some(1) => return self.schedule_next(firing, head, verb),
            Some(instants) => (firing.clone(), Term::time(instants - 1)),
            None => {
                self.schedule_next(&firing.if_delay_is_one(delay), head.clone(), verb);
                let wait = self.logic.variables.add("wait", Scalar::TIME);
                (firing.if_delay_is_longer(delay, wait), wait)
            }
        };
        let mut row = terms_of(&self.timer_key(&starts, &head, verb, delay, guard));
        let started = self.logic.variables.add("started", Scalar::TIME);
        row.push(started);
        starts.then.push(Literal::Let(started, Expr::Now));
        starts.strength = Strength::Law;

        let timer = self.add_timer_state(head.table, verb, Part::Timers, &row);
        let due = self.add_timer_state(head.table, verb, Part::Ends, &row);
        self.logic.tables[due.table].transient = true;
        self.timers.push(Timer {
            running: timer.table,
            ends: due.table,
            target: in_columns_of(&row, &head),
            change: Change { verb, strength: firing.strength },
            source: self.source,
        });
        let subject = self.logic.tables[head.table].owner;
        self.push(Rule { subject, ..self.law(&starts, timer.clone(), Verb::Set, Term::time(1)) });
        self.push(Rule { subject, ..self.law(&starts, due.clone(), Verb::Set, wait) });

        let cancelled = self.add_cancellations(&timer, guard);
        self.schedule_next(&Firing::on(cancelled.clone()), timer.clone(), Verb::Clear);
        self.schedule_next(&Firing::on(due.clone()), timer.clone(), Verb::Clear);
        let expires = Firing::when(vec![Literal::Holds(due), Literal::Holds(timer), Literal::Lacks(cancelled)]);
        self.schedule_next(&expires.with_strength(firing.strength), head, verb);
    }

    /// The variables that tell apart the timers which start at one instant.
    fn timer_key(&self, firing: &Firing, head: &Atom, verb: Verb, delay: Term, guard: &[Condition]) -> Vec<Var> {
        let bound = bound_by(&firing.literals());
        // Each binding of `+=` counts, so each needs a timer of its own. Two that end at different times do too.
        let mut key = if verb.adds() {
            self.logic.variables.distinguishing(bound.clone())
        } else {
            vars_of(&[&head.terms[..], &[delay]].concat())
        };
        extend(&mut key, intersection(mentions(guard), &bound));
        key
    }

    /// A table for the timers that write `target`, or for the events that end them.
    fn add_timer_state(&mut self, target: TableId, verb: Verb, part: Part, row: &[Term]) -> Atom {
        let role = if part == Part::Timers { PLAIN_STORE } else { Role::Event };
        let label = match &self.logic.tables[target].hidden {
            Some(Hidden::Window(..)) => return self.add_window_state(target, part, row, role),
            Some(Hidden::Released(_)) => format!("released/{}", verb.name()),
            Some(Hidden::Memory(memory)) => format!("{}/{}", memory.label, verb.name()),
            _ => verb.name().to_owned(),
        };
        let purpose = Purpose { subject: self.logic.tables[target].owner, label, part };
        self.add_rule_state(purpose, row, row.len(), role)
    }

    /// Adds the view of the timers whose guard fails.
    fn add_cancellations(&mut self, timer: &Atom, guard: &[Condition]) -> Atom {
        // The guard is read at later instants, so it is no part of any cycle that the law is in.
        let scope = Scope { search: self.scope.search, is_law: true, own_components: Vec::new() };
        self.with_scope(scope, |lowerer| {
            let cancelled = lowerer.logic.add_view("cancelled", &timer.terms);
            let fails = lowerer.extended(vec![Literal::Holds(timer.clone())], &[Condition::Not(guard.to_vec())]);
            lowerer.derive(cancelled.clone(), fails);
            cancelled
        })
    }
}

/// The atom with each variable replaced by the number of its column in `row`, or by `_` if it has none.
fn in_columns_of(row: &[Term], atom: &Atom) -> Atom {
    let as_column = |term: &Term| match row.iter().position(|own| own == term) {
        Some(column) => Term::Var(column as Var),
        None if term.constant().is_some() => *term,
        None => Term::Any,
    };
    Atom::new(atom.table, Vec::from_iter(atom.terms.iter().map(as_column)))
}
