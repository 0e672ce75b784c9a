//! `search Name(..) { .. }` and its statements.

use super::ast::{Attribute, Choose, Cost, Declaration, DeclarationKind, Expr, Offer, PredicateKind, RuleKind};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

pub(super) const STATEMENTS: [&str; 6] = ["choose", "goal", "never", "minimize", "maximize", "invariant"];

impl Parser<'_> {
    pub(super) fn search(&mut self, attributes: Vec<Attribute>) -> Parsed<()> {
        self.position += 1;
        let name = self.name("a name")?;
        let arguments = match if self.at("(") { self.bracketed("(", Self::field) } else { Ok(Vec::new()) } {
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
        let (Kind::Open(close), true) = (self.token().kind, self.at("{")) else { return Err(self.expected("`{`")) };
        self.position += 1;
        while self.position < close {
            let start = self.position;
            if self.eat(";") {
                continue;
            }
            if let Err(error) = self.attributes().and_then(|attributes| self.rule(attributes, Some(&name))) {
                self.diagnostics.push(error);
                (self.position, self.depth) = (start, 0);
                while self.position < close && !self.at(";") {
                    self.skip_tree();
                }
            }
        }
        self.position = close + 1;
        Ok(())
    }

    fn skip_tree(&mut self) {
        self.position = self.after_tree(self.position);
    }

    pub(super) fn statement(&mut self) -> Parsed<(RuleKind, Vec<Expr>)> {
        let maximize = self.at("maximize");
        if self.eat("choose") {
            Ok((RuleKind::Choose(self.choose()?), self.conditions_after("if")?))
        } else if self.eat("goal") {
            Ok((RuleKind::Goal, self.conditions()?))
        } else if self.eat("invariant") {
            Ok((RuleKind::Invariant, self.conditions()?))
        } else if self.eat("never") {
            Ok((RuleKind::Never, self.conditions()?))
        } else if self.eat("minimize") || self.eat("maximize") {
            let (finally, value) = (self.eat("finally"), self.expression()?);
            let early = self.conditions_after("if")?;
            let priority = if self.eat("priority") { Some(self.expression()?) } else { None };
            let conditions = if early.is_empty() { self.conditions_after("if")? } else { early };
            Ok((RuleKind::Cost(Cost { maximize, finally, value, priority }), conditions))
        } else {
            Err(self.expected("a statement of a search").suggest(
                &self.token().text,
                STATEMENTS.into_iter(),
                "a search has `choose`, `goal`, `never`, `minimize`, `maximize` and `invariant`; \
                 declarations, definitions and laws stand outside it",
            ))
        }
    }

    fn choose(&mut self) -> Parsed<Choose> {
        let initially = self.eat("initially");
        let start = self.position;
        let follows_aggregate = |parser: &Self| {
            ["count", "sum", "min", "max"].contains(&parser.tokens.all[parser.position - 1].text.as_str())
        };
        while !self.at("{") || follows_aggregate(self) {
            if self.at(";") || matches!(self.token().kind, Kind::Close | Kind::End) {
                self.position = start;
                let error = self.expected("what may be chosen, in braces");
                return Err(error.help("write `choose 0..=1 { Step(d) if d in Dir };`"));
            }
            self.skip_tree();
        }
        (self.block, self.position) = (self.position, start);
        let least = if self.at("{") || self.at("..") || self.at("..=") { None } else { Some(self.limit()?) };
        let (exact, inclusive) = (self.at("{"), self.eat("..="));
        let has_most = inclusive || (self.eat("..") && !self.at("{"));
        let most = if has_most { Some((self.limit()?, inclusive)) } else { None };
        self.expect("{")?;
        let mut offers = Vec::new();
        while offers.is_empty() || !self.eat("}") {
            let target = self.primary()?;
            let value = if self.eat("=") { Some(self.expression()?) } else { None };
            offers.push(Offer { target, value, conditions: self.conditions_after("if")? });
            if !self.eat(";") && !self.at("}") {
                return Err(self.expected("`;` or `}`").help("the things to choose from are separated by `;`"));
            }
        }
        Ok(Choose { initially, least, most, exact, offers })
    }
}
