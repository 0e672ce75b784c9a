//! Makes a rule that compares something with `now` wait for the instant at which the answer changes.
//!
//! `Overdue(q) if Due(q) == due, due <= now` becomes `Overdue(q) if Watch(q, due) == seen, due <= seen`. The watch has a
//! row for each row of `Due`, and the evaluator moves its `seen` only when that makes a difference. See [`Watch`].

use dec_program::{Dependence, Expr, Math, Op, Role, Scalar, Watch};

use crate::logic::{
    Atom, Cycles, Literal, Logic, Rule, Term, Var, determined, determines, extend, mentioned, runnable, terms_of,
    vars_of,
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
    matches!(literal, Literal::Let(_, value) if value.has(&|part| matches!(part, Expr::Apply(Op::Fresh(..) | Op::Branch(..) | Op::Draw(_), _))))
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

fn watched(logic: &mut Logic, mut rule: Rule, cycles: &Cycles) -> Option<Rule> {
    let now = name_now(logic, &mut rule).var()?;
    let dependence = Dependence::new(&rule.body, &[now], &|var| logic.variables.kind(Term::Var(var)), &|_| false)?;
    let is_other = |position: &usize| !dependence.literals.contains(position);
    let others: Vec<Literal> = (0..rule.body.len()).filter(is_other).map(|at| rule.body[at].clone()).collect();

    let mut used = rule.needed();
    extend(&mut used, mentioned(&others));
    let mut values: Vec<Expr> = used.iter().filter_map(|&var| dependence.value(var)).cloned().collect();
    let has_tests = dependence.tests.len() > dependence.values.len();
    if !has_tests && !values.iter().all(has_steps) {
        return None;
    }
    let mut tests = dependence.tests;

    let mut needed = Vec::new();
    extend(&mut needed, tests.iter().flat_map(Expr::vars).filter(|&var| var != now));
    let can_serve = |literal: &&Literal| {
        let is_event = literal.atom().is_some_and(|atom| logic.tables[atom.table].transient);
        !is_event && !matches!(literal, Literal::Call { .. }) && !cycles.close(&rule, literal)
    };
    let usable: Vec<Literal> = others.iter().filter(can_serve).cloned().collect();
    let base = base(logic, &usable, &needed, rule.merged)?;

    let key = mentioned(&base);
    for expr in tests.iter_mut().chain(&mut values) {
        expr.rename(|var| key.iter().position(|&own| own == var).unwrap_or(key.len()) as u32);
    }
    let span = logic.variables.add_all("", &[Scalar::TIME; 2]);
    let row = [terms_of(&key), vec![Term::Var(now)], span].concat();
    let table = logic.add_table("watch", logic.variables.kinds(&row), key.len(), Role::Watch(Watch { tests, values }));
    rule.body.retain(|literal| !base.contains(literal));
    rule.body.push(Literal::Holds(Atom::new(table, row)));
    logic.rules.push(rule.overhead(Atom::new(table, terms_of(&key)), base));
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
        let suffices = |part: &[Literal]| {
            let mut bound = Vec::new();
            runnable(part.to_vec(), &mut bound).1.is_empty()
                && needed.iter().all(|var| bound.contains(var))
                && determines(&seed, part, &logic.tables)
        };
        let following = determined(&mut seed.clone(), usable, &logic.tables);
        let (mut part, _) = runnable(following.into_iter().map(|at| usable[at].clone()).collect(), &mut Vec::new());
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
    })
}
