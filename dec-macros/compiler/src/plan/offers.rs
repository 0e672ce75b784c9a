//! Lets a recursion through least values ask again what its rules offer for one key.
//!
//! That means running a rule backwards from its head. Where its arithmetic or its calls do not allow that, the offers
//! are kept in a view.

use crate::logic::{Literal, Logic, Rule, mentioned, vars_of};
use crate::optimise::only_shifts;

pub(super) fn keep_offers(logic: &mut Logic) {
    for position in 0..logic.rules.len() {
        let rule = &logic.rules[position];
        if !logic.tables[rule.head.table].improves() || runs_backwards(logic, rule) {
            continue;
        }
        let rule = rule.clone();
        let row = logic.variables.add_all("", &logic.tables[rule.head.table].columns);
        let mut offers = logic.add_view("offers", &row);
        let head = crate::logic::Atom::new(rule.head.table, row);
        logic.rules.push(rule.overhead(head, vec![Literal::Holds(offers.clone())]));
        offers.terms = rule.head.terms;
        logic.rules[position].head = offers;
    }
}

fn runs_backwards(logic: &Logic, rule: &Rule) -> bool {
    let mut key = vars_of(&rule.head.terms[..logic.tables[rule.head.table].key_width]);
    let listed =
        mentioned(rule.body.iter().filter(|literal| matches!(literal, Literal::Holds(_) | Literal::Range(..))));
    let mut seen = Vec::new();
    while let Some(var) = key.pop() {
        if seen.contains(&var) {
            continue;
        }
        seen.push(var);
        let mut is_given = listed.contains(&var);
        for literal in rule.body.iter().filter(|literal| literal.outputs().contains(&var)) {
            match literal {
                Literal::Let(_, value) if only_shifts(value) => {
                    is_given = true;
                    key.extend(value.vars());
                }
                Literal::Let(..) | Literal::Each(..) => return false,
                _ => {}
            }
        }
        if !is_given {
            return false;
        }
    }
    !rule.has_calls()
}
