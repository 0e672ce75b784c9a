//! Indexes a table by an expression over its rows.
//!
//! ```text
//! Visible(u) :- Pos(u, x, y), c = x % 32, Loaded(c).
//! ```
//!
//! Here nothing leads from a new `Loaded` back to its units. A view does, and it changes only when a unit gets another
//! key:
//!
//! ```text
//! keyed(u, c) :- Pos(u, x, y), c = x % 32.
//! Visible(u) :- Loaded(c), keyed(u, c).
//! ```
//!
//! The same serves for a comparison such as `Height(c) + Depth(c) < level`.

use dec_program::{ByTable, Comparison, Dependence, Expr, Math, Op, Scalar};

use super::views::{KeyGroup, SharedViews};
use crate::logic::{
    Atom, Cycles, Literal, Logic, Rule, Term, Var, all_in, any_in, determines, extend, mentioned, vars_of,
};

pub(super) fn index_expressions(logic: &mut Logic, cycles: &Cycles) {
    let changes = logic.changing();
    let mut views = SharedViews::indexes("keyed");
    for position in 0..logic.rules.len() {
        let mut rule = logic.rules[position].clone();
        // Moving a condition could change which calls it guards.
        if rule.has_calls() {
            continue;
        }
        for group in KeyGroup::all(logic, &rule, cycles, |_| true) {
            if needs_index(logic, &rule, &group, &changes) {
                index_group(logic, &mut rule, &group, &mut views);
            }
        }
        rule.body.retain(|literal| *literal != Literal::test(Term::TRUE.expr()));
        logic.rules[position] = rule;
    }
}

/// Whether the rule can be set off by something that does not give the group's key.
fn needs_index(logic: &Logic, rule: &Rule, group: &KeyGroup, changes: &ByTable<bool>) -> bool {
    if logic.has_event(rule) {
        return group.is_searched(logic, rule);
    }
    let sets_off = |atom: &Atom| {
        // A view that this rewrite has just added is not in `changes`.
        let can_change = changes.get(atom.table).is_none_or(|&changes| changes);
        can_change && !determines(&vars_of(&atom.terms), &group.atoms, &logic.tables)
    };
    rule.body.iter().filter_map(Literal::atom).any(sets_off)
}

/// Moves the rule's expressions over the group into a view, if it has any that are worth an index.
fn index_group(logic: &mut Logic, rule: &mut Rule, group: &KeyGroup, views: &mut SharedViews) {
    let expressions = take_expressions(logic, rule, group);
    if expressions.is_empty() {
        return;
    }
    let mut columns = group.key.clone();
    extend(&mut columns, expressions.iter().flat_map(Literal::outputs));

    // The view needs the atoms whose values the expressions read, or else any one atom to give it keys.
    let mut values_read = mentioned(&expressions);
    values_read.retain(|var| !group.key.contains(var));
    let mut body = group.atoms.clone();
    body.retain(|atom| any_in(&atom.vars(), &values_read));
    if body.is_empty() {
        body.push(group.atoms[0].clone());
    }
    drop_unread(rule, &body, &group.key);
    body.extend(expressions);
    let view = views.read(logic, rule, body, &columns);
    rule.body.push(view);
}

/// Takes out of the rule the expressions over the group's variables that it looks up or compares with others. Gives a
/// `let` for each, whose variable takes its place. A `let` that is taken whole leaves a test of `true` behind.
fn take_expressions(logic: &mut Logic, rule: &mut Rule, group: &KeyGroup) -> Vec<Literal> {
    let own = mentioned(&group.atoms);
    let kind = |var| logic.variables.kind(Term::Var(var));
    let looked_up = joined(rule);
    let Some(dependence) = Dependence::new(&rule.body, &own, &kind, &|var| looked_up.contains(&var)) else {
        return Vec::new();
    };
    let is_own = |value: &Expr| all_in(&value.vars(), &own) && !value.has(&|part| *part == Expr::Now);
    let is_foreign = |value: &Expr| {
        let vars = dependence.written_out(value).map_or(Vec::new(), |value| value.vars());
        !vars.is_empty() && !any_in(&vars, &own)
    };

    let mut keys = Vec::new();
    for literal in &mut rule.body {
        match literal {
            Literal::Let(Term::Var(var), value) if looked_up.contains(var) && !own.contains(var) => {
                let var = *var;
                if let Some(value) = dependence.written_out(value)
                    && is_own(&value)
                    && !is_solvable(&value)
                {
                    keys.push(Literal::Let(Term::Var(var), value));
                    *literal = Literal::test(Term::TRUE.expr());
                }
            }
            Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, kind @ Scalar::Num(_)), sides)) => {
                let Some(side) = (0..2).find(|side| is_foreign(&sides[1 - side])) else { continue };
                if let Some(value) = dependence.written_out(&sides[side])
                    && is_own(&value)
                    && is_hard_to_search(*comparison, &value)
                {
                    let key = logic.variables.add("", *kind);
                    keys.push(Literal::Let(key, value));
                    sides[side] = key.expr();
                }
            }
            _ => {}
        }
    }
    keys
}

/// Whether the planner could not narrow a table by this side of a comparison without a view.
fn is_hard_to_search(comparison: Comparison, side: &Expr) -> bool {
    match comparison {
        Comparison::Equal => !is_solvable(side),
        Comparison::NotEqual => false,
        _ => side.vars().len() > 1,
    }
}

/// The variables that are in an atom, or that two `let`s must agree on, as for `a.x / 8 == b.x / 8`.
fn joined(rule: &Rule) -> Vec<Var> {
    let mut joined = mentioned(rule.body.iter().filter(|literal| literal.atom().is_some()));
    let mut defined = Vec::new();
    for literal in &rule.body {
        if let Literal::Let(Term::Var(var), _) = *literal {
            let list = if defined.contains(&var) { &mut joined } else { &mut defined };
            extend(list, [var]);
        }
    }
    joined
}

/// Whether the planner can run it backwards.
fn is_solvable(value: &Expr) -> bool {
    let mut vars = 0;
    value.walk(&mut |part| vars += usize::from(matches!(part, Expr::Var(_))));
    vars == 0 || (vars == 1 && only_shifts(value))
}

/// Whether it only adds, subtracts and converts integers.
pub(crate) fn only_shifts(value: &Expr) -> bool {
    let is_other = |part: &Expr| match part {
        Expr::Apply(Op::Math(Math::Add | Math::Sub | Math::Neg, num), _) => num.is_float(),
        Expr::Apply(Op::Cast(from, to), _) => from.is_float() || to.is_float(),
        Expr::Apply(..) => !part.vars().is_empty(),
        _ => false,
    };
    !value.has(&is_other)
}

/// Drops the atoms that the view implies, if the rule no longer reads their values.
fn drop_unread(rule: &mut Rule, atoms: &[Literal], key: &[Var]) {
    for atom in atoms {
        let mut read = rule.needed();
        extend(&mut read, mentioned(rule.body.iter().filter(|other| *other != atom)));
        if atom.vars().iter().all(|var| key.contains(var) || !read.contains(var)) {
            rule.body.retain(|other| other != atom);
        }
    }
}
