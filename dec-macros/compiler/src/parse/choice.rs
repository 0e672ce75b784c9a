//! `pick` and `assign`.

use super::ast::{EffectKind, ExprKind, Pick};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

impl Parser<'_> {
    /// `pick count { .. }`, where the count is optional.
    pub(super) fn pick(&mut self, initial: bool) -> Parsed<EffectKind> {
        self.expect("pick")?;
        let count = if self.at("{") { None } else { Some(self.before_block(true, Self::expression)?) };
        let pick = self.pick_body(initial)?;
        Ok(EffectKind::Pick(Pick { count, ..pick }.into()))
    }

    /// A domain may have a fluent named `assign`. Neither `by` nor a brace follows that one.
    pub(super) fn at_assign(&self) -> bool {
        self.at("assign")
            && (self.ahead(1).text == "(" || self.ahead(1).kind == Kind::Word)
            && ["by", "{"].contains(&self.tokens.all[self.tokens.after_tree(self.position + 1)].text.as_str())
    }

    /// `assign (parts) by score { .. }`, where the score is optional.
    pub(super) fn assign(&mut self, initial: bool) -> Parsed<EffectKind> {
        self.expect("assign")?;
        let parts = self.before_block(true, Self::primary)?;
        let parts = match parts.kind {
            ExprKind::Round(items) if !items.is_empty() => items,
            _ => vec![parts],
        };
        let score = self.after("by", |parser| parser.before_block(true, Self::expression))?;
        let pick = self.pick_body(initial)?;
        if let Some(weight) = &pick.weight {
            return Err(Diagnostic::error(weight.span, "an `assign` draws nothing, and so has no `weight`")
                .help("to prefer some bindings, write `assign (a, b) by score { .. }`"));
        }
        Ok(EffectKind::Pick(Pick { parts, score, ..pick }.into()))
    }

    /// `{ conditions, weight w => effects }`.
    fn pick_body(&mut self, initial: bool) -> Parsed<Pick> {
        self.expect("{")?;
        let mut conditions = Vec::new();
        let mut weight = None;
        loop {
            if weight.is_none() && self.at_weight() {
                self.position += 1;
                weight = Some(self.expression()?);
            } else {
                conditions.push(self.expression()?);
            }
            if !self.eat(",") || self.at("=>") {
                break;
            }
        }
        self.expect("=>")?;
        let effects = self.effects(initial)?;
        self.eat(";");
        self.expect("}")?;
        Ok(Pick { count: None, weight, parts: Vec::new(), score: None, conditions, effects })
    }

    /// A condition may start with a variable named `weight`.
    fn at_weight(&self) -> bool {
        let next = self.ahead(1);
        let starts_value = matches!(next.kind, Kind::Word | Kind::Literal) && next.text != "in" && next.text != "as";
        (self.at("weight") && starts_value) || self.at_word("weight", "(")
    }
}
