//! Conditions that are judged apart from their rule: in another state, for `believes`, or at earlier instants.
//!
//! The rest of the rule may not apply there. So they have variables of their own, which are then equated with the rule's.

use dec_program::Scalar;

use super::scope::{Binding, Checker, Failure, Outcome};
use super::typed::Condition;
use crate::diagnostic::Diagnostic;
use crate::logic::Literal;
use crate::parse::ast::{Expr, Name};
use crate::span::Span;

/// How messages speak of such conditions.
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
        let outer = (std::mem::take(&mut self.bindings), self.claims.clone(), self.hints.clone());
        self.hints.splice(..0, shared.iter().map(|binding| (binding.name.clone(), binding.ty.clone())));
        // Claimed from outside too, so that a group within the conditions cannot take one for its own.
        self.claims.extend(shared.iter().map(|binding| Name { text: binding.name.clone(), span: Span::default() }));
        let inner = self.collect(false, check);
        (self.bindings, self.claims, self.hints) = outer;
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
        self.claim(written);
        let key = |checker: &mut Self| {
            checker.solve_all(written)?;
            let names = checker.variables_in(whole, true);
            let unbound = names.into_iter().find(|name| {
                checker.lookup(&name.text).is_none() && shared.iter().any(|binding| binding.name == name.text)
            });
            unbound.map_or(Ok(()), |name| Err(Failure::Unbound(name.clone())))
        };
        while let Err(failure) = self.attempt(key) {
            let Failure::Unbound(name) = &failure else { return Err(failure) };
            let Some(binding) = shared.iter().find(|binding| binding.name == name.text) else { return Err(failure) };
            if self.declarations.sorts.values([&binding.ty]).is_none() {
                return self.fail(
                    Diagnostic::error(
                        name.span,
                        format!("nothing within {} gives `{}` a value", apart.name, name.text),
                    )
                    .detail(format!("its conditions are judged {}, apart from the rest of the rule", apart.judged))
                    .help(format!("repeat the condition that gives `{}` its values within the brackets", name.text)),
                );
            }
            let list = self.every_value(&binding.ty, whole)?.word();
            let (list, terms) = (self.term(list, Scalar::List), self.bind(&binding.name, &binding.ty));
            self.emit(Literal::Each(terms, list));
        }
        Ok(())
    }
}
