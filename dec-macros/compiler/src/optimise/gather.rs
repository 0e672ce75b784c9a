//! Puts coordinates that are separate fluents into one view, so that one index can bound them together.
//!
//! With `X(u)` and `Y(u)` in two tables, a search near a point could only narrow one of them, and would go through a
//! whole strip of the map.
//!
//! ```text
//! Hurt(u) :- Blast(a, b), X(u, x), Y(u, y), abs(x - a) < 3, abs(y - b) < 3.
//! ```
//!
//! becomes
//!
//! ```text
//! place(u, x, y) :- X(u, x), Y(u, y).
//! Hurt(u) :- Blast(a, b), abs(x - a) < 3, abs(y - b) < 3, place(u, x, y).
//! ```

use dec_program::{Comparison, Expr, Op, Scalar};

use super::views::{KeyGroup, SharedViews};
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var, any_in, extend, mentioned, vars_of};

pub(super) fn gather_coordinates(logic: &mut Logic, cycles: &Cycles) {
    let mut views = SharedViews::indexes("place");
    for position in 0..logic.rules.len() {
        // All are found before any is taken out, since one group is measured against another.
        for KeyGroup { atoms, .. } in coordinate_groups(logic, &logic.rules[position], cycles) {
            let mut rule = logic.rules[position].clone();
            rule.body.retain(|literal| !atoms.contains(literal));
            let columns = mentioned(&atoms);
            let view = views.read(logic, &rule, atoms, &columns);
            rule.body.push(view);
            logic.rules[position] = rule;
        }
    }
}

/// The sets of atoms that have one key, which the rule must search for, and whose values it measures.
fn coordinate_groups(logic: &Logic, rule: &Rule, cycles: &Cycles) -> Vec<KeyGroup> {
    let is_coordinate = |atom: &Atom| {
        let (key, value) = atom.terms.split_at(logic.tables[atom.table].key_width);
        let is_number = |var: Var| matches!(logic.variables.kind(Term::Var(var)), Scalar::Num(_));
        vars_of(value).into_iter().any(|var| is_number(var) && is_measured(logic, rule, var, &vars_of(key)))
    };
    let mut groups = KeyGroup::all(logic, rule, cycles, is_coordinate);
    groups.retain(|group| group.atoms.len() > 1 && group.is_searched(logic, rule));
    groups
}

/// Whether arithmetic leads from the variable to an inequality, and to a variable of an atom with another key.
fn is_measured(logic: &Logic, rule: &Rule, var: Var, key: &[Var]) -> bool {
    let mut rest: Vec<&Literal> = rule.body.iter().filter(|literal| literal.atom().is_none()).collect();
    let mut reached = vec![var];
    let mut has_inequality = false;
    while let Some(position) = rest.iter().position(|literal| any_in(&literal.vars(), &reached)) {
        let literal = rest.remove(position);
        has_inequality |= is_inequality(literal);
        extend(&mut reached, literal.vars());
    }
    let is_other = |atom: &Atom| logic.key_vars(atom) != key && any_in(&vars_of(&atom.terms), &reached);
    has_inequality && rule.positive_atoms().any(is_other)
}

fn is_inequality(literal: &Literal) -> bool {
    let compares_order = |part: &Expr| match part {
        Expr::Apply(Op::Compare(comparison, _), _) => !matches!(comparison, Comparison::Equal | Comparison::NotEqual),
        _ => false,
    };
    match literal {
        Literal::Range(..) => true,
        Literal::Let(_, value) => value.has(&compares_order),
        _ => false,
    }
}
