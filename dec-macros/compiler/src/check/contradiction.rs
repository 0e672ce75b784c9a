//! Refuses a law two of whose effects conflict each time that it fires, as in `=> initiates Lit, terminates Lit`.
//!
//! Only what is certain is refused. Effects that may conflict are left to the run, and to [`super::traps`].

use dec_program::{Meeting, Policy};

use super::Declared;
use super::scope::{Checker, Failure};
use super::typed::{Effect, EffectKind, SimpleEffect};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{self, Action, Expr};
use crate::span::Span;

/// An effect on one key, as it is written and as it was checked.
#[derive(Clone, Copy)]
struct Simple<'a> {
    written: &'a ast::SimpleEffect,
    checked: &'a SimpleEffect,
}

/// An effect that has passed its checks.
pub(super) struct CheckedEffect<'e> {
    pub written: &'e ast::Effect,
    pub checked: Effect,
}

impl CheckedEffect<'_> {
    fn simple(&self) -> Option<Simple<'_>> {
        match (&self.written.kind, &self.checked.kind) {
            (ast::EffectKind::Simple(written), EffectKind::Simple(checked)) => Some(Simple { written, checked }),
            _ => None,
        }
    }
}

impl Checker<'_> {
    /// Reports the first of the earlier effects of a list that `effect` contradicts.
    pub(super) fn refuse_contradiction(&mut self, earlier: &[CheckedEffect<'_>], effect: &CheckedEffect<'_>) {
        let Some(second) = effect.simple() else { return };
        let conflicts =
            |other: &&CheckedEffect<'_>| other.simple().is_some_and(|first| self.contradicts(first, second));
        if let Some(other) = earlier.iter().find(conflicts) {
            self.report_contradiction(other.written.span, effect.written.span);
        }
    }

    fn contradicts(&self, first: Simple<'_>, second: Simple<'_>) -> bool {
        let a = first.checked;
        let b = second.checked;
        // A `while` may cancel its effect.
        if a.table != b.table || a.guard.is_some() || b.guard.is_some() {
            return false;
        }
        let same_key = a.key == b.key || self.is_written_alike(&first.written.target, &second.written.target);
        let written_delays = first.written.delay.as_ref().zip(second.written.delay.as_ref());
        let same_delay = a.delay == b.delay || written_delays.is_some_and(|(a, b)| self.is_written_alike(a, b));
        same_key && same_delay && (self.opposes(a, b) || self.opposes(b, a))
    }

    /// Equal expressions are computed into different variables, so their text is compared.
    fn is_written_alike(&self, a: &Expr, b: &Expr) -> bool {
        let text = self.tokens.text(a.span);
        text == self.tokens.text(b.span) && !text.contains("fresh()")
    }

    /// Whether the two are a fault on one key, given the fluent's `#[on_conflict]`. It looks at one order of them only.
    fn opposes(&self, a: &SimpleEffect, b: &SimpleEffect) -> bool {
        let &Declared { policy, meeting, .. } = self.declared(a.table);
        match (a.action, b.action) {
            (Action::Initiates | Action::Assign, Action::Terminates) => {
                matches!(policy, Policy::Fault | Policy::Min | Policy::Max)
            }
            (Action::Assign, Action::Add | Action::Subtract) => policy == Policy::Fault && meeting == Meeting::Dispute,
            (Action::Assign, Action::Assign) => policy == Policy::Fault && constants_differ(&a.value, &b.value),
            _ => false,
        }
    }

    fn report_contradiction(&mut self, first: Span, second: Span) {
        let error = Diagnostic::error(second, "this rule contradicts itself each time that it fires")
            .detail(format!(
                "`{}` and `{}` land on the same instant",
                self.tokens.text(first),
                self.tokens.text(second)
            ))
            .help("remove one, or give one a different delay");
        self.diagnostics.push(error);
        self.give_up(Failure::Reported, []);
    }
}

/// Whether some column is a constant in both values, and not the same one.
fn constants_differ(a: &[Term], b: &[Term]) -> bool {
    a.iter().zip(b).any(|(a, b)| a.constant().zip(b.constant()).is_some_and(|(a, b)| a != b))
}
