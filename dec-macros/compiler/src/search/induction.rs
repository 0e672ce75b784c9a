//! A proof by `invariant` tries every state, so the state must be finite and all in the fluents.

use dec_program::{Role, SourceId, Table};

use super::reach::Reach;
use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::logic::Logic;
use crate::tokens::Tokens;

/// Why the invariant cannot be proved, if it cannot.
pub(super) fn obstacle(
    logic: &Logic,
    reach: &Reach,
    invariant: SourceId,
    checked: &Checked,
    tokens: &Tokens,
) -> Option<Diagnostic> {
    let error = |problem: String| {
        Diagnostic::error(checked.spans[invariant], format!("this invariant cannot be proved, because {problem}"))
    };
    if let Some(source) = reach.timed.or(reach.waiting) {
        let error = error(format!("the rule at {} depends on time", tokens.cite(checked.spans[source])));
        return Some(error.help(
            "induction goes one instant at a time: it cannot follow `now`, `at`, `every`, `during`, a window, \
             a delayed event or a delay over 1",
        ));
    }
    if let Some(query) = logic.queries.iter().find(|query| reach.cone[query.belief]) {
        return Some(error(format!("the rule at {} depends on belief", tokens.cite(checked.spans[query.source]))));
    }
    let has_too_many_states = |table: &Table| {
        matches!(table.role, Role::Stored { .. } | Role::Given)
            && checked.declarations.sorts.values(table.types()).is_none()
    };
    let (_, table) =
        logic.tables.iter_enumerated().find(|&(id, table)| reach.open[id] && has_too_many_states(table))?;
    let name = table.owner.map_or(&table.predicate, |owner| &logic.tables[owner].name);
    let error = error(format!("`{name}` has too many states to try"));
    Some(error.help("give its arguments and value enums or range types, such as `type Amount = 0..=7;`"))
}
