//! Counts a variable out before the rest of a rule is joined.
//!
//! In `Threatened(u) if Zone(u) == z, Zone(v) == z, Armed(v)` it matters only whether zone `z` has some armed `v`. As a
//! view of its own that changes far less often than its units do, and rules that need the same view share it.

use std::collections::HashMap;

use dec_program::TableId;

use crate::logic::{
    Atom, Cycles, Literal, Logic, Rule, Term, Var, determines, extend, mentioned, runnable, terms_of, vars_of,
};

pub(super) fn push_down_projections(logic: &mut Logic, cycles: &Cycles) {
    let mut views: HashMap<(Vec<Literal>, Vec<Term>), TableId> = HashMap::new();
    for position in 0..logic.rules.len() {
        if logic.counts_bindings(&logic.rules[position]) || cycles.contain(&logic.rules[position]) {
            continue;
        }
        while let Some((var, kept)) = projection(logic, &logic.rules[position]) {
            let (rule, kept) = (&mut logic.rules[position], terms_of(&kept));
            let part: Vec<Literal> = rule.body.extract_if(.., |literal| literal.vars().contains(&var)).collect();
            let table = *views.entry(canonical(&part, &kept)).or_insert_with(|| {
                let view = logic.add_view("some", &kept);
                logic.rules.push(logic.rules[position].part(view.clone(), part));
                view.table
            });
            logic.rules[position].body.push(Literal::Holds(Atom::new(table, kept)));
        }
    }
}

/// A variable to count out, and those of its literals' variables that the rest of the rule needs.
fn projection(logic: &Logic, rule: &Rule) -> Option<(Var, Vec<Var>)> {
    let needed = rule.needed();
    let lasts = |literal: &Literal| match literal {
        Literal::Let(..) => !literal.reads_now(),
        _ => literal.atom().is_some_and(|atom| !logic.tables[atom.table].transient),
    };
    mentioned(&rule.body).into_iter().filter(|var| !needed.contains(var)).find_map(|var| {
        let (part, rest): (Vec<&Literal>, Vec<&Literal>) =
            rule.body.iter().partition(|literal| literal.vars().contains(&var));
        if !part.iter().all(|literal| lasts(literal)) || rest.iter().all(|literal| literal.positive().is_none()) {
            return None;
        }
        let (part, mut outside) = (part.into_iter().cloned().collect::<Vec<_>>(), mentioned(rest.iter().copied()));
        // Where the rest of the rule already fixes the variable, it has only one value to count.
        if determines(&outside, &part, &logic.tables) {
            return None;
        }
        extend(&mut outside, needed.iter().copied());
        let kept: Vec<Var> = mentioned(&part).into_iter().filter(|var| outside.contains(var)).collect();
        let is_linear = part
            .iter()
            .filter_map(Literal::positive)
            .any(|atom| determines(&vars_of(&atom.terms), &part, &logic.tables));
        let shrinks = !determines(&kept, &part, &logic.tables);
        (is_linear && shrinks && runnable(part, &mut Vec::new()).1.is_empty()).then_some((var, kept))
    })
}

/// The view with its variables numbered in order of appearance.
pub(super) fn canonical(part: &[Literal], kept: &[Term]) -> (Vec<Literal>, Vec<Term>) {
    let vars = mentioned(part);
    let mut number = |term: Term| {
        vars.iter().position(|&var| term == Term::Var(var)).map_or(term, |position| Term::Var(position as Var))
    };
    let mut part = part.to_vec();
    part.iter_mut().for_each(|literal| literal.rewrite(&mut number));
    (part, kept.iter().map(|&term| number(term)).collect())
}
