//! Rules: laws, definitions, trajectories and constraints.

use super::ast::{Attribute, Effect, Expr, Name, Rule, RuleKind, Trigger};
use super::cursor::{Parsed, Parser};
use super::effect::ACTIONS;
use super::search::STATEMENTS;
use crate::diagnostic::{Diagnostic, nearest};
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

const LAW: &str = "a law is written `on Event if conditions => effects;`";

/// What a misspelt first word of an item may have been meant for.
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

/// A rule without its attributes and its `;`.
pub(super) struct RuleBody {
    pub kind: RuleKind,
    pub conditions: Vec<Expr>,
}

/// Whether a rule or a function has too many tokens.
pub(super) fn is_too_long(span: Span) -> bool {
    span.positions().len() > limits::RULE_TOKENS
}

impl Parser<'_> {
    /// A rule, or a statement of this search.
    pub(super) fn rule(&mut self, attributes: Vec<Attribute>, search: Option<&Name>) -> Parsed<()> {
        let start = self.span();
        let RuleBody { kind, conditions } = if search.is_some() { self.statement()? } else { self.rule_body()? };
        if !self.eat(";") && self.previous() != "}" {
            return Err(self.unfinished_rule(&kind));
        }
        let span = self.since(start);
        if is_too_long(span) {
            let problem = format!("this rule is longer than the limit of {} tokens", limits::RULE_TOKENS);
            return Err(Diagnostic::error(start, problem).help("split it into several rules"));
        }
        self.domain.rules.push(Rule { attributes, span, conditions, kind, search: search.cloned() });
        Ok(())
    }

    fn rule_body(&mut self) -> Parsed<RuleBody> {
        if self.eat("initially") {
            let effects = self.effects(true)?;
            Ok(RuleBody { kind: RuleKind::Initially(effects), conditions: self.conditions_after("if")? })
        } else if self.eat("never") {
            Ok(RuleBody { kind: RuleKind::Never, conditions: self.conditions()? })
        } else if self.eat("during") {
            self.trajectory()
        } else if let Some(trigger) = self.trigger()? {
            self.law(trigger)
        } else {
            self.definition()
        }
    }

    /// What follows `during`.
    fn trajectory(&mut self) -> Parsed<RuleBody> {
        let fluent = self.expression()?;
        let conditions = self.conditions_after("from")?;
        if self.at("if") {
            return Err(self.expected("`from` or `=>`").help("a trajectory reads its conditions once, with `from`"));
        }
        Ok(RuleBody { kind: RuleKind::During(fluent, self.arrow_and_effects()?), conditions })
    }

    /// What follows the trigger of a law.
    fn law(&mut self, trigger: Trigger) -> Parsed<RuleBody> {
        let mut conditions = if matches!(trigger, Trigger::When) { self.conditions()? } else { Vec::new() };
        if self.at(",") {
            return Err(self.expected("`if` or `=>`").help("a law has one trigger; further conditions follow `if`"));
        }
        conditions.extend(self.conditions_after("if")?);
        Ok(RuleBody { kind: RuleKind::Law(trigger, self.arrow_and_effects()?), conditions })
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
        // `on Push { initiates Open }` would otherwise be read as a struct with a bad field.
        if self.ahead(1).text == "{" && ACTIONS.iter().any(|(word, _)| self.ahead(2).text == *word) {
            self.position += 1;
            return Err(self.expected("`=>`").help(LAW));
        }
        Ok(Some(trigger(self.expression()?)))
    }

    /// A rule that starts with a name: a definition, a default or a `requires`.
    fn definition(&mut self) -> Parsed<RuleBody> {
        // A domain may have a relation named `default`.
        let is_default = self.at("default") && self.is_followed_by_a_name();
        self.position += usize::from(is_default);
        self.check_start_of_definition()?;
        let head = self.primary()?;
        if self.eat("requires") {
            return Ok(RuleBody { kind: RuleKind::Requires(head), conditions: self.conditions()? });
        }
        let value = self.after("=", Self::expression)?;
        let conditions = self.conditions_after("if")?;
        Ok(RuleBody { kind: RuleKind::Definition { head, value, is_default }, conditions })
    }

    /// Whether the token after the next is a word that cannot follow the head of a definition.
    fn is_followed_by_a_name(&self) -> bool {
        let next = self.ahead(1);
        next.kind == Kind::Word && next.text != "if" && next.text != "requires"
    }

    /// Whatever is no other kind of item comes to be read as a definition, so this says what else it may be meant for.
    fn check_start_of_definition(&self) -> Parsed<()> {
        let word = &self.token().text;
        let next = self.ahead(1).text.as_str();
        if self.at_assign() || (word == "pick" && next == "{") {
            return Err(Diagnostic::error(self.span(), format!("`{word}` is an effect, and needs a trigger"))
                .help("write `every 1 => ..` or `on Event => ..` before it"));
        }
        if self.at_any(&STATEMENTS) && !matches!(next, "(" | ";" | "if") {
            return Err(Diagnostic::error(self.span(), format!("`{word}` stands only in a search"))
                .help("put it in `search Name { .. }`"));
        }
        if self.token().kind != Kind::Word || self.is_followed_by_a_name() {
            let help = "a rule starts with `on`, `when`, `at`, `every`, `during`, `initially`, `never` or the name of what it defines";
            let has_same_initial = |meant: &&str| meant.as_bytes()[0] == word.as_bytes()[0].to_ascii_lowercase();
            let meant = nearest(word, OPENINGS.into_iter()).filter(has_same_initial);
            return Err(self.expected("a declaration or a rule").suggest(word, meant.into_iter(), help));
        }
        Ok(())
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

    fn arrow_and_effects(&mut self) -> Parsed<Vec<Effect>> {
        if self.at("=") {
            return Err(self.expected("`=>`").help("a comparison is written `==`"));
        }
        self.expect("=>").map_err(|error| error.help(LAW))?;
        self.effects(false)
    }
}
