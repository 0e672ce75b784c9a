//! Keeps extern functions from seeing bindings that never held.
//!
//! A view is updated one change at a time, so its plans pass through mixtures of old and new rows. A function must not
//! be called on those, or the conditions that guard it would guard nothing. So the conditions before a call become a
//! view of their own, which shows a row only once every table that it reads is up to date.

use dec_program::TableId;

use super::order::cheapest;
use crate::logic::{Atom, Literal, Logic, Rule, Var, extend, mentioned, terms_of};

pub(super) fn add_with_staged_calls(logic: &mut Logic, mut rule: Rule, always: TableId) {
    let is_call = |literal: &Literal| matches!(literal, Literal::Call { .. });
    if logic.is_transient(&rule) || !rule.body.iter().any(is_call) {
        return logic.rules.push(rule);
    }
    let (mut rest, mut bound, mut has_called) = (std::mem::take(&mut rule.body), Vec::<Var>::new(), false);
    while let Some(next) = cheapest(&rest.iter().collect::<Vec<_>>(), |var| bound.contains(&var), &logic.tables) {
        let atoms = rule.body.iter().filter(|literal| literal.atom().is_some()).count();
        // A result that is joined with more is kept too, so that a change there does not call the function again.
        if (is_call(&rest[next]) && atoms > 1) || (has_called && rest[next].atom().is_some()) {
            let mut needed = rule.needed();
            extend(&mut needed, mentioned(&rest));
            bound.retain(|var| logic.counts_bindings(&rule) || needed.contains(var));
            let view = logic.add_view("guarded", &terms_of(&bound));
            let mut body = std::mem::replace(&mut rule.body, vec![Literal::Holds(view.clone())]);
            if body.iter().all(|literal| literal.positive().is_none()) {
                body.push(Literal::Holds(Atom::new(always, [])));
            }
            logic.rules.push(Rule::new(view, body, rule.source));
            has_called = false;
        }
        has_called |= is_call(&rest[next]);
        extend(&mut bound, rest[next].outputs());
        rule.body.push(rest.remove(next));
    }
    logic.rules.push(rule);
}
