//! Splits a rule at an `if` whose branches relate two of its rows, so that an index can serve each branch.
//!
//! ```text
//! Near(a, b) :- Pos(a, p), Pos(b, q), Flies(a, f), (if f { d3(p, q) } else { d2(p, q) }) < 9.
//! ```
//!
//! becomes
//!
//! ```text
//! Near(a, b) :- Pos(a, p), Pos(b, q), Flies(a, true), d3(p, q) < 9.
//! Near(a, b) :- Pos(a, p), Pos(b, q), Flies(a, false), d2(p, q) < 9.
//! ```
//!
//! No binding passes both rules, so each still counts once.

use dec_program::{Comparison, Expr, Op};

use crate::logic::{Cycles, Literal, Logic, Rule, Term, Var, all_in, extend, vars_of};

/// One rule becomes at most two to the power of this.
const MOST_SPLITS: usize = 3;

pub(super) fn split_branches(logic: &mut Logic, cycles: &Cycles) {
    for rule in std::mem::take(&mut logic.rules) {
        let splits = if cycles.is_recursive(&rule) { 0 } else { MOST_SPLITS };
        split(rule, splits, &mut logic.rules);
    }
}

/// Adds the rule to `rules`, or else its cases, which are split at most `splits` deep.
fn split(rule: Rule, splits: usize, rules: &mut Vec<Rule>) {
    if splits > 0
        && let Some(test) = deciding_test(&rule)
        && let Some(if_true) = assuming(rule.clone(), &test, Term::TRUE)
        && let Some(if_false) = assuming(rule.clone(), &test, Term::FALSE)
    {
        split(if_true, splits - 1, rules);
        split(if_false, splits - 1, rules);
    } else {
        rules.push(rule);
    }
}

/// The test of an `if` that every binding evaluates, and that does not itself need both rows.
fn deciding_test(rule: &Rule) -> Option<Expr> {
    let mut values: Vec<&Expr> = Vec::new();
    for literal in &rule.body {
        if let Literal::Let(_, value) = literal {
            values.push(value);
        }
    }
    while let Some(value) = values.pop() {
        let Expr::Apply(op, operands) = value else { continue };
        match (op, &operands[..]) {
            (Op::Select, [test, then, otherwise])
                if is_branching(test, then, otherwise)
                    && relates_rows(rule, then)
                    && !relates_rows(rule, test)
                    && !test.has(&|part| *part == Expr::Now) =>
            {
                return Some(test.clone());
            }
            (Op::Math(..) | Op::Cast(..) | Op::Compare(..) | Op::Not, _) => values.extend(operands),
            _ => {}
        }
    }
    None
}

/// Whether a selection is an `if` worth splitting. The checker also writes selections for a comparison of tuples, for
/// a fallback and for a step that is passed over, whose other branch is a constant.
fn is_branching(test: &Expr, then: &Expr, otherwise: &Expr) -> bool {
    let compares_tuples = match (test, otherwise) {
        (Expr::Apply(Op::Compare(Comparison::Equal, _), tested), Expr::Apply(Op::Compare(..), compared)) => {
            tested == compared
        }
        _ => false,
    };
    let is_fallback = matches!((test, then), (Expr::Var(_), Expr::Var(_)));
    if compares_tuples || is_fallback || matches!(otherwise, Expr::Const(..)) {
        return false;
    }
    matches!(then, Expr::Var(_)) || then.has(&|part| matches!(part, Expr::Apply(Op::Math(..), _)))
}

/// Whether the value depends on variables that no one row has all of.
fn relates_rows(rule: &Rule, value: &Expr) -> bool {
    let rows: Vec<Vec<Var>> = rule.positive_atoms().map(|atom| vars_of(&atom.terms)).collect();
    let is_in_a_row = |var: &Var| rows.iter().any(|row| row.contains(var));
    // Each computed variable is followed back to those that it is computed from.
    let mut sources = value.vars();
    let mut position = 0;
    while let Some(&var) = sources.get(position) {
        if !is_in_a_row(&var) {
            let defining = rule.body.iter().filter(|literal| literal.outputs().contains(&var));
            extend(&mut sources, defining.flat_map(Literal::inputs));
        }
        position += 1;
    }
    sources.retain(is_in_a_row);
    !sources.is_empty() && !rows.iter().any(|row| all_in(&sources, row))
}

/// The rule for the bindings in which the test has this outcome. Nothing if there are none.
fn assuming(mut rule: Rule, test: &Expr, outcome: Term) -> Option<Rule> {
    if let &Expr::Var(var) = test {
        rule.substitute(var, outcome);
    }
    loop {
        let before = rule.body.clone();
        for literal in &mut rule.body {
            if let Literal::Let(_, value) = literal {
                fold_constants(value, test, outcome);
            }
        }
        rule = rule.simplified()?;
        if rule.body == before {
            break;
        }
    }
    if !matches!(test, Expr::Var(_)) {
        rule.body.push(Literal::Let(outcome, test.clone()));
    }
    Some(rule)
}

/// Puts the outcome in the place of the test, and works out what that decides.
fn fold_constants(value: &mut Expr, test: &Expr, outcome: Term) {
    if value == test {
        *value = outcome.expr();
    }
    let Expr::Apply(op, operands) = value else { return };
    for operand in operands.iter_mut() {
        fold_constants(operand, test, outcome);
    }
    if *op == Op::All {
        operands.retain(|operand| *operand != Term::TRUE.expr());
    }
    *value = match (&*op, &operands[..]) {
        (Op::Select, [Expr::Const(0, _), _, otherwise]) => otherwise.clone(),
        (Op::Select, [Expr::Const(..), then, _]) => then.clone(),
        (Op::Not, [Expr::Const(0, _)]) => Term::TRUE.expr(),
        (Op::Not, [Expr::Const(..)]) => Term::FALSE.expr(),
        (Op::All, []) => Term::TRUE.expr(),
        (Op::All, [only] | [only @ Expr::Const(0, _), ..]) => only.clone(),
        _ => return,
    };
}
