//! Makes a rule that compares something with `now` wait for the instant at which the answer changes.
//!
//! ```text
//! Overdue(q) :- Due(q, due), due <= now.
//! ```
//!
//! becomes
//!
//! ```text
//! watch(q, due) :- Due(q, due).
//! Overdue(q) :- due <= seen, watch(q, due, seen, from, to).
//! ```
//!
//! The watch has a row for each binding of its *base*, which here is `Due`. The evaluator gives each row an instant
//! `seen`, and moves it only when that makes a difference. See [`Watch`].

use dec_program::{Dependence, Expr, Math, Op, Role, Scalar, Watch};

use crate::logic::{
    Atom, Cycles, Literal, Logic, Rule, Runnable, Term, Var, all_in, determined, determines, extend, is_call,
    mentioned, runnable, terms_of, vars_of,
};

pub(super) fn add_watches(logic: &mut Logic) {
    let cycles = Cycles::new(logic);
    for position in 0..logic.rules.len() {
        let rule = &logic.rules[position];
        // An instant with an event is busy anyway, and a draw differs at each instant.
        if rule.body.iter().any(Literal::reads_now) && !logic.has_event(rule) && !rule.body.iter().any(draws) {
            let rule = rule.clone();
            if let Some(watched) = watched(logic, rule, &cycles) {
                logic.rules[position] = watched;
            }
        }
    }
}

fn draws(literal: &Literal) -> bool {
    let is_draw = |part: &Expr| matches!(part, Expr::Apply(Op::Fresh(..) | Op::Branch(..) | Op::Draw(_), _));
    matches!(literal, Literal::Let(_, value) if value.has(&is_draw))
}

/// Puts a variable in the place of `now`, throughout the body.
pub(super) fn name_now(logic: &mut Logic, rule: &mut Rule) -> Term {
    let now = logic.variables.add("now", Scalar::TIME);
    for literal in &mut rule.body {
        if let Literal::Let(_, value) = literal {
            value.rewrite_leaves(&mut |leaf| {
                if *leaf == Expr::Now {
                    *leaf = now.expr();
                }
            });
        }
    }
    now
}

/// The rule, changed to read a watch, which this adds. Nothing if a watch would not help or has no base.
fn watched(logic: &mut Logic, mut rule: Rule, cycles: &Cycles) -> Option<Rule> {
    let now = name_now(logic, &mut rule).var()?;
    let kind = |var| logic.variables.kind(Term::Var(var));
    let dependence = Dependence::new(&rule.body, &[now], &kind, &|_| false)?;
    let is_other = |position: &usize| !dependence.literals.contains(position);
    let others: Vec<Literal> = (0..rule.body.len()).filter(is_other).map(|at| rule.body[at].clone()).collect();

    let mut used = rule.needed();
    extend(&mut used, mentioned(&others));
    let mut values: Vec<Expr> = used.iter().filter_map(|&var| dependence.value(var)).cloned().collect();
    // Each value brings one test of its own, that it exists.
    let has_tests = dependence.tests.len() > dependence.values.len();
    if !has_tests && !values.iter().all(has_steps) {
        return None;
    }
    let mut tests = dependence.tests;

    let mut needed = Vec::new();
    extend(&mut needed, tests.iter().flat_map(Expr::vars).filter(|&var| var != now));
    let can_be_base = |literal: &&Literal| {
        !logic.reads_transient(literal) && !is_call(literal) && !cycles.is_recursive_read(&rule, literal)
    };
    let usable: Vec<Literal> = others.iter().filter(can_be_base).cloned().collect();
    let base = base(logic, &usable, &needed, rule.merged)?;

    // A watch knows each variable by its column. `now` comes right after the key.
    let key = mentioned(&base);
    for expr in tests.iter_mut().chain(&mut values) {
        expr.rename(|var| key.iter().position(|&own| own == var).unwrap_or(key.len()) as Var);
    }
    let span = logic.variables.add_all("", &[Scalar::TIME; 2]);
    let row = [terms_of(&key), vec![Term::Var(now)], span].concat();
    let watch = logic.add_table_for("watch", &row, key.len(), Role::Watch(Watch { tests, values }));
    let head = Atom::new(watch.table, terms_of(&key));
    rule.body.retain(|literal| !base.contains(literal));
    rule.body.push(Literal::Holds(watch));
    logic.rules.push(rule.overhead(head, base));
    Some(rule)
}

/// Whether it may stay the same while `now` moves on.
fn has_steps(value: &Expr) -> bool {
    value.has(&|part| match part {
        Expr::Apply(Op::Math(Math::Add | Math::Sub | Math::Neg | Math::Mul, _), _) => false,
        Expr::Apply(Op::Math(Math::Div, num) | Op::Cast(_, num), _) => !num.is_float(),
        Expr::Apply(..) => true,
        _ => false,
    })
}

/// A few literals that give the needed variables their values, with no more bindings than one of them has rows. In a
/// merged rule, that is for each member.
fn base(logic: &Logic, usable: &[Literal], needed: &[Var], merged: Option<Var>) -> Option<Vec<Literal>> {
    let is_constants = |literal: &&Literal| merged.is_some_and(|var| literal.vars().contains(&var));
    let constants = mentioned(usable.iter().filter(is_constants));
    let loops = usable.iter().filter_map(|literal| match literal {
        Literal::Holds(atom) => Some(vars_of(&atom.terms)),
        Literal::Range(..) | Literal::Each(..) => Some(literal.outputs()),
        _ => None,
    });
    std::iter::once(Vec::new()).chain(loops).find_map(|mut seed| {
        extend(&mut seed, constants.iter().copied());
        base_from(logic, &seed, usable, needed)
    })
}

/// The same, with one binding for each value of `seed`.
fn base_from(logic: &Logic, seed: &[Var], usable: &[Literal], needed: &[Var]) -> Option<Vec<Literal>> {
    let suffices = |part: &[Literal]| {
        let Runnable { blocked, bound, .. } = runnable(part.to_vec());
        blocked.is_empty() && all_in(needed, &bound) && determines(seed, part, &logic.tables)
    };
    let following = determined(seed, usable, &logic.tables);
    let mut part = runnable(following.into_iter().cloned().collect()).ready;
    if !suffices(&part) {
        return None;
    }
    for position in (0..part.len()).rev() {
        let fewer = [&part[..position], &part[position + 1..]].concat();
        if suffices(&fewer) {
            part = fewer;
        }
    }
    Some(part)
}
