//! Asks only the greatest row whether any is greater.
//!
//! `!(Score(_) > s)` asks of each `s` whether some score is above it. That is so exactly if the greatest is, and the
//! greatest is kept up at little cost.
//!
//! ```text
//! some(s) :- reached(s), Score(q, t), t > s.
//! ```
//!
//! becomes
//!
//! ```text
//! max extreme(t) :- Score(q, t).
//! some(s) :- reached(s), best > s, extreme(best).
//! ```
//!
//! `!(Score(q) >= s, q != p)` leaves one player out. Then some score will do if the second greatest does, or else if
//! the greatest does and is another player's. The rule becomes two, one for each of those cases.

use dec_program::{Comparison, Expr, Op, Scalar};

use super::inequality::Inequality;
use crate::logic::{Cycles, Literal, Logic, Rule, Term, Var, all, mentioned, not};

pub(super) fn keep_extremes(logic: &mut Logic, cycles: &Cycles) {
    let changes = logic.changing();
    for position in 0..logic.rules.len() {
        let mut rule = logic.rules[position].clone();
        let is_fixed = !changes[rule.head.table];
        if is_fixed || logic.counts_bindings(&rule) || cycles.is_recursive(&rule) || rule.has_calls() {
            continue;
        }
        if let Some(inequality) = Inequality::find(logic, &rule, None) {
            compare_with_best(logic, &mut rule, inequality);
        } else if let Some((exception, inequality)) = inequality_with_exception(logic, &rule) {
            compare_with_best_two(logic, &mut rule, inequality, exception);
        }
        logic.rules[position] = rule;
    }
}

fn compare_with_best(logic: &mut Logic, rule: &mut Rule, inequality: Inequality) {
    let best = inequality.add_fold(logic, rule, inequality.fold, &[]);
    inequality.rewrite(rule, &best);
    rule.body.push(Literal::Holds(best));
}

/// Adds a rule for the case that the second best passes. `rule` is left with the case that only the best does.
fn compare_with_best_two(logic: &mut Logic, rule: &mut Rule, inequality: Inequality, exception: Exception) {
    let best = inequality.add_fold(logic, rule, inequality.fold, &[exception.own]);
    let second = inequality.add_fold(logic, rule, inequality.ranked(1), &[exception.own]);

    let mut by_second = rule.clone();
    let second_passes = inequality.rewrite(&mut by_second, &second);
    by_second.body.retain(|literal| *literal != exception.test);
    by_second.body.push(Literal::Holds(second.clone()));
    logic.rules.push(by_second);

    inequality.rewrite(rule, &best);
    let owner_of_best = best.terms[best.terms.len() - 1];
    rule.substitute(exception.own, owner_of_best);
    let has_second = logic.variables.add("", Scalar::Bool);
    rule.body.push(Literal::Holds(best));
    rule.body.push(Literal::Maybe(second, has_second, inequality.group.len()));
    // This keeps a change of the best from going through the rows that the second covers.
    let is_covered = Expr::Apply(Op::Holds, vec![all(vec![has_second.expr(), second_passes])]);
    rule.body.push(Literal::test(not(is_covered)));
}

/// `own != other`, where `own` tells the rows of an [`Inequality`] apart.
struct Exception {
    test: Literal,
    own: Var,
}

fn inequality_with_exception(logic: &Logic, rule: &Rule) -> Option<(Exception, Inequality)> {
    for (position, test) in rule.body.iter().enumerate() {
        let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(Comparison::NotEqual, _), sides)) = test else { continue };
        let [Expr::Var(a), Expr::Var(b)] = sides[..] else { continue };
        // The test is blanked and not removed, so that the other literals keep their positions.
        let mut without = rule.clone();
        without.body[position] = Literal::test(Term::TRUE.expr());
        for (own, other) in [(a, b), (b, a)] {
            let Some(inequality) = Inequality::find(logic, &without, Some(other)) else { continue };
            let is_own = mentioned(&inequality.rows).contains(&own) && !inequality.group.contains(&own);
            if is_own && inequality.has_one_row_for(logic, &[own]) {
                return Some((Exception { test: test.clone(), own }, inequality));
            }
        }
    }
    None
}
