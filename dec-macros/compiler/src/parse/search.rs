//! `search Name(..) { .. }` and its statements.

use super::ast::{
    Attribute, Choose, Cost, Declaration, DeclarationKind, Name, Offer, PredicateKind, RuleKind, UpperBound,
};
use super::cursor::{Parsed, Parser};
use super::rule::RuleBody;
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

pub(super) const STATEMENTS: [&str; 6] = ["choose", "goal", "never", "minimize", "maximize", "invariant"];

impl Parser<'_> {
    pub(super) fn search(&mut self, attributes: Vec<Attribute>) -> Parsed<()> {
        self.expect("search")?;
        let name = self.name("a name")?;
        let arguments = match self.predicate_arguments() {
            Ok(arguments) => arguments,
            Err(error) => {
                self.domain.declarations.push(Declaration { attributes, name, kind: DeclarationKind::Broken });
                return Err(error);
            }
        };
        for unnamed in arguments.iter().filter(|field| field.name.is_none()) {
            let error = Diagnostic::error(unnamed.ty.span, "an argument of a search needs a name");
            self.diagnostics.push(error.help("its statements use it as a variable, as in `search Reach(to: Cell)`"));
        }
        let kind = DeclarationKind::Predicate { kind: PredicateKind::Search, arguments, value: None };
        self.domain.declarations.push(Declaration { attributes, name: name.clone(), kind });
        self.statements(&name)
    }

    /// The braces of a search. After a mistake it goes on at the next statement.
    fn statements(&mut self, search: &Name) -> Parsed<()> {
        let Some(close) = self.closer_of("{") else { return Err(self.expected("`{`")) };
        self.position += 1;
        while self.position < close {
            let start = self.position;
            if self.eat(";") {
                continue;
            }
            if let Err(error) = self.attributes().and_then(|attributes| self.rule(attributes, Some(search))) {
                self.diagnostics.push(error);
                self.position = start;
                self.depth = 0;
                while self.position < close && !self.at(";") {
                    self.skip_tree();
                }
            }
        }
        self.position = close + 1;
        Ok(())
    }

    pub(super) fn statement(&mut self) -> Parsed<RuleBody> {
        if self.eat("choose") {
            let choose = self.choose()?;
            Ok(RuleBody { kind: RuleKind::Choose(choose), conditions: self.conditions_after("if")? })
        } else if self.eat("goal") {
            Ok(RuleBody { kind: RuleKind::Goal, conditions: self.conditions()? })
        } else if self.eat("invariant") {
            Ok(RuleBody { kind: RuleKind::Invariant, conditions: self.conditions()? })
        } else if self.eat("never") {
            Ok(RuleBody { kind: RuleKind::Never, conditions: self.conditions()? })
        } else if self.eat("minimize") {
            self.cost(false)
        } else if self.eat("maximize") {
            self.cost(true)
        } else {
            Err(self.expected("a statement of a search").suggest(
                &self.token().text,
                STATEMENTS.into_iter(),
                "a search has `choose`, `goal`, `never`, `minimize`, `maximize` and `invariant`; \
                 declarations, definitions and laws stand outside it",
            ))
        }
    }

    /// What follows `minimize` or `maximize`. The conditions may come before the priority or after it.
    fn cost(&mut self, maximize: bool) -> Parsed<RuleBody> {
        let finally = self.eat("finally");
        let value = self.expression()?;
        let mut conditions = self.conditions_after("if")?;
        let priority = self.after("priority", Self::expression)?;
        if conditions.is_empty() {
            conditions = self.conditions_after("if")?;
        }
        Ok(RuleBody { kind: RuleKind::Cost(Cost { maximize, finally, value, priority }), conditions })
    }

    /// What follows `choose`: `initially least..=most { offers }`, of which only the braces are needed.
    fn choose(&mut self) -> Parsed<Choose> {
        let initially = self.eat("initially");
        self.choose_brace = self.find_offers()?;
        let least = if self.at_any(&["{", "..", "..="]) { None } else { Some(self.range_end()?) };
        let exact = self.at("{");
        let is_inclusive = self.eat("..=");
        let has_most = is_inclusive || (self.eat("..") && !self.at("{"));
        let most = if has_most { Some(UpperBound { limit: self.range_end()?, is_inclusive }) } else { None };
        let offers = self.offers()?;
        Ok(Choose { initially, least, most, exact, offers })
    }

    /// Looks ahead for the `{` of the offers, past any that belong to an aggregate in the limits.
    fn find_offers(&self) -> Parsed<usize> {
        let tokens = &self.tokens.all;
        let mut position = self.position;
        loop {
            let token = &tokens[position];
            let follows_aggregate = ["count", "sum", "min", "max"].contains(&tokens[position - 1].text.as_str());
            if token.text == "{" && !follows_aggregate {
                return Ok(position);
            }
            if token.text == ";" || matches!(token.kind, Kind::Close | Kind::End) {
                let error = self.expected("what may be chosen, in braces");
                return Err(error.help("write `choose 0..=1 { Step(d) if d in Dir };`"));
            }
            position = self.tokens.after_tree(position);
        }
    }

    fn offers(&mut self) -> Parsed<Vec<Offer>> {
        self.expect("{")?;
        let mut offers = Vec::new();
        while offers.is_empty() || !self.eat("}") {
            let target = self.primary()?;
            let value = self.after("=", Self::expression)?;
            let conditions = self.conditions_after("if")?;
            offers.push(Offer { target, value, conditions });
            if !self.eat(";") && !self.at("}") {
                return Err(self.expected("`;` or `}`").help("the things to choose from are separated by `;`"));
            }
        }
        Ok(offers)
    }
}
