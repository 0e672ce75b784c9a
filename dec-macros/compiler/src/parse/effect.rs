//! Effects. `pick` and `assign` are in `choice.rs`.
//!
//! Each method that takes `initial` is told whether it is reading an `initially`, where a fluent needs no `initiates`.

use super::ast::{Action, Effect, EffectKind, Expr, Senses, SimpleEffect, WeightedBranch};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

/// The words that stand before the target of an effect.
pub(super) const ACTIONS: [(&str, Action); 4] = [
    ("initiates", Action::Initiates),
    ("terminates", Action::Terminates),
    ("releases", Action::Releases),
    ("happens", Action::Happens),
];

/// The operators that stand after it.
const OPERATORS: [(&str, Action); 3] = [("=", Action::Assign), ("+=", Action::Add), ("-=", Action::Subtract)];

const FORMS: &str =
    "an effect is `initiates F`, `terminates F`, `releases F`, `happens E`, `F = value`, `F += n` or `F -= n`";

impl Parser<'_> {
    /// One or more, with commas between them and perhaps one after.
    pub(super) fn effects(&mut self, initial: bool) -> Parsed<Vec<Effect>> {
        let mut effects = vec![self.effect(initial)?];
        while self.eat(",") && !self.at_any(&["}", ";"]) {
            effects.push(self.effect(initial)?);
        }
        Ok(effects)
    }

    fn effect(&mut self, initial: bool) -> Parsed<Effect> {
        let start = self.span();
        let kind = if self.eat("one_of") {
            self.one_of(initial)?
        } else if self.at("senses") && self.ahead(1).text != "=" {
            self.senses()?
        } else if self.at("pick") {
            self.pick(initial)?
        } else if self.at_assign() {
            self.assign(initial)?
        } else if self.at_forget() {
            self.forget()?
        } else {
            EffectKind::Simple(self.simple_effect(initial)?.into())
        };
        Ok(Effect { span: self.since(start), kind })
    }

    /// `{ weight => effects; .. }`.
    fn one_of(&mut self, initial: bool) -> Parsed<EffectKind> {
        self.expect("{")?;
        let mut branches = Vec::new();
        while !self.eat("}") {
            let weight = self.expression()?;
            self.expect("=>")?;
            branches.push(WeightedBranch { weight, effects: self.effects(initial)? });
            if !self.eat(";") && !self.at("}") && self.previous() != "}" {
                return Err(self.expected("`;` or `}`"));
            }
        }
        Ok(EffectKind::OneOf(branches))
    }

    fn senses(&mut self) -> Parsed<EffectKind> {
        self.expect("senses")?;
        let subject = self.unary()?;
        if !self.eat("as") {
            let help = "write `senses Prints as Match with [[0.9, 0.1], [0.2, 0.8]]`";
            return Err(self.expected("`as` and a sensed event").help(help));
        }
        let event = self.primary()?;
        let accuracies = self.after("with", Self::primary)?;
        Ok(EffectKind::Senses(Senses { subject, event, accuracies }.into()))
    }

    /// A domain may have a fluent named `forget`. No name follows that one, other than the `if` of `initially`.
    fn at_forget(&self) -> bool {
        let next = self.ahead(1);
        self.at("forget") && next.kind == Kind::Word && next.text != "if"
    }

    fn forget(&mut self) -> Parsed<EffectKind> {
        self.expect("forget")?;
        let entity = self.expression()?;
        let delay = self.after("after", Self::expression)?;
        if self.at("while") {
            return Err(Diagnostic::error(self.span(), "a `forget` cannot have a `while`")
                .help("give the `while` to an event, and forget when that happens"));
        }
        Ok(EffectKind::Forget { entity, delay })
    }

    fn simple_effect(&mut self, initial: bool) -> Parsed<SimpleEffect> {
        self.refuse_control_flow()?;
        let keyword = self.action_keyword()?;
        let target = self.primary()?;
        let (action, value) = match (keyword, self.action_among(&OPERATORS)) {
            (Some(_), Some(_)) => {
                return Err(self.expected("`;`").help("a value is set with no keyword before it: `F = value`"));
            }
            (Some(action), None) => (action, None),
            (None, Some(action)) => {
                self.position += 1;
                (action, Some(self.expression()?))
            }
            (None, None) if initial => (Action::Initiates, None),
            (None, None) => return Err(self.missing_action(&target)),
        };
        // `for` may come before the delay or after it.
        let mut length = self.after("for", Self::expression)?;
        let delay = self.after("after", Self::expression)?;
        let guard = if delay.is_some() { self.after("while", Self::while_conditions)? } else { None };
        if length.is_none() {
            length = self.after("for", Self::expression)?;
        }
        Ok(SimpleEffect { action, target, value, delay, guard, length })
    }

    fn refuse_control_flow(&self) -> Parsed<()> {
        let word = self.token().text.as_str();
        let help = match word {
            "let" => "put the `let` among the conditions, before `=>`",
            "if" | "match" | "{" => {
                "effects follow `=>` with commas between them, and each case needs a law of its own; \
                 a value can branch, as in `Health -= if Shielded { 1 } else { 5 }`"
            }
            _ => return Ok(()),
        };
        Err(Diagnostic::error(self.span(), format!("an effect cannot start with `{word}`")).help(help))
    }

    /// The action that the next token names, if it is one of these.
    fn action_among(&self, actions: &[(&str, Action)]) -> Option<Action> {
        actions.iter().find(|(text, _)| self.at(text)).map(|&(_, action)| action)
    }

    /// Takes a word such as `initiates`. Without one, the target must come next.
    fn action_keyword(&mut self) -> Parsed<Option<Action>> {
        if let Some(action) = self.action_among(&ACTIONS) {
            self.position += 1;
            return Ok(Some(action));
        }
        // Of two names in a row, the first was meant for a keyword.
        let next = self.ahead(1);
        let is_misspelt = next.kind == Kind::Word && !["if", "after", "for"].contains(&next.text.as_str());
        if self.token().kind != Kind::Word || is_misspelt {
            let keywords = ACTIONS.iter().map(|(word, _)| *word);
            return Err(self.expected("an effect").suggest(&self.token().text, keywords, FORMS));
        }
        Ok(None)
    }

    /// The error for a target with neither a keyword before it nor an operator after it.
    fn missing_action(&self, target: &Expr) -> Diagnostic {
        if self.at_any(&["+", "-", "*", "/", "%", "*=", "/=", "%="]) {
            self.expected("`=`, `+=` or `-=`")
        } else if self.at_any(&[".", "["]) {
            Diagnostic::error(self.span(), "an effect writes the whole value of a fluent")
                .help("give it a new one, as in `At(u) = Pos { x: 0, ..At(u) }` or `Hand = [..Hand, card]`")
        } else {
            let text = self.tokens.text(target.span);
            Diagnostic::error(target.span, format!("this effect does not say what it does to `{text}`")).help(FORMS)
        }
    }

    fn while_conditions(&mut self) -> Parsed<Expr> {
        let conditions = self.unary()?;
        if self.at_any(&["==", "!=", "<", "<=", ">", ">=", "&&", "||", "in"]) {
            return Err(self.expected("`;`").help("the conditions of `while` go in brackets: `after 10 while (..)`"));
        }
        Ok(conditions)
    }
}
