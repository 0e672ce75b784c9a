//! The warnings of `#[warn(traps)]`: rules that are legal, but seldom do what their author means.
//!
//! They read the checked rules and change nothing. Each would rather miss a mistake than warn of a rule that is right.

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
    let checks = [
        counters::unset_is_not_zero,
        counters::late_undo,
        repeats::merged_items,
        repeats::merged_events,
        conflicts::sure_conflicts,
    ];
    for check in checks {
        for warning in check(&domain) {
            diagnostics.push(warning);
        }
    }
}
