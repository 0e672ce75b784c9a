//! Totals over a window: `sum within`, `count within` and `times`.
//!
//! The total of events is kept *by entries*. Each instant that has an amount gets a row, until the window has passed.
//!
//! ```text
//! Staggered if sum within(60) { n: Hit(n) } >= 30;
//! ```
//!
//! becomes, without the flags that say whether each sum fits,
//!
//! ```text
//! sum amount(n) :- Hit(n).
//! set entries(at, n) after 1 :- amount(n), at = now.
//! clear entries(at, n) after 61 :- amount(n), at = now.
//! sum total(n) :- entries(at, n).
//! Staggered :- maybe total(n) as found, n >= 30.
//! ```
//!
//! The amount of a fluent may stay the same for long, and entries would make each of those instants busy. So that total
//! is kept *by steps*: only a change of the amount gets a row, and the reader works the total out from `now`.

use dec_program::{Comparison, Expr, Fold, Math, Num, Op, Record, Role, Scalar, TableId, Type, Verb, Word};

use super::Lowerer;
use super::build::{Firing, row, time_math, time_test};
use super::memory::Topic;
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Recall};
use crate::logic::{Atom, Literal, Term, all, compare, select};

/// A total that is being lowered.
pub(super) struct Total<'a> {
    pub recall: &'a Recall,
    pub topic: Topic,
    pub length: Word,
    /// What each binding adds. Without one, each instant at which the conditions hold adds 1.
    pub amount: Option<Term>,
    pub num: Num,
}

/// A sum, as a rule reads it.
pub(super) struct Sum {
    /// Whether it fits its type.
    pub fits: Expr,
    pub value: Expr,
}

impl Lowerer<'_> {
    /// Gives the total, and adds to `literals` the lookups that it needs.
    pub(super) fn total(&mut self, total: &Total<'_>, literals: &mut Vec<Literal>) -> Sum {
        if self.is_steady(total) { self.by_steps(total, literals) } else { self.by_entries(total, literals) }
    }

    /// Whether the amount may stay the same for long, and its steps are sure to fit in an `i64`.
    fn is_steady(&self, total: &Total<'_>) -> bool {
        let is_event = |condition: &Condition| match condition {
            Condition::Plain(Literal::Holds(atom)) => self.logic.tables[atom.table].transient,
            _ => false,
        };
        let is_narrow = !total.num.is_float() && total.num.limits().1 <= u32::MAX.into();
        is_narrow && total.length <= i32::MAX.into() && !total.recall.conditions.iter().any(is_event)
    }

    /// The row that gives a key its amount at present, and that amount.
    fn present_amount(&mut self, total: &Total<'_>, key: &[Term]) -> (Atom, Term) {
        let Total { recall, topic, num, .. } = total;
        let Some(item) = total.amount else {
            return (row(self.holding(recall, topic), key, &[]), Term::Const(1, Scalar::Num(*num)));
        };
        let table = self.find_or_add_memory(topic, "amount", |lowerer| {
            let body = lowerer.extended(Vec::new(), &recall.conditions);
            lowerer.add_sum(&recall.own, item, *num, body)
        });
        let amount = self.logic.variables.add("", Scalar::Num(*num));
        (row(table, key, &[Term::TRUE, amount]), amount)
    }

    fn add_sum(&mut self, key: &[Term], item: Term, num: Num, body: Vec<Literal>) -> TableId {
        let columns = [self.logic.variables.kinds(key), vec![Scalar::Bool, Scalar::Num(num)]].concat();
        let table = self.logic.add_table("total", columns, key.len(), Role::Fold(Fold::Sum(num)));
        self.derive(row(table, key, &[item]), body);
        table
    }

    /// Gives a sum, which is 0 if it has no items, and adds its lookup to `literals`.
    fn read_sum(&mut self, table: TableId, key: &[Term], num: Num, literals: &mut Vec<Literal>) -> Sum {
        let found = self.flag_variable();
        let fits = self.flag_variable();
        let sum = self.logic.variables.add("", Scalar::Num(num));
        literals.push(Literal::Maybe(row(table, key, &[fits, sum]), found, key.len()));
        let zero = Expr::Const(num.word(0).unwrap_or(0), Scalar::Num(num));
        Sum {
            fits: select(found.expr(), fits.expr(), Term::TRUE.expr()),
            value: select(found.expr(), sum.expr(), zero),
        }
    }

    /// Keeps a row `(key, instant, amount)` for the length of the window, each time that the law fires.
    fn note_for_window(&mut self, total: &Total<'_>, firing: &Firing, table: TableId, key: &[Term], amount: Term) {
        let stamp = self.time_variable();
        let firing = firing.and(Literal::Let(stamp, Expr::Now));
        let entry = row(table, key, &[stamp, amount]);
        self.schedule_next(&firing, entry.clone(), Verb::Set);
        self.schedule(&firing, entry, Verb::Clear, Term::time(total.length.saturating_add(1)));
    }

    /// Adds up one entry for each instant that had an amount.
    fn by_entries(&mut self, total: &Total<'_>, literals: &mut Vec<Literal>) -> Sum {
        let Total { topic, num, .. } = total;
        let label = Record::Entries(total.length).label();
        let sums = self.find_or_add_memory(topic, &label, |lowerer| {
            let key = lowerer.any_key(topic);
            let (present, amount) = lowerer.present_amount(total, &key);
            let more = [("at", Type::TIME), ("amount", Type::Num(*num))];
            let entries = lowerer.add_memory(topic, &label, &more, 0, PLAIN_STORE);
            lowerer.note_for_window(total, &Firing::on(present), entries, &key, amount);
            let stamp = lowerer.time_variable();
            let item = lowerer.logic.variables.add("", Scalar::Num(*num));
            lowerer.add_sum(&key, item, *num, vec![Literal::Holds(row(entries, &key, &[stamp, item]))])
        });
        self.read_sum(sums, &total.recall.key, *num, literals)
    }

    /// Notes only the steps of the amount. If the last amount had held throughout, the total would be `length * last`.
    /// A step at the instant `at` came `at - (now - length)` instants late, so that many times the step is taken off:
    ///
    /// ```text
    /// total = length * last - sum(at * step) + (now - length) * sum(step)
    /// ```
    ///
    /// The first of those sums is the *moment*, and the second the *rise*.
    fn by_steps(&mut self, total: &Total<'_>, literals: &mut Vec<Literal>) -> Sum {
        let topic = &total.topic;
        let key = &total.recall.key;
        let steps_label = Record::Steps(total.length).label();
        let level_label = Record::Level(total.length).label();
        let steps = self.find_or_add_memory(topic, &steps_label, |lowerer| {
            lowerer.add_memory(topic, &steps_label, &[("at", Type::TIME), ("step", Type::TIME)], 0, PLAIN_STORE)
        });
        let level = self.find_or_add_memory(topic, &level_label, |lowerer| {
            let level = lowerer.add_memory(topic, &level_label, &[("level", Type::TIME)], 1, PLAIN_STORE);
            lowerer.follow_level(total, level, steps);
            level
        });
        let rises = self.sum_over_steps(total, "rises", steps, |_, step| step);
        let moments = self.sum_over_steps(total, "moments", steps, |at, step| time_math(Math::Mul, at, step));

        let last = self.time_variable();
        let is_set = self.flag_variable();
        literals.push(Literal::Maybe(row(level, key, &[last]), is_set, key.len()));
        let rise = self.read_sum(rises, key, Num::I64, literals).value;
        let moment = self.read_sum(moments, key, Num::I64, literals);
        let length = Term::time(total.length).expr();
        let settled = time_math(Math::Sub, time_math(Math::Mul, length.clone(), last.expr()), moment.value);
        let drift = time_math(Math::Mul, time_math(Math::Sub, Expr::Now, length), rise.clone());
        let is_level = compare(Comparison::Equal, Scalar::TIME, rise, Term::time(0).expr());
        let exact = self.time_variable();
        literals.push(Literal::Let(exact, select(is_level, settled.clone(), time_math(Math::Add, settled, drift))));

        let (low, high) = total.num.limits();
        let within =
            |comparison, limit: i128| compare(comparison, Scalar::TIME, exact.expr(), Term::time(limit as Word).expr());
        let fits = all(vec![moment.fits, within(Comparison::AtLeast, low), within(Comparison::AtMost, high)]);
        let narrow = Expr::Apply(Op::Cast(Num::I64, total.num), vec![exact.expr()]);
        let value = select(fits.clone(), narrow, Expr::Const(0, Scalar::Num(total.num)));
        Sum { fits, value }
    }

    /// The table that adds up `value(at, step)` over the steps within the window.
    fn sum_over_steps(
        &mut self,
        total: &Total<'_>,
        name: &str,
        steps: TableId,
        value: fn(Expr, Expr) -> Expr,
    ) -> TableId {
        self.find_or_add_memory(&total.topic, &format!("{name} {}", total.length), |lowerer| {
            let key = lowerer.any_key(&total.topic);
            let at = lowerer.time_variable();
            let step = lowerer.time_variable();
            let item = lowerer.time_variable();
            let is_step = Literal::Holds(row(steps, &key, &[at, step]));
            lowerer.add_sum(&key, item, Num::I64, vec![is_step, Literal::Let(item, value(at.expr(), step.expr()))])
        })
    }

    /// Keeps the amount of the instant before in `level`, and notes each step of it.
    fn follow_level(&mut self, total: &Total<'_>, level: TableId, steps: TableId) {
        let key = self.any_key(&total.topic);
        let (mut present, amount) = self.present_amount(total, &key);
        let new = self.time_variable();
        let old = self.time_variable();
        let step = self.time_variable();
        let is_set = self.flag_variable();
        let changes = Firing::when(vec![
            Literal::Holds(present.clone()),
            Literal::Let(new, Expr::Apply(Op::Cast(total.num, Num::I64), vec![amount.expr()])),
            Literal::Maybe(row(level, &key, &[old]), is_set, key.len()),
            time_test(Comparison::NotEqual, new.expr(), old.expr()),
        ]);
        self.schedule_next(&changes, row(level, &key, &[new]), Verb::Set);
        let difference = Literal::Let(step, time_math(Math::Sub, new.expr(), old.expr()));
        self.note_for_window(total, &changes.and(difference), steps, &key, step);

        // A key that no longer has any amount steps down to 0.
        if let Some(amount) = present.terms.get_mut(key.len() + 1) {
            *amount = Term::Any;
        }
        let ends = Firing::when(vec![Literal::Holds(row(level, &key, &[old])), Literal::Lacks(present)]);
        self.schedule_next(&ends, row(level, &key, &[Term::time(0)]), Verb::Clear);
        let fall = Literal::Let(step, Expr::Apply(Op::Math(Math::Neg, Num::I64), vec![old.expr()]));
        self.note_for_window(total, &ends.and(fall), steps, &key, step);
    }
}
