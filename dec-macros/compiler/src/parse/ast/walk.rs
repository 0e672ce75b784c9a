//! Walks over the syntax tree.
//!
//! The checker meets variables in the order in which these list expressions, so that order must stay as it is.

use std::iter::once;

use super::{Arguments, Effect, EffectKind, Expr, ExprKind, Offer, Pick, Piece, Rule, RuleKind, Trigger};

impl ExprKind {
    /// The expressions directly within it.
    pub fn children(&self) -> Vec<&Expr> {
        match self {
            ExprKind::Literal(_) | ExprKind::Wildcard | ExprKind::Now | ExprKind::Named(_, Arguments::None) => {
                Vec::new()
            }
            ExprKind::OneTuple(inner)
            | ExprKind::Test(inner)
            | ExprKind::Whole(_, inner)
            | ExprKind::Random(inner)
            | ExprKind::Age(inner)
            | ExprKind::Ago(inner)
            | ExprKind::Not(inner)
            | ExprKind::Negative(inner)
            | ExprKind::Cast(inner, _)
            | ExprKind::Field(inner, _) => vec![inner],
            ExprKind::Binary(_, a, b)
            | ExprKind::Let(a, b)
            | ExprKind::In(a, b)
            | ExprKind::Index(a, b)
            | ExprKind::AddedUp(a, b)
            | ExprKind::Range { low: a, high: b, .. }
            | ExprKind::Window(_, a, b) => vec![a, b],
            ExprKind::Named(_, Arguments::Positional(items))
            | ExprKind::Round(items)
            | ExprKind::List(items)
            | ExprKind::Either(items) => items.iter().collect(),
            ExprKind::Named(_, Arguments::Named { fields, base, .. }) => {
                fields.iter().map(|(_, value)| value).chain(base.as_deref()).collect()
            }
            ExprKind::Cases(subject, cases) => {
                let mut children = Vec::from_iter(subject.as_deref());
                for case in cases {
                    children.extend(&case.pattern);
                    children.extend(&case.guard);
                    children.push(&case.value);
                }
                children
            }
            ExprKind::Block(locals, value) => {
                locals.iter().flat_map(|local| [&local.pattern, &local.value]).chain([&**value]).collect()
            }
            ExprKind::Rest(items) => Vec::from_iter(items.as_deref()),
            ExprKind::Format(pieces) => pieces.iter().filter_map(Piece::value).collect(),
            ExprKind::Between { low, high, .. } => low.as_deref().into_iter().chain(high.as_deref()).collect(),
            ExprKind::Method(receiver, _, arguments) => once(&**receiver).chain(arguments).collect(),
            ExprKind::Aggregate(_, value, conditions) => value.as_deref().into_iter().chain(conditions).collect(),
        }
    }
}

impl Piece {
    fn value(&self) -> Option<&Expr> {
        match self {
            Piece::Value(value, _) => Some(value),
            Piece::Text(_) => None,
        }
    }
}

impl Expr {
    /// Whether it, or any part of it, passes the test.
    pub fn has(&self, test: impl Fn(&ExprKind) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| {
            found |= test(&part.kind);
            !found
        });
        found
    }

    /// Visits it and its parts; `visit` says whether to go on into the parts.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr) -> bool) {
        if visit(self) {
            for child in self.kind.children() {
                child.walk(visit);
            }
        }
    }
}

impl Offer {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        once(&self.target).chain(&self.value).chain(&self.conditions)
    }
}

impl Pick {
    /// Those that see the variables of its conditions, without those of its effects.
    pub fn inner_expressions(&self) -> impl Iterator<Item = &Expr> {
        self.conditions.iter().chain(&self.weight).chain(&self.parts).chain(&self.score)
    }
}

impl Effect {
    /// Its expressions. Unless `nested`, those in `pick` and `while`, which have scopes of their own, are left out.
    pub fn expressions(&self, nested: bool) -> Vec<&Expr> {
        let mut all = Vec::new();
        match &self.kind {
            EffectKind::Simple(effect) => {
                all.push(&effect.target);
                all.extend(&effect.value);
                all.extend(&effect.delay);
                all.extend(&effect.length);
                if nested {
                    all.extend(&effect.guard);
                }
            }
            EffectKind::OneOf(branches) => {
                for branch in branches {
                    all.push(&branch.weight);
                    all.extend(expressions_of(&branch.effects, nested));
                }
            }
            EffectKind::Pick(pick) => {
                all.extend(&pick.count);
                if nested {
                    all.extend(pick.inner_expressions());
                    all.extend(expressions_of(&pick.effects, nested));
                }
            }
            EffectKind::Forget { entity, delay } => {
                all.push(entity);
                all.extend(delay);
            }
            EffectKind::Senses(senses) => {
                all.push(&senses.subject);
                all.push(&senses.event);
                all.extend(&senses.accuracies);
            }
        }
        all
    }
}

fn expressions_of(effects: &[Effect], nested: bool) -> impl Iterator<Item = &Expr> {
    effects.iter().flat_map(move |effect| effect.expressions(nested))
}

impl Rule {
    pub fn effects(&self) -> &[Effect] {
        match &self.kind {
            RuleKind::Initially(effects) | RuleKind::Law(_, effects) | RuleKind::During(_, effects) => effects,
            _ => &[],
        }
    }

    /// Its expressions. Unless `nested`, those in `pick`, `while` and offers, which have scopes of their own,
    /// are left out.
    pub fn expressions(&self, nested: bool) -> Vec<&Expr> {
        let mut all = self.opening_expressions(nested);
        all.extend(&self.conditions);
        all.extend(expressions_of(self.effects(), nested));
        all
    }

    /// Those that come before its conditions, other than a `priority` and the value of an `at` or an `every`.
    fn opening_expressions(&self, nested: bool) -> Vec<&Expr> {
        match &self.kind {
            RuleKind::Definition { head, value, .. } => once(head).chain(value).collect(),
            RuleKind::Law(Trigger::On(expr) | Trigger::Starts(expr) | Trigger::Stops(expr), _)
            | RuleKind::Requires(expr) => vec![expr],
            RuleKind::Cost(cost) => vec![&cost.value],
            RuleKind::Choose(choose) => {
                let mut all = Vec::from_iter(&choose.least);
                all.extend(choose.most.as_ref().map(|most| &most.limit));
                if nested {
                    all.extend(choose.offers.iter().flat_map(Offer::expressions));
                }
                all
            }
            RuleKind::During(fluent, _) => match &fluent.kind {
                ExprKind::Not(inner) => vec![inner],
                _ => vec![fluent],
            },
            _ => Vec::new(),
        }
    }
}
