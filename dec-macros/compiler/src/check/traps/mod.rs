//! Rules that are sound, and seldom mean what their author does. Each file has one kind.

mod conflicts;
mod counters;
mod repeats;
mod view;

use super::Checked;
use crate::diagnostic::{Diagnostics, Lint};
use crate::parse::ast;
use crate::tokens::Tokens;
use view::Domain;

pub(super) fn warn(checked: &Checked, written: &ast::Domain, tokens: &Tokens, diagnostics: &mut Diagnostics) {
    if Lint::ALL.iter().all(|lint| !lint.is_trap() || checked.declarations.allowed.contains(lint)) {
        return;
    }
    let domain = Domain::new(checked, written, tokens);
    let warnings = [
        counters::unset_is_not_zero,
        counters::late_undo,
        repeats::merged_items,
        repeats::merged_events,
        conflicts::sure_conflicts,
    ];
    for warning in warnings.into_iter().flat_map(|find| find(&domain)) {
        diagnostics.push(warning);
    }
}
