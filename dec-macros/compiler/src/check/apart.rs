//! Conditions that are judged apart from their rule: in another state, for `believes`, or at earlier instants.
//!
//! The rest of the rule may not apply there. So they have variables of their own, which are then equated with the
//! rule's.

use dec_program::Scalar;

use super::scope::{Binding, Checker, Failure, Outcome};
use super::typed::Condition;
use crate::diagnostic::Diagnostic;
use crate::logic::Literal;
use crate::parse::ast::{Expr, Name};
use crate::span::Span;

/// How messages speak of such conditions: "nothing within {name} gives `x` a value", and "its conditions are judged
/// {judged}".
#[derive(Clone, Copy)]
pub(super) struct Apart {
    pub name: &'static str,
    pub judged: &'static str,
}

impl Checker<'_> {
    /// The rule's variables that `whole` mentions.
    pub(super) fn bound_in(&self, whole: &Expr) -> Vec<Binding> {
        let names = self.variables_in(whole, true);
        let is_visible =
            |binding: &&Binding| self.lookup(&binding.name).is_some_and(|last| std::ptr::eq(last, *binding));
        let is_mentioned = |binding: &&Binding| names.iter().any(|name| name.text == binding.name);
        self.bindings.iter().filter(is_mentioned).filter(is_visible).cloned().collect()
    }

    /// Runs `check` with no variable bound.
    pub(super) fn apart<T>(
        &mut self,
        shared: &[Binding],
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Vec<Condition>, T)> {
        let outer_bindings = std::mem::take(&mut self.bindings);
        let outer_mentions = self.scope_mentions.clone();
        let outer_hints = self.hints.clone();
        self.hints.splice(..0, shared.iter().map(|binding| (binding.name.clone(), binding.ty.clone())));
        // They count as mentioned outside too, so that a group within the conditions cannot take one for its own.
        self.scope_mentions
            .extend(shared.iter().map(|binding| Name { text: binding.name.clone(), span: Span::default() }));
        let inner = self.collect(false, check);
        self.bindings = outer_bindings;
        self.scope_mentions = outer_mentions;
        self.hints = outer_hints;
        inner
    }

    /// Checks the conditions. A shared variable that they do not bind takes every value.
    pub(super) fn solve_apart(
        &mut self,
        whole: &Expr,
        written: &[Expr],
        shared: &[Binding],
        apart: Apart,
    ) -> Outcome<()> {
        self.add_to_scope(written);
        let bind_all_shared = |checker: &mut Self| {
            checker.solve_all(written)?;
            let names = checker.variables_in(whole, true);
            let unbound = names.into_iter().find(|name| {
                checker.lookup(&name.text).is_none() && shared.iter().any(|binding| binding.name == name.text)
            });
            unbound.map_or(Ok(()), |name| Err(Failure::Unbound(name.clone())))
        };
        // Each round lets one more of the shared variables take every value, and tries the conditions again.
        while let Err(failure) = self.attempt(bind_all_shared) {
            let Failure::Unbound(name) = &failure else { return Err(failure) };
            let Some(binding) = shared.iter().find(|binding| binding.name == name.text) else { return Err(failure) };
            if self.declarations.sorts.values([&binding.ty]).is_none() {
                let problem = format!("nothing within {} gives `{}` a value", apart.name, name.text);
                let detail = format!("its conditions are judged {}, apart from the rest of the rule", apart.judged);
                let help = format!("repeat the condition that gives `{}` its values within the brackets", name.text);
                return self.fail(Diagnostic::error(name.span, problem).detail(detail).help(help));
            }
            let list = self.every_value(&binding.ty, whole)?.word();
            let list = self.term(list, Scalar::List);
            let terms = self.bind(&binding.name, &binding.ty);
            self.emit(Literal::Each(terms, list));
        }
        Ok(())
    }
}
