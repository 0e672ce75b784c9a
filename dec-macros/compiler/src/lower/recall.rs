//! `age`, `ago`, totals over a window, and windows over a group.
//!
//! A view has the bindings for which the conditions hold at present. Laws note the instant when one comes or goes, and a
//! reader compares that with `now`. So nothing is written while nothing changes, and a comparison with a bound waits for
//! its instant, as every comparison with `now` does.

use dec_program::{Comparison, Expr, Field, Fold, Math, Memory, Num, Op, Role, Scalar, TableId, Type, Verb, Word};

use super::Lowerer;
use super::effect::{Firing, time_math};
use super::memory::{Topic, row, time_test};
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Question, Recall};
use crate::logic::{Atom, Literal, Term, all, compare, not, select};

/// A total that is being lowered.
struct Total<'a> {
    recall: &'a Recall,
    topic: Topic,
    length: Word,
    amount: Option<Term>,
    num: Num,
}

impl Lowerer<'_> {
    /// The literals that answer the question.
    pub(super) fn recalled(&mut self, recall: &Recall) -> Vec<Literal> {
        let topic = self.topic(recall);
        let key = &recall.key;
        let stamp = self.instant();
        let elapsed = time_math(Math::Sub, Expr::Now, stamp.expr());
        match recall.question {
            Question::Age(result) => {
                let has_held = self.logic.variables.add("", Scalar::Bool);
                vec![
                    Literal::Maybe(row(self.since(recall, &topic), key, &[stamp]), has_held, key.len()),
                    Literal::Let(result, select(has_held.expr(), elapsed, Term::time(0).expr())),
                ]
            }
            Question::Within(1) => vec![Literal::Holds(row(self.since(recall, &topic), key, &[stamp]))],
            Question::Within(length) => {
                let has_held = self.logic.variables.add("", Scalar::Bool);
                vec![Literal::Holds(row(self.last(recall, &topic, Some(length)), key, &[has_held, stamp]))]
            }
            Question::Throughout(length) => vec![
                Literal::Holds(row(self.since(recall, &topic), key, &[stamp])),
                Literal::Holds(row(self.holding(recall, &topic), key, &[])),
                time_test(Comparison::AtLeast, elapsed, Term::time(length).expr()),
            ],
            Question::Ago { found, result } => {
                let has_held = self.logic.variables.add("", Scalar::Bool);
                let last = row(self.last(recall, &topic, None), key, &[has_held, stamp]);
                vec![
                    if found == Term::TRUE { Literal::Holds(last) } else { Literal::Maybe(last, found, key.len()) },
                    Literal::Let(
                        result,
                        select(all(vec![found.expr(), not(has_held.expr())]), elapsed, Term::time(1).expr()),
                    ),
                ]
            }
            Question::Total { length, amount, num, fits, result } => {
                let total = Total { recall, topic, length, amount, num };
                let (mut literals, [does_fit, sum]) =
                    if self.is_steady(&total) { self.by_steps(&total) } else { self.by_entries(&total) };
                literals.extend([Literal::Let(fits, does_fit), Literal::Let(result, sum)]);
                literals
            }
        }
    }

    fn topic(&self, recall: &Recall) -> Topic {
        if let Some(table) = recall.subject {
            return self.topic_of(table, recall.key.len());
        }
        let sorts = &self.declarations.sorts;
        let fields: Vec<Field> = recall.types.iter().map(|ty| Field { name: None, ty: ty.clone() }).collect();
        Topic {
            subject: None,
            identity: recall.identity,
            columns: sorts.columns(&recall.types),
            leaves: sorts.row_leaves(&fields, None),
        }
    }

    /// The bindings for which the conditions hold at present.
    fn holding(&mut self, recall: &Recall, topic: &Topic) -> TableId {
        recall.subject.unwrap_or_else(|| {
            self.shared(topic, "holding", |lowerer| {
                let head = lowerer.logic.add_view("holding", &recall.own);
                let body = lowerer.extended(Vec::new(), &recall.conditions);
                lowerer.derive(head.clone(), body);
                head.table
            })
        })
    }

    /// For each binding that held at the instant before, the instant from which it had.
    fn since(&mut self, recall: &Recall, topic: &Topic) -> TableId {
        self.shared(topic, Memory::SINCE, |lowerer| {
            let key = lowerer.any_key(topic);
            let holding = row(lowerer.holding(recall, topic), &key, &[]);
            let since = lowerer.add_kept(topic, Memory::SINCE, &[("since", Type::TIME)], 1, PLAIN_STORE);
            let stamp = lowerer.instant();

            let comes =
                Firing::when(vec![Literal::Holds(holding.clone()), Literal::Lacks(row(since, &key, &[Term::Any]))]);
            lowerer.keep_up(&comes.and(Literal::Let(stamp, Expr::Now)), row(since, &key, &[stamp]), Verb::Set);
            let goes = Firing::when(vec![Literal::Holds(row(since, &key, &[stamp])), Literal::Lacks(holding)]);
            lowerer.keep_up(&goes, row(since, &key, &[Term::time(0)]), Verb::Clear);
            since
        })
    }

    /// For each binding that has held within so many instants, or ever: whether it did at the instant before, or else
    /// the last at which it did.
    fn last(&mut self, recall: &Recall, topic: &Topic, length: Option<Word>) -> TableId {
        let label = length.map_or("last".to_owned(), |length| format!("within {length}"));
        self.shared(topic, &label, |lowerer| {
            let key = lowerer.any_key(topic);
            let holding = row(lowerer.holding(recall, topic), &key, &[]);
            let last =
                lowerer.add_kept(topic, &label, &[("has_held", Type::Bool), ("last", Type::TIME)], 2, PLAIN_STORE);
            let stamp = lowerer.instant();
            let has_held = row(last, &key, &[Term::TRUE, Term::time(0)]);
            let is_over = row(last, &key, &[Term::FALSE, stamp]);

            let comes = Firing::when(vec![Literal::Holds(holding.clone()), Literal::Lacks(has_held.clone())]);
            lowerer.keep_up(&comes, has_held.clone(), Verb::Set);
            let goes = Firing::when(vec![Literal::Holds(has_held), Literal::Lacks(holding.clone())]);
            let before = time_math(Math::Sub, Expr::Now, Term::time(1).expr());
            lowerer.keep_up(&goes.and(Literal::Let(stamp, before)), is_over.clone(), Verb::Set);
            if let Some(length) = length {
                let elapsed = time_math(Math::Sub, Expr::Now, stamp.expr());
                let is_old = time_test(Comparison::AtLeast, elapsed, Term::time(length).expr());
                let closes = Firing::when(vec![Literal::Holds(is_over), is_old, Literal::Lacks(holding)]);
                lowerer.keep_up(&closes, row(last, &key, &[Term::FALSE, Term::time(0)]), Verb::Clear);
            }
            last
        })
    }

    /// Whether the amount may stay the same for long, and its steps are sure to fit in an `i64`.
    fn is_steady(&self, total: &Total<'_>) -> bool {
        let is_event = |condition: &Condition| matches!(condition, Condition::Plain(Literal::Holds(atom)) if self.logic.tables[atom.table].transient);
        let is_narrow = !total.num.is_float() && total.num.limits().1 <= u32::MAX.into();
        is_narrow && total.length <= i32::MAX.into() && !total.recall.conditions.iter().any(is_event)
    }

    /// The row that gives a key its amount at present, and that amount.
    fn present_amount(&mut self, total: &Total<'_>, key: &[Term]) -> (Atom, Term) {
        let Total { recall, topic, num, .. } = total;
        let Some(item) = total.amount else {
            return (row(self.holding(recall, topic), key, &[]), Term::Const(1, Scalar::Num(*num)));
        };
        let table = self.shared(topic, "amount", |lowerer| {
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

    /// Looks a sum up. It gives whether that fits, and the sum.
    fn read_sum(&mut self, table: TableId, key: &[Term], num: Num, literals: &mut Vec<Literal>) -> [Expr; 2] {
        let [found, fits, sum] =
            [Scalar::Bool, Scalar::Bool, Scalar::Num(num)].map(|kind| self.logic.variables.add("", kind));
        literals.push(Literal::Maybe(row(table, key, &[fits, sum]), found, key.len()));
        let zero = Expr::Const(num.word(0).unwrap_or(0), Scalar::Num(num));
        [select(found.expr(), fits.expr(), Term::TRUE.expr()), select(found.expr(), sum.expr(), zero)]
    }

    /// Keeps a row `(key, instant, amount)` for the length of the window, each time that the law fires.
    fn note_for_window(&mut self, total: &Total<'_>, firing: &Firing, table: TableId, key: &[Term], amount: Term) {
        let stamp = self.instant();
        let firing = firing.and(Literal::Let(stamp, Expr::Now));
        self.keep_up(&firing, row(table, key, &[stamp, amount]), Verb::Set);
        self.schedule(
            &firing,
            row(table, key, &[stamp, amount]),
            Verb::Clear,
            Term::time(total.length.saturating_add(1)),
        );
    }

    /// Adds up one entry for each instant that had an amount.
    fn by_entries(&mut self, total: &Total<'_>) -> (Vec<Literal>, [Expr; 2]) {
        let Total { topic, num, .. } = total;
        let label = format!("entries {} {}", total.length, total.amount.is_some());
        let sums = self.shared(topic, &label, |lowerer| {
            let key = lowerer.any_key(topic);
            let (present, amount) = lowerer.present_amount(total, &key);
            let entries =
                lowerer.add_kept(topic, &label, &[("at", Type::TIME), ("amount", Type::Num(*num))], 0, PLAIN_STORE);
            lowerer.note_for_window(total, &Firing::on(present), entries, &key, amount);
            let (stamp, amount) = (lowerer.instant(), lowerer.logic.variables.add("", Scalar::Num(*num)));
            lowerer.add_sum(&key, amount, *num, vec![Literal::Holds(row(entries, &key, &[stamp, amount]))])
        });
        let mut literals = Vec::new();
        let sum = self.read_sum(sums, &total.recall.key, *num, &mut literals);
        (literals, sum)
    }

    /// Notes only the steps of the amount. If the last amount had held throughout, the total would be `length * last`. A
    /// step at the instant `at` came `at - (now - length)` instants late, so that many times the step is taken off.
    fn by_steps(&mut self, total: &Total<'_>) -> (Vec<Literal>, [Expr; 2]) {
        let Total { topic, recall, .. } = total;
        let label = |name: &str| format!("{name} {} {}", total.length, total.amount.is_some());
        let steps = self.shared(topic, &label("steps"), |lowerer| {
            lowerer.add_kept(topic, &label("steps"), &[("at", Type::TIME), ("step", Type::TIME)], 0, PLAIN_STORE)
        });
        let level = self.shared(topic, &label("level"), |lowerer| {
            let level = lowerer.add_kept(topic, &label("level"), &[("level", Type::TIME)], 1, PLAIN_STORE);
            lowerer.follow_level(total, level, steps);
            level
        });
        let [rises, moments] = [false, true].map(|is_weighted| {
            self.shared(topic, &label(if is_weighted { "moments" } else { "rises" }), |lowerer| {
                let (key, [at, step, item]) = (lowerer.any_key(topic), [(); 3].map(|()| lowerer.instant()));
                let value = if is_weighted { time_math(Math::Mul, at.expr(), step.expr()) } else { step.expr() };
                lowerer.add_sum(
                    &key,
                    item,
                    Num::I64,
                    vec![Literal::Holds(row(steps, &key, &[at, step])), Literal::Let(item, value)],
                )
            })
        });

        let (last, is_set) = (self.instant(), self.logic.variables.add("", Scalar::Bool));
        let mut literals = vec![Literal::Maybe(row(level, &recall.key, &[last]), is_set, recall.key.len())];
        let [_, rise] = self.read_sum(rises, &recall.key, Num::I64, &mut literals);
        let [moment_fits, moment] = self.read_sum(moments, &recall.key, Num::I64, &mut literals);
        let length = Term::time(total.length).expr();
        let settled = time_math(Math::Sub, time_math(Math::Mul, length.clone(), last.expr()), moment);
        let drift = time_math(Math::Mul, time_math(Math::Sub, Expr::Now, length), rise.clone());
        let is_level = compare(Comparison::Equal, Scalar::TIME, rise, Term::time(0).expr());
        let exact = self.instant();
        literals.push(Literal::Let(exact, select(is_level, settled.clone(), time_math(Math::Add, settled, drift))));

        let (low, high) = total.num.limits();
        let within =
            |comparison, limit: i128| compare(comparison, Scalar::TIME, exact.expr(), Term::time(limit as Word).expr());
        let fits = all(vec![moment_fits, within(Comparison::AtLeast, low), within(Comparison::AtMost, high)]);
        let narrow = Expr::Apply(Op::Cast(Num::I64, total.num), vec![exact.expr()]);
        (literals, [fits.clone(), select(fits, narrow, Expr::Const(0, Scalar::Num(total.num)))])
    }

    /// Keeps the amount of the instant before in `level`, and notes each step of it.
    fn follow_level(&mut self, total: &Total<'_>, level: TableId, steps: TableId) {
        let key = self.any_key(&total.topic);
        let (mut present, amount) = self.present_amount(total, &key);
        let [new, old, step] = [(); 3].map(|()| self.instant());
        let is_set = self.logic.variables.add("", Scalar::Bool);
        let changes = Firing::when(vec![
            Literal::Holds(present.clone()),
            Literal::Let(new, Expr::Apply(Op::Cast(total.num, Num::I64), vec![amount.expr()])),
            Literal::Maybe(row(level, &key, &[old]), is_set, key.len()),
            time_test(Comparison::NotEqual, new.expr(), old.expr()),
        ]);
        self.keep_up(&changes, row(level, &key, &[new]), Verb::Set);
        let difference = Literal::Let(step, time_math(Math::Sub, new.expr(), old.expr()));
        self.note_for_window(total, &changes.and(difference), steps, &key, step);

        if let Some(amount) = present.terms.get_mut(key.len() + 1) {
            *amount = Term::Any;
        }
        let ends = Firing::when(vec![Literal::Holds(row(level, &key, &[old])), Literal::Lacks(present)]);
        self.keep_up(&ends, row(level, &key, &[Term::time(0)]), Verb::Clear);
        let fall = Literal::Let(step, Expr::Apply(Op::Math(Math::Neg, Num::I64), vec![old.expr()]));
        self.note_for_window(total, &ends.and(fall), steps, &key, step);
    }
}
