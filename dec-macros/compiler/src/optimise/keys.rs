//! Indexes a table by an expression over its rows.
//!
//! In `Visible(u) if Pos(u) == p, Loaded(p.x % 32)`, nothing leads from a new `Loaded` back to its units. A view of
//! `(u, p.x % 32)` does, and it changes only when a unit gets another key. The same serves for a comparison such as
//! `Height(c) + Depth(c) < level`.

use std::collections::HashMap;

use dec_program::{ByTable, Comparison, Dependence, Expr, Math, Op, Scalar, TableId};

use super::gather::is_searched;
use super::project::canonical;
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var, determines, extend, mentioned, terms_of, vars_of};

pub(super) fn index_expressions(logic: &mut Logic, cycles: &Cycles) {
    let changes = logic.changing();
    let mut views: HashMap<(Vec<Literal>, Vec<Term>), TableId> = HashMap::new();
    for position in 0..logic.rules.len() {
        let mut rule = logic.rules[position].clone();
        // Moving a condition could change which calls it guards.
        if rule.has_calls() {
            continue;
        }
        for group in groups(logic, &rule, cycles) {
            if !is_sought(logic, &rule, &group, &changes) {
                continue;
            }
            let keys = take_expressions(logic, &mut rule, &group);
            if keys.is_empty() {
                continue;
            }
            let mut kept = group.key.clone();
            extend(&mut kept, keys.iter().flat_map(Literal::outputs));
            let kept = terms_of(&kept);
            let read = mentioned(&keys);
            let mut part = group.atoms.clone();
            part.retain(|atom| atom.vars().iter().any(|var| read.contains(var) && !group.key.contains(var)));
            if part.is_empty() {
                part.push(group.atoms[0].clone());
            }
            drop_unread(&mut rule, &part, &group.key);
            part.extend(keys);
            let table = *views.entry(canonical(&part, &kept)).or_insert_with(|| {
                let view = logic.add_view("keyed", &kept);
                logic.rules.push(rule.overhead(view.clone(), part));
                view.table
            });
            rule.body.push(Literal::Holds(Atom::new(table, kept)));
        }
        rule.body.retain(|literal| *literal != Literal::test(Term::TRUE.expr()));
        logic.rules[position] = rule;
    }
}

/// The lasting atoms of a rule that have one key.
struct Group {
    key: Vec<Var>,
    atoms: Vec<Literal>,
}

fn groups(logic: &Logic, rule: &Rule, cycles: &Cycles) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for literal in rule.body.iter().filter(|literal| !cycles.close(rule, literal)) {
        let Some(atom) = literal.positive().filter(|atom| !logic.tables[atom.table].transient) else { continue };
        let key = vars_of(&atom.terms[..logic.tables[atom.table].key_width]);
        match groups.iter_mut().find(|group| group.key == key) {
            Some(group) => group.atoms.push(literal.clone()),
            None if key.is_empty() => {}
            None => groups.push(Group { key, atoms: vec![literal.clone()] }),
        }
    }
    groups
}

/// Whether the rule can be set off by something that does not give the group's key.
fn is_sought(logic: &Logic, rule: &Rule, group: &Group, changes: &ByTable<bool>) -> bool {
    if logic.has_event(rule) {
        return is_searched(logic, rule, &group.key);
    }
    let sets_off = |atom: &Atom| {
        changes.get(atom.table).is_none_or(|&changes| changes)
            && !determines(&vars_of(&atom.terms), &group.atoms, &logic.tables)
    };
    rule.body.iter().filter_map(Literal::atom).any(sets_off)
}

/// Takes out of the rule the expressions over the group's variables that it looks up or compares with others. Gives a
/// `let` for each, whose variable stands in its place.
fn take_expressions(logic: &mut Logic, rule: &mut Rule, group: &Group) -> Vec<Literal> {
    let own = mentioned(&group.atoms);
    let kind = |var| logic.variables.kind(Term::Var(var));
    let looked_up = joined(rule);
    let Some(dependence) = Dependence::new(&rule.body, &own, &kind, &|var| looked_up.contains(&var)) else {
        return Vec::new();
    };
    let is_own =
        |value: &Expr| value.vars().iter().all(|var| own.contains(var)) && !value.has(&|part| *part == Expr::Now);
    let is_foreign = |value: &Expr| {
        let vars = dependence.written_out(value).map_or(Vec::new(), |value| value.vars());
        !vars.is_empty() && vars.iter().all(|var| !own.contains(var))
    };

    let mut keys = Vec::new();
    for literal in &mut rule.body {
        match literal {
            Literal::Let(Term::Var(var), value) if looked_up.contains(var) && !own.contains(var) => {
                let var = *var;
                if let Some(value) = dependence.written_out(value).filter(|value| is_own(value) && !is_solvable(value))
                {
                    keys.push(Literal::Let(Term::Var(var), value));
                    *literal = Literal::test(Term::TRUE.expr());
                }
            }
            Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, kind @ Scalar::Num(_)), sides)) => {
                let is_hard = |value: &Expr| match comparison {
                    Comparison::Equal => !is_solvable(value),
                    Comparison::NotEqual => false,
                    _ => value.vars().len() > 1,
                };
                let Some(side) = (0..2).find(|side| is_foreign(&sides[1 - side])) else { continue };
                if let Some(value) =
                    dependence.written_out(&sides[side]).filter(|value| is_own(value) && is_hard(value))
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

/// The variables that stand in an atom, or that two `let`s must agree on, as for `a.x / 8 == b.x / 8`.
fn joined(rule: &Rule) -> Vec<Var> {
    let mut joined = mentioned(rule.body.iter().filter(|literal| literal.atom().is_some()));
    let mut defined = Vec::new();
    for literal in &rule.body {
        if let Literal::Let(Term::Var(var), _) = *literal {
            extend(if defined.contains(&var) { &mut joined } else { &mut defined }, [var]);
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

/// Drops the atoms that the view vouches for, if the rule no longer reads their values.
fn drop_unread(rule: &mut Rule, atoms: &[Literal], key: &[Var]) {
    for atom in atoms {
        let mut read = rule.needed();
        extend(&mut read, mentioned(rule.body.iter().filter(|other| *other != atom)));
        if atom.vars().iter().all(|var| key.contains(var) || !read.contains(var)) {
            rule.body.retain(|other| other != atom);
        }
    }
}
