//! Asks only the greatest row whether any is greater.
//!
//! `!(Score(_) > s)` asks of each `s` whether some score is above it. That is so exactly if the greatest is, and the
//! greatest is kept up at little cost.
//!
//! `!(Score(q) >= s, q != p)` leaves one player out. Then some score will do if the second greatest does, or else if the
//! greatest does and is another player's.

use dec_program::{Comparison, Expr, Fold, Op, Role, Scalar};

use crate::logic::{
    Atom, Cycles, Literal, Logic, Rule, Term, Var, all, determined, determines, extend, mentioned, not, runnable,
    terms_of, vars_of,
};

pub(super) fn keep_extremes(logic: &mut Logic, cycles: &Cycles) {
    let changes = logic.changing();
    for position in 0..logic.rules.len() {
        let mut rule = logic.rules[position].clone();
        let is_fixed = !changes[rule.head.table];
        if is_fixed || logic.counts_bindings(&rule) || cycles.contain(&rule) || rule.has_calls() {
            continue;
        }
        if let Some(question) = question(logic, &rule, None) {
            ask_extreme(logic, &mut rule, question);
        } else if let Some((exception, question)) = question_with_exception(logic, &rule) {
            ask_best_two(logic, &mut rule, question, exception);
        }
        logic.rules[position] = rule;
    }
}

fn ask_extreme(logic: &mut Logic, rule: &mut Rule, question: Question) {
    let best = question.add_fold(logic, rule, question.fold, &[]);
    question.rewrite(rule, &best);
    rule.body.push(Literal::Holds(best));
}

fn ask_best_two(logic: &mut Logic, rule: &mut Rule, question: Question, exception: Exception) {
    let runner_up = question.ranked(1);
    let [best, second] = [question.fold, runner_up].map(|fold| question.add_fold(logic, rule, fold, &[exception.own]));

    let mut by_second = rule.clone();
    let second_will_do = question.rewrite(&mut by_second, &second);
    by_second.body.retain(|literal| *literal != exception.test);
    by_second.body.push(Literal::Holds(second.clone()));
    logic.rules.push(by_second);

    question.rewrite(rule, &best);
    rule.substitute(exception.own, best.terms[best.terms.len() - 1]);
    let has_second = logic.variables.add("", Scalar::Bool);
    rule.body.push(Literal::Holds(best));
    rule.body.push(Literal::Maybe(second, has_second, question.group.len()));
    // This keeps a change of the best from going through the rows that the second covers.
    rule.body.push(Literal::test(not(Expr::Apply(Op::Holds, vec![all(vec![has_second.expr(), second_will_do])]))));
}

/// `own != other`, where `own` tells the rows of a [`Question`] apart.
struct Exception {
    test: Literal,
    own: Var,
}

fn question_with_exception(logic: &Logic, rule: &Rule) -> Option<(Exception, Question)> {
    for (position, test) in rule.body.iter().enumerate() {
        let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(Comparison::NotEqual, _), sides)) = test else { continue };
        let [Expr::Var(a), Expr::Var(b)] = sides[..] else { continue };
        let mut without = rule.clone();
        without.body[position] = Literal::test(Term::TRUE.expr());
        for (own, other) in [(a, b), (b, a)] {
            let Some(question) = question(logic, &without, Some(other)) else { continue };
            let is_own = mentioned(&question.part).contains(&own) && !question.group.contains(&own);
            if is_own && determines(&[&question.group[..], &[own]].concat(), &question.part, &logic.tables) {
                return Some((Exception { test: test.clone(), own }, question));
            }
        }
    }
    None
}

/// A comparison that is all that a rule wants of some of its literals.
pub(super) struct Question {
    /// Its position in the body, and the side that those literals give.
    pub test: usize,
    side: usize,
    fold: Fold,
    kind: Scalar,
    pub part: Vec<Literal>,
    /// The variables that they share with the rest of the rule.
    pub group: Vec<Var>,
}

impl Question {
    fn sides<'r>(&self, rule: &'r mut Rule) -> &'r mut Vec<Expr> {
        let Literal::Let(_, Expr::Apply(_, sides)) = &mut rule.body[self.test] else {
            unreachable!("it is a comparison")
        };
        sides
    }

    /// The fold that gives the value which is likeliest to pass, but for `place` others.
    pub fn ranked(&self, place: usize) -> Fold {
        Fold::Ranked { place, prefers_greatest: self.fold == Fold::Max }
    }

    /// Adds a fold of that side's values, each with its `owners`. Gives an atom that reads it.
    pub fn add_fold(&self, logic: &mut Logic, rule: &mut Rule, fold: Fold, owners: &[Var]) -> Atom {
        let value = logic.variables.add("", self.kind);
        let item: Vec<Term> = std::iter::once(value).chain(terms_of(owners)).collect();
        let result = logic.variables.add_all("", &logic.variables.kinds(&item));
        let [item, row] = [item, result].map(|value| [terms_of(&self.group), value].concat());
        let table = logic.add_table("extreme", logic.variables.kinds(&row), self.group.len(), Role::Fold(fold));
        let mut body = self.part.clone();
        body.push(Literal::Let(value, self.sides(rule)[self.side].clone()));
        logic.rules.extend(rule.overhead(Atom::new(table, item), body).simplified());
        Atom::new(table, row)
    }

    /// Makes the rule compare the value of such a fold, in place of those literals. Gives the new comparison.
    pub fn rewrite(&self, rule: &mut Rule, fold: &Atom) -> Expr {
        self.sides(rule)[self.side] = fold.terms[self.group.len()].expr();
        let Literal::Let(_, comparison) = rule.body[self.test].clone() else { unreachable!("it is a comparison") };
        rule.body.retain(|literal| !self.part.contains(literal));
        comparison
    }
}

/// The rest of the rule needs `also`, besides what it mentions.
pub(super) fn question(logic: &Logic, rule: &Rule, also: Option<Var>) -> Option<Question> {
    for (test, literal) in rule.body.iter().enumerate() {
        let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, kind @ Scalar::Num(_)), sides)) = literal
        else {
            continue;
        };
        let folds = match comparison {
            Comparison::Less | Comparison::AtMost => [Fold::Min, Fold::Max],
            Comparison::Greater | Comparison::AtLeast => [Fold::Max, Fold::Min],
            Comparison::Equal | Comparison::NotEqual => continue,
        };
        for side in 0..2 {
            let own = sides[side].vars();
            let mut outside = sides[1 - side].vars();
            if outside.is_empty() || Literal::test(sides[side].clone()).reads_now() {
                continue;
            }
            extend(&mut outside, rule.needed().into_iter().chain(also));
            let others = [&rule.body[..test], &rule.body[test + 1..]].concat();
            let seeds = others.iter().filter_map(Literal::positive);
            if let Some((part, group)) = seeds.into_iter().find_map(|seed| split(logic, &others, seed, &own, &outside))
            {
                return Some(Question { test, side, fold: folds[side], kind: *kind, part, group });
            }
        }
    }
    None
}

/// The literals that follow from a row of `seed` and serve only to give `own` their values, and the variables by which
/// the others select among those rows.
fn split(
    logic: &Logic,
    body: &[Literal],
    seed: &Atom,
    own: &[Var],
    outside: &[Var],
) -> Option<(Vec<Literal>, Vec<Var>)> {
    let lasts = |literal: &Literal| {
        !literal.reads_now() && literal.atom().is_none_or(|atom| !logic.tables[atom.table].transient)
    };
    let lasting: Vec<Literal> = body.iter().filter(|literal| lasts(literal)).cloned().collect();
    let following = determined(&mut vars_of(&seed.terms), &lasting, &logic.tables);
    let mut part: Vec<Literal> = following.into_iter().map(|position| lasting[position].clone()).collect();
    let shared = loop {
        let mut shared = mentioned(body.iter().filter(|literal| !part.contains(literal)));
        extend(&mut shared, outside.iter().copied());
        let before = part.len();
        part.retain(|literal| literal.vars().iter().any(|var| !shared.contains(var)));
        if part.len() == before {
            break shared;
        }
    };
    let mut bound = Vec::new();
    let can_run = runnable(part.clone(), &mut bound).1.is_empty();
    let group: Vec<Var> = bound.iter().copied().filter(|var| shared.contains(var)).collect();
    // A group that is itself searched by arithmetic is better left to an index on all its numbers.
    let computed = mentioned(body.iter().filter(|literal| literal.atom().is_none() && !part.contains(literal)));
    let is_worth_it = can_run
        && part.contains(&Literal::Holds(seed.clone()))
        && own.iter().all(|var| bound.contains(var))
        && own.iter().any(|var| !shared.contains(var))
        && group.iter().all(|var| !computed.contains(var))
        && !determines(&group, &part, &logic.tables);
    is_worth_it.then_some((part, group))
}
