//! The types that a rule suggests for variables which literals alone would bind.
//!
//! ```text
//! when x in 0..3 => initiates Lit(x);
//! ```
//!
//! If `Lit` takes a `u8`, then `0..3` is a range of `u8`. Before a rule is checked, each variable that is a whole
//! argument, value or delay gets the type of that place as its *hint*. Where a hint is not enough, see
//! [`super::literal_types`].

use dec_program::Type;

use super::declarations::{Declarations, Meaning};
use super::scope::Checker;
use crate::parse::ast::{Arguments, Effect, EffectKind, Expr, ExprKind, Name, Rule, RuleKind};

/// Collects the hints of one rule.
struct Hints<'a> {
    declarations: &'a Declarations,
    found: Vec<(String, Type)>,
}

impl Hints<'_> {
    /// Does nothing unless `expr` is a variable.
    fn add(&mut self, expr: &Expr, ty: &Type) {
        if let Some(Name { text, .. }) = self.declarations.variable(expr) {
            self.found.push((text.clone(), ty.clone()));
        }
    }

    /// Adds those of the arguments, if `expr` is an atom or a call.
    fn add_arguments(&mut self, expr: &Expr) {
        let declarations = self.declarations;
        let ExprKind::Named(_, Arguments::Positional(arguments)) = &expr.kind else { return };
        let fields = match declarations.meaning_of(expr) {
            Some(Meaning::Predicate(table)) => &declarations.predicates[*table].predicate.arguments,
            Some(Meaning::Function(function)) => &declarations.functions[*function].signature.arguments,
            Some(Meaning::OwnFunction(Some(function))) => &function.arguments,
            _ => return,
        };
        for (argument, field) in arguments.iter().zip(fields) {
            self.add(argument, &field.ty);
        }
    }

    /// Adds that of the value in `target = value`.
    fn add_value(&mut self, target: &Expr, value: Option<&Expr>) {
        let declarations = self.declarations;
        if let Some(value) = value
            && let Some(atom) = declarations.plain_atom(target)
            && let Some(ty) = &declarations.predicates[atom.table].predicate.value
        {
            self.add(value, ty);
        }
    }

    fn add_delays(&mut self, effect: &Effect) {
        match &effect.kind {
            EffectKind::Simple(simple) => {
                for instants in simple.delay.iter().chain(&simple.length) {
                    self.add(instants, &Type::TIME);
                }
            }
            EffectKind::Forget { delay: Some(delay), .. } => self.add(delay, &Type::TIME),
            _ => {}
        }
    }

    fn add_values(&mut self, rule: &Rule, effects: &[&Effect]) {
        match &rule.kind {
            RuleKind::Definition { head, value, .. } => self.add_value(head, value.as_ref()),
            RuleKind::Choose(choose) => {
                for offer in &choose.offers {
                    self.add_value(&offer.target, offer.value.as_ref());
                }
            }
            _ => {}
        }
        for effect in effects {
            if let EffectKind::Simple(simple) = &effect.kind {
                self.add_value(&simple.target, simple.value.as_ref());
            }
        }
    }
}

/// The effects of a rule at any depth, starting from the last.
fn effects_from_last(rule: &Rule) -> Vec<&Effect> {
    let mut all = Vec::new();
    let mut pending: Vec<&Effect> = rule.effects().iter().collect();
    while let Some(effect) = pending.pop() {
        all.push(effect);
        match &effect.kind {
            EffectKind::OneOf(branches) => pending.extend(branches.iter().flat_map(|branch| &branch.effects)),
            EffectKind::Pick(pick) => pending.extend(&pick.effects),
            EffectKind::Simple(_) | EffectKind::Senses(_) | EffectKind::Forget { .. } => {}
        }
    }
    all
}

impl Checker<'_> {
    /// The first hint for a variable counts, so the order matters: arguments, then delays, then values.
    pub(super) fn gather_hints(&mut self, rule: &Rule) {
        let mut hints = Hints { declarations: self.declarations, found: Vec::new() };
        for expr in rule.expressions(true) {
            expr.walk(&mut |part| {
                hints.add_arguments(part);
                true
            });
        }
        let effects = effects_from_last(rule);
        for effect in &effects {
            hints.add_delays(effect);
        }
        hints.add_values(rule, &effects);
        self.hints = hints.found;
    }

    /// The type that the rule suggests for a pattern.
    pub(super) fn hint(&self, pattern: &Expr) -> Option<Type> {
        self.type_of_pattern(pattern, &|name| {
            let hinted = || self.hints.iter().find(|(hinted, _)| hinted == name).map(|(_, ty)| ty);
            self.lookup(name).map(|binding| &binding.ty).or_else(|| self.guessed_type(name)).or_else(hinted).cloned()
        })
    }

    /// The same for the pattern of a block's `let`, whose variables are not the rule's.
    pub(super) fn suggested_type(&self, pattern: &Expr) -> Option<Type> {
        self.type_of_pattern(pattern, &|name| self.guessed_type(name).cloned())
    }

    fn type_of_pattern(&self, pattern: &Expr, type_of: &dyn Fn(&str) -> Option<Type>) -> Option<Type> {
        match &pattern.bare().kind {
            ExprKind::OneTuple(item) => Some(Type::Tuple(vec![self.type_of_pattern(item, type_of)?])),
            ExprKind::Round(items) => {
                // A guess may be for one item only, and no literal heeds a `bool`.
                let filler = (!self.literal_types.guesses.is_empty()).then_some(Type::Bool);
                let types = items.iter().map(|item| self.type_of_pattern(item, type_of).or(filler.clone()));
                types.collect::<Option<_>>().map(Type::Tuple)
            }
            _ => type_of(&self.declarations.variable(pattern.bare())?.text),
        }
    }
}
