//! Finds each `pick` among plain ranges, which can be drawn without listing them.
//!
//! In `pick { x in 0..=999, y in 0..=999 => .. }`, the evaluator needs only the binding that is drawn, and not all the
//! million.

use dec_program::{Fold, Role};

use crate::logic::{Literal, Logic, Rule, Term, determines, mentioned, vars_of};

/// The rule with its ranges moved to `then`, in the order by which its bindings are ranked, if it is such a `pick`.
pub(super) fn drawn(logic: &Logic, rule: &Rule) -> Option<Rule> {
    let table = &logic.tables[rule.head.table];
    let Role::Fold(Fold::Pick(_)) = table.role else { return None };
    let (key, item) = rule.head.terms.split_at(table.key_width);
    let mut drawn = rule.clone();
    for &chosen in item.iter().filter(|term| term.var().is_some()) {
        let is_its_range = |literal: &Literal| matches!(literal, Literal::Range(term, ..) if *term == chosen);
        let position = drawn.body.iter().position(is_its_range)?;
        drawn.then.push(drawn.body.remove(position));
    }
    let mut read = mentioned(&drawn.body);
    read.extend(drawn.then.iter().flat_map(Literal::inputs));
    let is_free = |term: &Term| term.var().is_none_or(|var| !read.contains(&var));
    let has_only_ranges = rule.then.is_empty() && !drawn.then.is_empty();
    let has_one_binding = determines(&vars_of(key), &drawn.body, &logic.tables);
    (has_only_ranges && item.iter().all(is_free) && has_one_binding).then_some(drawn)
}
