//! Keeps extern functions from seeing bindings that never held.
//!
//! A view is updated one change at a time, so its plans pass through mixtures of old and new rows. A function must not
//! be called on those, or the conditions that guard it would guard nothing. So the conditions before a call become a
//! view of their own, which shows a row only once every table that it reads is up to date.
//!
//! ```text
//! Sees(u) :- Pos(u, p), Awake(u), true = visible(p).
//! ```
//!
//! becomes
//!
//! ```text
//! guarded(u, p) :- Pos(u, p), Awake(u).
//! Sees(u) :- guarded(u, p), true = visible(p).
//! ```

use dec_program::TableId;

use super::order::cheapest;
use crate::logic::{Atom, Literal, Logic, Rule, Var, extend, is_call, mentioned, terms_of};

/// Adds the rule, with the views that its calls need. `always` is the table that always has one row.
pub(super) fn add_with_staged_calls(logic: &mut Logic, mut rule: Rule, always: TableId) {
    if logic.is_transient(&rule) || !rule.has_calls() {
        return logic.rules.push(rule);
    }
    // The literals move from `rest` back into the body, in the order in which they will run.
    let mut rest = std::mem::take(&mut rule.body);
    let mut bound: Vec<Var> = Vec::new();
    let mut has_called = false;
    while let Some(next) = cheapest(&Vec::from_iter(&rest), |var| bound.contains(&var), &logic.tables) {
        let atoms = rule.body.iter().filter(|literal| literal.atom().is_some()).count();
        let calls_after_join = is_call(&rest[next]) && atoms > 1;
        // A result that is joined with more is kept too, so that a change there does not call the function again.
        let joins_after_call = has_called && rest[next].atom().is_some();
        if calls_after_join || joins_after_call {
            if !logic.counts_bindings(&rule) {
                let mut needed = rule.needed();
                extend(&mut needed, mentioned(&rest));
                bound.retain(|var| needed.contains(var));
            }
            move_body_to_view(logic, &mut rule, &bound, always);
            has_called = false;
        }
        let literal = rest.remove(next);
        has_called |= is_call(&literal);
        extend(&mut bound, literal.outputs());
        rule.body.push(literal);
    }
    logic.rules.push(rule);
}

/// Adds a view of the rule's body, and leaves the rule with just an atom of that.
fn move_body_to_view(logic: &mut Logic, rule: &mut Rule, columns: &[Var], always: TableId) {
    let view = logic.add_view("guarded", &terms_of(columns));
    let mut body = std::mem::replace(&mut rule.body, vec![Literal::Holds(view.clone())]);
    if body.iter().all(|literal| literal.positive().is_none()) {
        body.push(Literal::Holds(Atom::new(always, [])));
    }
    logic.rules.push(Rule::new(view, body, rule.source));
}
