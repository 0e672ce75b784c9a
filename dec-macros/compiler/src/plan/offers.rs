//! Lets a recursion through least values ask again what its rules offer for one key.
//!
//! That means running a rule backwards from its head. Where its arithmetic or its calls do not allow that, the offers
//! are kept in a view.
//!
//! ```text
//! min Dist(b, e) :- Dist(a, d), b = a * 2, e = d + 1.
//! ```
//!
//! becomes
//!
//! ```text
//! offers(b, e) :- Dist(a, d), b = a * 2, e = d + 1.
//! min Dist(b, e) :- offers(b, e).
//! ```

use crate::logic::{Atom, Literal, Logic, Rule, mentioned};
use crate::optimise::only_shifts;

pub(super) fn keep_offers(logic: &mut Logic) {
    for position in 0..logic.rules.len() {
        let rule = &logic.rules[position];
        let table = rule.head.table;
        if !logic.tables[table].improves() || runs_backwards(logic, rule) {
            continue;
        }
        let row = logic.variables.add_all("", &logic.tables[table].columns);
        let offers = logic.add_view("offers", &row);
        logic.rules[position].head.table = offers.table;
        let takes_offers = logic.rules[position].overhead(Atom::new(table, row), vec![Literal::Holds(offers)]);
        logic.rules.push(takes_offers);
    }
}

/// Whether each variable of the head's key comes from an atom or a range, at most by way of additions.
fn runs_backwards(logic: &Logic, rule: &Rule) -> bool {
    let lists_values = |literal: &&Literal| matches!(literal, Literal::Holds(_) | Literal::Range(..));
    let listed = mentioned(rule.body.iter().filter(lists_values));
    let mut pending = logic.key_vars(&rule.head);
    let mut seen = Vec::new();
    while let Some(var) = pending.pop() {
        if seen.contains(&var) {
            continue;
        }
        seen.push(var);
        let mut is_given = listed.contains(&var);
        for literal in rule.body.iter().filter(|literal| literal.outputs().contains(&var)) {
            match literal {
                Literal::Let(_, value) if only_shifts(value) => {
                    is_given = true;
                    pending.extend(value.vars());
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
