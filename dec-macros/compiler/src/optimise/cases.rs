//! Splits a rule at an `if` whose branches relate two of its rows, so that an index can serve each branch.
//!
//! `Near(a, b) if .., (if Flies(a) { d3(p, q) } else { d2(p, q) }) < 9` becomes one rule with `Flies(a)` and the first
//! distance, and one with its opposite and the second. No binding passes both, so each still counts once.

use dec_program::{Comparison, Expr, Op};

use crate::logic::{Cycles, Literal, Logic, Rule, Term, Var, extend, vars_of};

/// One rule becomes at most two to the power of this.
const MOST_SPLITS: usize = 3;

pub(super) fn split_branches(logic: &mut Logic, cycles: &Cycles) {
    for rule in std::mem::take(&mut logic.rules) {
        let splits = if cycles.contain(&rule) { 0 } else { MOST_SPLITS };
        split(rule, splits, &mut logic.rules);
    }
}

fn split(rule: Rule, splits: usize, rules: &mut Vec<Rule>) {
    let Some(test) = (splits > 0).then(|| deciding_test(&rule)).flatten() else { return rules.push(rule) };
    let cases = [Term::TRUE, Term::FALSE].map(|outcome| assuming(rule.clone(), &test, outcome));
    if cases.iter().any(Option::is_none) {
        return rules.push(rule);
    }
    for case in cases.into_iter().flatten() {
        split(case, splits - 1, rules);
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

/// A step that is passed over, a fallback and a comparison of tuples select too.
fn is_branching(test: &Expr, then: &Expr, otherwise: &Expr) -> bool {
    let is_tie = matches!((test, otherwise), (Expr::Apply(Op::Compare(Comparison::Equal, _), a), Expr::Apply(Op::Compare(..), b)) if a == b);
    let has_arithmetic = then.has(&|part| matches!(part, Expr::Apply(Op::Math(..), _)));
    let is_fallback = matches!((test, then), (Expr::Var(_), Expr::Var(_)));
    !is_tie && !is_fallback && !matches!(otherwise, Expr::Const(..)) && (has_arithmetic || matches!(then, Expr::Var(_)))
}

/// Whether it depends on variables that no one row has all of.
fn relates_rows(rule: &Rule, value: &Expr) -> bool {
    let rows: Vec<Vec<Var>> = rule.body.iter().filter_map(Literal::positive).map(|atom| vars_of(&atom.terms)).collect();
    let mut sources = value.vars();
    let mut position = 0;
    while let Some(&var) = sources.get(position) {
        if !rows.iter().any(|row| row.contains(&var)) {
            let defining = rule.body.iter().filter(|literal| literal.outputs().contains(&var));
            extend(&mut sources, defining.flat_map(Literal::inputs));
        }
        position += 1;
    }
    sources.retain(|var| rows.iter().any(|row| row.contains(var)));
    !sources.is_empty() && !rows.iter().any(|row| sources.iter().all(|var| row.contains(var)))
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
                fold(value, test, outcome);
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

fn fold(value: &mut Expr, test: &Expr, outcome: Term) {
    if value == test {
        *value = outcome.expr();
    }
    let Expr::Apply(op, operands) = value else { return };
    for operand in operands.iter_mut() {
        fold(operand, test, outcome);
    }
    if *op == Op::All {
        operands.retain(|operand| *operand != Term::TRUE.expr());
    }
    *value = match (&*op, &operands[..]) {
        (Op::Select, [Expr::Const(word, _), then, otherwise]) => if *word == 0 { otherwise } else { then }.clone(),
        (Op::Not, [Expr::Const(word, _)]) => if *word == 0 { Term::TRUE } else { Term::FALSE }.expr(),
        (Op::All, []) => Term::TRUE.expr(),
        (Op::All, [only] | [only @ Expr::Const(0, _), ..]) => only.clone(),
        _ => return,
    };
}
