//! Puts coordinates that are separate fluents into one view, so that one index can bound them together.
//!
//! With `X(u)` and `Y(u)` in two tables, a search near a point could only narrow one of them, and would go through a
//! whole strip of the map.

use std::collections::HashMap;

use dec_program::{Comparison, Expr, Op, Scalar, TableId};

use super::project::canonical;
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var, extend, mentioned, terms_of, vars_of};

pub(super) fn gather_coordinates(logic: &mut Logic, cycles: &Cycles) {
    let mut views: HashMap<(Vec<Literal>, Vec<Term>), TableId> = HashMap::new();
    for position in 0..logic.rules.len() {
        // All are found before any is taken out, since one group is measured against another.
        for part in groups(logic, &logic.rules[position], cycles) {
            let kept = terms_of(&mentioned(&part));
            let table = *views.entry(canonical(&part, &kept)).or_insert_with(|| {
                let view = logic.add_view("place", &kept);
                logic.rules.push(logic.rules[position].overhead(view.clone(), part.clone()));
                view.table
            });
            let body = &mut logic.rules[position].body;
            body.retain(|literal| !part.contains(literal));
            body.push(Literal::Holds(Atom::new(table, kept)));
        }
    }
}

/// The sets of atoms that have one key, which the rule must search for, and whose values it measures.
fn groups(logic: &Logic, rule: &Rule, cycles: &Cycles) -> Vec<Vec<Literal>> {
    let mut groups: Vec<(Vec<Var>, Vec<Literal>)> = Vec::new();
    for literal in rule.body.iter().filter(|literal| !cycles.close(rule, literal)) {
        let Some(atom) = literal.positive().filter(|atom| !logic.tables[atom.table].transient) else { continue };
        let (key, value) = atom.terms.split_at(logic.tables[atom.table].key_width);
        let key = vars_of(key);
        let is_number = |&var: &Var| matches!(logic.variables.kind(Term::Var(var)), Scalar::Num(_));
        if !vars_of(value).iter().any(|var| is_number(var) && is_measured(logic, rule, *var, &key)) {
            continue;
        }
        match groups.iter_mut().find(|(own, _)| *own == key) {
            Some((_, members)) => members.push(literal.clone()),
            None => groups.push((key, vec![literal.clone()])),
        }
    }
    groups.retain(|(key, members)| members.len() > 1 && is_searched(logic, rule, key));
    groups.into_iter().map(|(_, members)| members).collect()
}

/// Whether arithmetic leads from the variable to an inequality, and to a variable of an atom with another key.
fn is_measured(logic: &Logic, rule: &Rule, var: Var, key: &[Var]) -> bool {
    let mut rest: Vec<&Literal> = rule.body.iter().filter(|literal| literal.atom().is_none()).collect();
    let mut reached = vec![var];
    let mut has_inequality = false;
    while let Some(position) = rest.iter().position(|literal| literal.vars().iter().any(|var| reached.contains(var))) {
        let literal = rest.remove(position);
        has_inequality |= is_inequality(literal);
        extend(&mut reached, literal.vars());
    }
    let is_other = |atom: &Atom| {
        vars_of(&atom.terms[..logic.tables[atom.table].key_width]) != key
            && vars_of(&atom.terms).iter().any(|var| reached.contains(var))
    };
    has_inequality && rule.body.iter().filter_map(Literal::positive).any(is_other)
}

fn is_inequality(literal: &Literal) -> bool {
    let mut found = matches!(literal, Literal::Range(..));
    if let Literal::Let(_, value) = literal {
        value.walk(&mut |part| {
            if let Expr::Apply(Op::Compare(comparison, _), _) = part {
                found |= !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
            }
        });
    }
    found
}

/// Whether nothing but bounds can lead to this key: no event has it, and no atom links it to another variable.
pub(super) fn is_searched(logic: &Logic, rule: &Rule, key: &[Var]) -> bool {
    let leads_to_it = |atom: &Atom| {
        let table = &logic.tables[atom.table];
        vars_of(&atom.terms).iter().any(|var| key.contains(var))
            && (table.transient || vars_of(&atom.terms[..table.key_width]).iter().any(|var| !key.contains(var)))
    };
    !key.is_empty() && !rule.body.iter().filter_map(Literal::positive).any(leads_to_it)
}
