//! Which variables an expression mentions, and which scope each of them belongs to.
//!
//! A rule does not declare its variables. One belongs to the outermost scope that mentions it outside any *group*: a
//! `!(..)`, an aggregate or the test of an `if`.
//!
//! ```text
//! on Shout(u) if count { Near(u, v) } > 3 => ..
//! ```
//!
//! Here `u` belongs to the rule, so the `count` waits until `u` is bound. `v` is the `count`'s own. Each scope records
//! its mentions as it opens, and a group *shares* a variable if any recorded mention lies outside the group's span.

use dec_program::Type;

use super::pattern::contains_wildcard;
use super::scope::{Checker, Failure, Outcome};
use crate::parse::ast::{Case, Expr, ExprKind, Local, Name, Operator};
use crate::span::Span;

impl Checker<'_> {
    /// The variables that `expr` mentions, without those that its own blocks and arms bind. Unless `deep`, those within
    /// groups are left out too.
    pub fn variables_in<'e>(&self, expr: &'e Expr, deep: bool) -> Vec<&'e Name> {
        let mut names = Vec::new();
        expr.walk(&mut |part| {
            names.extend(self.declarations.variable(part));
            match &part.kind {
                ExprKind::Whole(name, _) => names.push(name),
                ExprKind::Cases(subject, cases) => {
                    if let Some(subject) = subject {
                        names.extend(self.variables_in(subject, deep));
                    }
                    for case in cases {
                        names.extend(self.free_in_case(case, deep));
                    }
                    return false;
                }
                ExprKind::Block(locals, value) => {
                    names.extend(self.free_in_block(locals, value, deep));
                    return false;
                }
                _ => {}
            }
            deep || !is_group(part)
        });
        names
    }

    fn free_in_case<'e>(&self, case: &'e Case, deep: bool) -> Vec<&'e Name> {
        let parts = case.guard.iter().chain([&case.value]);
        let names = parts.flat_map(|part| self.variables_in(part, deep)).collect();
        self.not_bound_by(case.pattern.as_ref(), names)
    }

    fn free_in_block<'e>(&self, locals: &'e [Local], value: &'e Expr, deep: bool) -> Vec<&'e Name> {
        // From the end, since each `let` hides its names only from what follows it.
        let mut names = self.variables_in(value, deep);
        for local in locals.iter().rev() {
            let later = self.not_bound_by(Some(&local.pattern), names);
            names = self.variables_in(&local.value, deep);
            names.extend(later);
        }
        names
    }

    fn not_bound_by<'e>(&self, pattern: Option<&Expr>, mut names: Vec<&'e Name>) -> Vec<&'e Name> {
        let bound = pattern.map_or_else(Vec::new, |pattern| self.variables_in(pattern, true));
        names.retain(|name| bound.iter().all(|own| own.text != name.text));
        names
    }

    /// The variables that `expr` mentions outside its groups and that have no value yet, once for each mention.
    pub fn unbound_in<'e>(&self, expr: &'e Expr) -> Vec<&'e Name> {
        let mut names = self.variables_in(expr, false);
        names.retain(|name| self.lookup(&name.text).is_none());
        names
    }

    /// The fluents that `value` reads and that it has no value without, as conditions that say that they are set.
    pub fn certain_lookups<'e>(&self, value: &'e Expr) -> Vec<&'e Expr> {
        let mut lookups = Vec::new();
        value.walk(&mut |part| match &part.kind {
            ExprKind::Named(..) => {
                let atom = self.declarations.plain_atom(part);
                let ty = atom.and_then(|atom| self.declared(atom.table).predicate.value.as_ref());
                // As a condition, a `bool` would have to be true. A `_` would be bound twice: here, and in the value.
                if ty.is_some_and(|ty| *ty != Type::Bool) && !contains_wildcard(part) {
                    lookups.push(part);
                }
                ty.is_none()
            }
            ExprKind::Method(_, name, _) => !matches!(name.text.as_str(), "unwrap_or" | "is_some" | "is_none"),
            ExprKind::Binary(operator, ..) => !matches!(operator, Operator::And | Operator::Or),
            ExprKind::Round(_)
            | ExprKind::OneTuple(_)
            | ExprKind::List(_)
            | ExprKind::Index(..)
            | ExprKind::Format(_)
            | ExprKind::Negative(_)
            | ExprKind::Cast(..)
            | ExprKind::Field(..) => true,
            _ => false,
        });
        lookups
    }

    /// Makes the variables of these expressions belong to the scope that is open, apart from those within groups.
    pub fn add_to_scope<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        for expr in exprs {
            let names = self.variables_in(expr, false);
            self.scope_mentions.extend(names.into_iter().cloned());
        }
    }

    /// Whether the variable also belongs to a scope round `span`.
    pub fn is_shared(&self, name: &str, span: Span) -> bool {
        let is_outside = |mention: &Name| mention.span.first < span.first || mention.span.first > span.last;
        self.scope_mentions.iter().any(|mention| mention.text == name && is_outside(mention))
    }

    /// A group waits until the variables that it shares with its surroundings are bound.
    pub fn await_shared(&self, group: &Expr) -> Outcome<()> {
        for name in self.variables_in(group, true) {
            if self.lookup(&name.text).is_none() && self.is_shared(&name.text, group.span) {
                return Err(Failure::Unbound(name.clone()));
            }
        }
        Ok(())
    }
}

/// A negated group, an aggregate or the test of an `if`, which has variables of its own.
pub(super) fn is_group(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Aggregate(..) | ExprKind::Test(_) => true,
        ExprKind::Not(inner) => matches!(inner.kind, ExprKind::Round(_)),
        _ => false,
    }
}

pub(super) fn is_disjunction(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Binary(Operator::Or, ..))
}
