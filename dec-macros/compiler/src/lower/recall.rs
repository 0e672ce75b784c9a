//! `age`, `ago`, and windows over a group.
//!
//! A view has the bindings for which the conditions hold at present. Laws note the instant when one comes or goes, and
//! a reader compares that with `now`. So nothing is written while nothing changes, and a comparison with a bound waits
//! for its instant, as every comparison with `now` does.
//!
//! ```text
//! Tired(u) if age(Running(u)) > 60;
//! ```
//!
//! becomes
//!
//! ```text
//! set since(u, stamp) after 1 :- Running(u), !since(u, _), stamp = now.
//! clear since(u, 0) after 1 :- since(u, stamp), !Running(u).
//! Tired(u) :- Running(u), maybe since(u, stamp) as has_held, (if has_held { now - stamp } else { 0 }) > 60.
//! ```

use dec_program::{Comparison, Expr, Math, Memory, Record, TableId, Type, Verb, Word};

use super::Lowerer;
use super::build::{Firing, instant_before, row, time_math, time_test};
use super::memory::Topic;
use super::tables::PLAIN_STORE;
use super::total::Total;
use crate::check::typed::{Question, Recall};
use crate::logic::{Literal, Term, all, not, select};

impl Lowerer<'_> {
    /// The literals that answer the question.
    pub(super) fn recalled(&mut self, recall: &Recall) -> Vec<Literal> {
        let topic = self.topic(recall);
        let key = &recall.key;
        let stamp = self.time_variable();
        let elapsed = time_math(Math::Sub, Expr::Now, stamp.expr());
        match recall.question {
            Question::Age(result) => {
                let has_held = self.flag_variable();
                vec![
                    Literal::Maybe(row(self.since(recall, &topic), key, &[stamp]), has_held, key.len()),
                    Literal::Let(result, select(has_held.expr(), elapsed, Term::time(0).expr())),
                ]
            }
            Question::Within(1) => vec![Literal::Holds(row(self.since(recall, &topic), key, &[stamp]))],
            Question::Within(length) => {
                let has_held = self.flag_variable();
                vec![Literal::Holds(row(self.last(recall, &topic, Some(length)), key, &[has_held, stamp]))]
            }
            Question::Throughout(length) => vec![
                Literal::Holds(row(self.since(recall, &topic), key, &[stamp])),
                Literal::Holds(row(self.holding(recall, &topic), key, &[])),
                time_test(Comparison::AtLeast, elapsed, Term::time(length).expr()),
            ],
            Question::Ago { found, result } => {
                let has_held = self.flag_variable();
                let last = row(self.last(recall, &topic, None), key, &[has_held, stamp]);
                let lookup =
                    if found == Term::TRUE { Literal::Holds(last) } else { Literal::Maybe(last, found, key.len()) };
                let has_ended = all(vec![found.expr(), not(has_held.expr())]);
                vec![lookup, Literal::Let(result, select(has_ended, elapsed, Term::time(1).expr()))]
            }
            Question::Total { length, amount, num, fits, result } => {
                let mut literals = Vec::new();
                let sum = self.total(&Total { recall, topic, length, amount, num }, &mut literals);
                literals.push(Literal::Let(fits, sum.fits));
                literals.push(Literal::Let(result, sum.value));
                literals
            }
        }
    }

    /// The bindings for which the conditions hold at present.
    pub(super) fn holding(&mut self, recall: &Recall, topic: &Topic) -> TableId {
        if let Some(declared) = recall.subject {
            return declared;
        }
        self.find_or_add_memory(topic, "holding", |lowerer| {
            let head = lowerer.logic.add_view("holding", &recall.own);
            let body = lowerer.extended(Vec::new(), &recall.conditions);
            lowerer.derive(head.clone(), body);
            head.table
        })
    }

    /// For each binding that held at the instant before, the instant from which it had.
    fn since(&mut self, recall: &Recall, topic: &Topic) -> TableId {
        self.find_or_add_memory(topic, Memory::SINCE, |lowerer| {
            let key = lowerer.any_key(topic);
            let holding = row(lowerer.holding(recall, topic), &key, &[]);
            let since = lowerer.add_memory(topic, Memory::SINCE, &[("since", Type::TIME)], 1, PLAIN_STORE);
            let stamp = lowerer.time_variable();

            let comes =
                Firing::when(vec![Literal::Holds(holding.clone()), Literal::Lacks(row(since, &key, &[Term::Any]))]);
            lowerer.schedule_next(&comes.and(Literal::Let(stamp, Expr::Now)), row(since, &key, &[stamp]), Verb::Set);
            let goes = Firing::when(vec![Literal::Holds(row(since, &key, &[stamp])), Literal::Lacks(holding)]);
            lowerer.schedule_next(&goes, row(since, &key, &[Term::time(0)]), Verb::Clear);
            since
        })
    }

    /// For each binding that has held within so many instants, or ever: whether it did at the instant before, or else
    /// the last at which it did.
    fn last(&mut self, recall: &Recall, topic: &Topic, length: Option<Word>) -> TableId {
        let label = Record::Last(length).label();
        self.find_or_add_memory(topic, &label, |lowerer| {
            let key = lowerer.any_key(topic);
            let holding = row(lowerer.holding(recall, topic), &key, &[]);
            let value = [("has_held", Type::Bool), ("last", Type::TIME)];
            let last = lowerer.add_memory(topic, &label, &value, value.len(), PLAIN_STORE);
            let stamp = lowerer.time_variable();
            let has_held = row(last, &key, &[Term::TRUE, Term::time(0)]);
            let is_over = row(last, &key, &[Term::FALSE, stamp]);

            let comes = Firing::when(vec![Literal::Holds(holding.clone()), Literal::Lacks(has_held.clone())]);
            lowerer.schedule_next(&comes, has_held.clone(), Verb::Set);
            let goes = Firing::when(vec![Literal::Holds(has_held), Literal::Lacks(holding.clone())]);
            let before = instant_before(Expr::Now);
            lowerer.schedule_next(&goes.and(Literal::Let(stamp, before)), is_over.clone(), Verb::Set);
            if let Some(length) = length {
                let elapsed = time_math(Math::Sub, Expr::Now, stamp.expr());
                let is_old = time_test(Comparison::AtLeast, elapsed, Term::time(length).expr());
                let closes = Firing::when(vec![Literal::Holds(is_over), is_old, Literal::Lacks(holding)]);
                lowerer.schedule_next(&closes, row(last, &key, &[Term::FALSE, Term::time(0)]), Verb::Clear);
            }
            last
        })
    }
}
