//! `pick` and `assign`.

use super::ast::{Effect, EffectKind, ExprKind, Pick};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

/// Reads the effects within the braces.
type Effects<'r, 'a> = &'r dyn Fn(&mut Parser<'a>) -> Parsed<Vec<Effect>>;

impl<'a> Parser<'a> {
    pub(super) fn pick(&mut self, effects: Effects<'_, 'a>) -> Parsed<EffectKind> {
        self.position += 1;
        let count = if self.at("{") { None } else { Some(self.before_block(true, Self::expression)?) };
        let pick = self.choice(effects)?;
        Ok(EffectKind::Pick(Pick { count, ..pick }.into()))
    }

    /// A domain may have a fluent named `assign`. Neither `by` nor a brace follows that one.
    pub(super) fn at_assign(&self) -> bool {
        self.at("assign")
            && (self.ahead(1).text == "(" || self.ahead(1).kind == Kind::Word)
            && ["by", "{"].contains(&self.tokens.all[self.after_tree(self.position + 1)].text.as_str())
    }

    pub(super) fn assign(&mut self, effects: Effects<'_, 'a>) -> Parsed<EffectKind> {
        self.position += 1;
        let parts = self.before_block(true, Self::primary)?;
        let parts = match parts.kind {
            ExprKind::Round(items) if !items.is_empty() => items,
            _ => vec![parts],
        };
        let score = if self.eat("by") { Some(self.before_block(true, Self::expression)?) } else { None };
        let pick = self.choice(effects)?;
        if let Some(weight) = &pick.weight {
            return Err(Diagnostic::error(weight.span, "an `assign` draws nothing, and so has no `weight`")
                .help("to prefer some bindings, write `assign (a, b) by score { .. }`"));
        }
        Ok(EffectKind::Pick(Pick { parts, score, ..pick }.into()))
    }

    fn choice(&mut self, effects: Effects<'_, 'a>) -> Parsed<Pick> {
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
        let effects = effects(self)?;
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
