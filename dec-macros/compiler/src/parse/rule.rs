//! Rules and their effects.

use super::ast::{Action, Attribute, Effect, EffectKind, Expr, Name, Rule, RuleKind, Senses, SimpleEffect, Trigger};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, nearest};
use crate::limits;
use crate::tokens::Kind;

const ACTIONS: [(&str, Action); 4] = [
    ("initiates", Action::Initiates),
    ("terminates", Action::Terminates),
    ("releases", Action::Releases),
    ("happens", Action::Happens),
];
const LAW: &str = "a law is written `on Event if conditions => effects;`";

const OPENINGS: [&str; 13] = [
    "initially",
    "on",
    "at",
    "every",
    "when",
    "during",
    "never",
    "fluent",
    "event",
    "relation",
    "derived",
    "input",
    "output",
];

impl Parser<'_> {
    pub(super) fn rule(&mut self, attributes: Vec<Attribute>, search: Option<&Name>) -> Parsed<()> {
        let start = self.span();
        let (kind, conditions) = if search.is_some() { self.statement()? } else { self.rule_body()? };
        if !self.eat(";") && self.tokens.all[self.position - 1].text != "}" {
            return Err(self.unfinished_rule(&kind));
        }
        let span = self.since(start);
        if (span.last - span.first) as usize >= limits::RULE_TOKENS {
            return Err(Diagnostic::error(
                start,
                format!("this rule is longer than the limit of {} tokens", limits::RULE_TOKENS),
            )
            .help("split it into several rules"));
        }
        self.domain.rules.push(Rule { attributes, span, conditions, kind, search: search.cloned() });
        Ok(())
    }

    fn rule_body(&mut self) -> Parsed<(RuleKind, Vec<Expr>)> {
        if self.eat("initially") {
            Ok((RuleKind::Initially(self.effects(true)?), self.conditions_after("if")?))
        } else if self.eat("never") {
            Ok((RuleKind::Never, self.conditions()?))
        } else if self.eat("during") {
            let (fluent, conditions) = (self.expression()?, self.conditions_after("from")?);
            if self.at("if") {
                return Err(self
                    .expected("`from` or `=>`")
                    .help("a trajectory reads its conditions once, with `from`"));
            }
            Ok((RuleKind::During(fluent, self.consequence()?), conditions))
        } else if let Some(trigger) = self.trigger()? {
            let mut conditions = if matches!(trigger, Trigger::When) { self.conditions()? } else { Vec::new() };
            if self.at(",") {
                return Err(self
                    .expected("`if` or `=>`")
                    .help("a law has one trigger; further conditions follow `if`"));
            }
            conditions.extend(self.conditions_after("if")?);
            Ok((RuleKind::Law(trigger, self.consequence()?), conditions))
        } else {
            self.definition()
        }
    }

    fn trigger(&mut self) -> Parsed<Option<Trigger>> {
        let trigger = if self.eat("on") {
            if self.eat("starts") {
                Trigger::Starts
            } else if self.eat("stops") {
                Trigger::Stops
            } else {
                Trigger::On
            }
        } else if self.eat("at") {
            Trigger::At
        } else if self.eat("every") {
            Trigger::Every
        } else {
            return Ok(self.eat("when").then_some(Trigger::When));
        };
        if self.ahead(1).text == "{" && ACTIONS.iter().any(|(word, _)| self.ahead(2).text == *word) {
            self.position += 1;
            return Err(self.expected("`=>`").help(LAW));
        }
        Ok(Some(trigger(self.expression()?)))
    }

    fn definition(&mut self) -> Parsed<(RuleKind, Vec<Expr>)> {
        // A domain may have a relation named `default`.
        let is_default = self.at("default")
            && self.ahead(1).kind == Kind::Word
            && !["if", "requires"].contains(&self.ahead(1).text.as_str());
        self.position += usize::from(is_default);
        if self.at_assign() || (self.at("pick") && self.ahead(1).text == "{") {
            return Err(Diagnostic::error(
                self.span(),
                format!("`{}` is an effect, and needs a trigger", self.token().text),
            )
            .help("write `every 1 => ..` or `on Event => ..` before it"));
        }
        let (word, next) = (&self.token().text, self.ahead(1));
        if super::search::STATEMENTS.contains(&word.as_str())
            && next.text != "("
            && next.text != ";"
            && next.text != "if"
        {
            return Err(Diagnostic::error(self.span(), format!("`{word}` stands only in a search"))
                .help("put it in `search Name { .. }`"));
        }
        if self.token().kind != Kind::Word || (next.kind == Kind::Word && next.text != "if" && next.text != "requires")
        {
            let help = "a rule starts with `on`, `when`, `at`, `every`, `during`, `initially`, `never` or the name of what it defines";
            let meant = nearest(word, OPENINGS.into_iter())
                .filter(|meant| meant.as_bytes()[0] == word.as_bytes()[0].to_ascii_lowercase());
            return Err(self.expected("a declaration or a rule").suggest(word, meant.into_iter(), help));
        }
        let head = self.primary()?;
        if self.eat("requires") {
            return Ok((RuleKind::Requires(head), self.conditions()?));
        }
        let value = if self.eat("=") { Some(self.expression()?) } else { None };
        Ok((RuleKind::Definition { head, value, is_default }, self.conditions_after("if")?))
    }

    fn unfinished_rule(&self, kind: &RuleKind) -> Diagnostic {
        let error = self.expected("`;`");
        match (kind, self.token().text.as_str()) {
            (RuleKind::Definition { .. }, "=>") => {
                error.help("a law starts with its trigger: `on`, `when`, `at` or `every`")
            }
            (RuleKind::Definition { .. }, ":") => error.help("the conditions of a definition follow `if`"),
            (RuleKind::Law(..), "if") => error.help("the conditions of a law go before `=>`"),
            (_, "=") => error.help("a comparison is written `==`"),
            (_, "while") => error.help("`while` follows a delay, as in `after 10 while (..)`"),
            _ => error,
        }
    }

    pub(super) fn conditions_after(&mut self, keyword: &str) -> Parsed<Vec<Expr>> {
        if self.eat(keyword) { self.conditions() } else { Ok(Vec::new()) }
    }

    fn consequence(&mut self) -> Parsed<Vec<Effect>> {
        if self.at("=") {
            return Err(self.expected("`=>`").help("a comparison is written `==`"));
        }
        self.expect("=>").map_err(|error| error.help(LAW))?;
        self.effects(false)
    }

    /// After `initially`, a fluent needs no `initiates`.
    fn effects(&mut self, initial: bool) -> Parsed<Vec<Effect>> {
        let mut effects = vec![self.effect(initial)?];
        while self.eat(",") && !self.at("}") && !self.at(";") {
            effects.push(self.effect(initial)?);
        }
        Ok(effects)
    }

    fn effect(&mut self, initial: bool) -> Parsed<Effect> {
        let start = self.span();
        let kind = if self.eat("one_of") {
            self.expect("{")?;
            let mut branches = Vec::new();
            while !self.eat("}") {
                let weight = self.expression()?;
                self.expect("=>")?;
                branches.push((weight, self.effects(initial)?));
                if !self.eat(";") && !self.at("}") && self.tokens.all[self.position - 1].text != "}" {
                    return Err(self.expected("`;` or `}`"));
                }
            }
            EffectKind::OneOf(branches)
        } else if self.at("senses") && self.ahead(1).text != "=" {
            self.position += 1;
            let subject = self.unary()?;
            if !self.eat("as") {
                return Err(self
                    .expected("`as` and a sensed event")
                    .help("write `senses Prints as Match with [[0.9, 0.1], [0.2, 0.8]]`"));
            }
            let event = self.primary()?;
            let accuracies = if self.eat("with") { Some(self.primary()?) } else { None };
            EffectKind::Senses(Senses { subject, event, accuracies }.into())
        } else if self.at("pick") {
            self.pick(&|parser| parser.effects(initial))?
        } else if self.at_assign() {
            self.assign(&|parser| parser.effects(initial))?
        } else if self.at_forget() {
            self.forget()?
        } else {
            EffectKind::Simple(self.simple_effect(initial)?.into())
        };
        Ok(Effect { span: self.since(start), kind })
    }

    /// A domain may have a fluent named `forget`. No name follows that one, other than the `if` of `initially`.
    fn at_forget(&self) -> bool {
        let next = self.ahead(1);
        self.at("forget") && next.kind == Kind::Word && next.text != "if"
    }

    fn forget(&mut self) -> Parsed<EffectKind> {
        self.position += 1;
        let entity = self.expression()?;
        let delay = if self.eat("after") { Some(self.expression()?) } else { None };
        if self.at("while") {
            return Err(Diagnostic::error(self.span(), "a `forget` cannot have a `while`")
                .help("give the `while` to an event, and forget when that happens"));
        }
        Ok(EffectKind::Forget { entity, delay })
    }

    fn simple_effect(&mut self, initial: bool) -> Parsed<SimpleEffect> {
        const FORMS: &str =
            "an effect is `initiates F`, `terminates F`, `releases F`, `happens E`, `F = value`, `F += n` or `F -= n`";
        if self.at("if") || self.at("match") || self.at("{") || self.at("let") {
            let help = match self.at("let") {
                true => "put the `let` among the conditions, before `=>`",
                false => {
                    "effects follow `=>` with commas between them, and each case needs a law of its own; \
                          a value can branch, as in `Health -= if Shielded { 1 } else { 5 }`"
                }
            };
            return Err(Diagnostic::error(self.span(), format!("an effect cannot start with `{}`", self.token().text))
                .help(help));
        }
        let keyword = ACTIONS.iter().find(|(word, _)| self.eat(word)).map(|(_, action)| *action);
        let next = self.ahead(1);
        let is_misspelt = next.kind == Kind::Word && !["if", "after", "for"].contains(&next.text.as_str());
        if keyword.is_none() && (self.token().kind != Kind::Word || is_misspelt) {
            return Err(self.expected("an effect").suggest(
                &self.token().text,
                ACTIONS.iter().map(|(word, _)| *word),
                FORMS,
            ));
        }
        let target = self.primary()?;
        let operators = [("=", Action::Assign), ("+=", Action::Add), ("-=", Action::Subtract)];
        let operator = operators.iter().find(|(text, _)| self.at(text)).map(|(_, action)| *action);
        let (action, value) = match (keyword, operator) {
            (Some(_), Some(_)) => {
                return Err(self.expected("`;`").help("a value is set with no keyword before it: `F = value`"));
            }
            (Some(action), None) => (action, None),
            (None, Some(action)) => {
                self.position += 1;
                (action, Some(self.expression()?))
            }
            (None, None) if initial => (Action::Initiates, None),
            (None, None) if ["+", "-", "*", "/", "%", "*=", "/=", "%="].contains(&self.token().text.as_str()) => {
                return Err(self.expected("`=`, `+=` or `-=`"));
            }
            (None, None) if self.at(".") || self.at("[") => {
                return Err(Diagnostic::error(self.span(), "an effect writes the whole value of a fluent")
                    .help("give it a new one, as in `At(u) = Pos { x: 0, ..At(u) }` or `Hand = [..Hand, card]`"));
            }
            (None, None) => {
                let text = self.tokens.text(target.span);
                return Err(Diagnostic::error(
                    target.span,
                    format!("this effect does not say what it does to `{text}`"),
                )
                .help(FORMS));
            }
        };
        let mut length = if self.eat("for") { Some(self.expression()?) } else { None };
        let delay = if self.eat("after") { Some(self.expression()?) } else { None };
        let guard = if delay.is_some() && self.eat("while") { Some(self.unary()?) } else { None };
        if guard.is_some()
            && ["==", "!=", "<", "<=", ">", ">=", "&&", "||", "in"].iter().any(|operator| self.at(operator))
        {
            return Err(self.expected("`;`").help("the conditions of `while` go in brackets: `after 10 while (..)`"));
        }
        if length.is_none() && self.eat("for") {
            length = Some(self.expression()?);
        }
        Ok(SimpleEffect { action, target, value, delay, guard, length })
    }
}
