//! Counts a variable out before the rest of a rule is joined.
//!
//! ```text
//! Threatened(u) :- Zone(u, z), Zone(v, z), Armed(v).
//! ```
//!
//! Here it matters only whether zone `z` has some armed `v`. As a view of its own that changes far less often than its
//! units do, and rules that need the same view share it:
//!
//! ```text
//! some(z) :- Zone(v, z), Armed(v).
//! Threatened(u) :- Zone(u, z), some(z).
//! ```

use super::views::SharedViews;
use crate::logic::{Cycles, Literal, Logic, Rule, Var, determines, extend, intersection, mentioned, runnable, vars_of};

/// A variable to count out.
struct Projection {
    var: Var,
    /// Those of its literals' variables that the rest of the rule needs.
    columns: Vec<Var>,
}

pub(super) fn push_down_projections(logic: &mut Logic, cycles: &Cycles) {
    let mut views = SharedViews::new("some");
    for position in 0..logic.rules.len() {
        if logic.counts_bindings(&logic.rules[position]) || cycles.is_recursive(&logic.rules[position]) {
            continue;
        }
        while let Some(Projection { var, columns }) = find_projection(logic, &logic.rules[position]) {
            let mut rule = logic.rules[position].clone();
            let part: Vec<Literal> = rule.body.extract_if(.., |literal| literal.vars().contains(&var)).collect();
            let view = views.read(logic, &rule, part, &columns);
            rule.body.push(view);
            logic.rules[position] = rule;
        }
    }
}

fn find_projection(logic: &Logic, rule: &Rule) -> Option<Projection> {
    let needed = rule.needed();
    let mut unneeded = mentioned(&rule.body).into_iter().filter(|var| !needed.contains(var));
    unneeded.find_map(|var| projection_of(logic, rule, var, &needed))
}

/// Nothing unless the literals that mention `var` are worth a view. The head and `then` use `needed`.
fn projection_of(logic: &Logic, rule: &Rule, var: Var, needed: &[Var]) -> Option<Projection> {
    let (part, rest): (Vec<&Literal>, Vec<&Literal>) =
        rule.body.iter().partition(|literal| literal.vars().contains(&var));
    let can_move = |literal: &&Literal| {
        (matches!(literal, Literal::Let(..)) || literal.atom().is_some()) && logic.is_lasting(literal)
    };
    if !part.iter().all(can_move) || rest.iter().all(|literal| literal.positive().is_none()) {
        return None;
    }
    let part: Vec<Literal> = part.into_iter().cloned().collect();
    let has_one_binding_for = |known: &[Var]| determines(known, &part, &logic.tables);
    let mut outside = mentioned(rest);
    // Where the rest of the rule already fixes the variable, it has only one value to count.
    if has_one_binding_for(&outside) {
        return None;
    }
    extend(&mut outside, needed.iter().copied());
    let columns = intersection(mentioned(&part), &outside);
    // The view may cost no more than one of its tables has rows, and must merge some of its bindings.
    let is_linear = part.iter().filter_map(Literal::positive).any(|atom| has_one_binding_for(&vars_of(&atom.terms)));
    let shrinks = !has_one_binding_for(&columns);
    (is_linear && shrinks && runnable(part).blocked.is_empty()).then_some(Projection { var, columns })
}
