//! What may stand before an item or a field: attributes and a visibility.

use super::ast::{Attribute, Literal, Name};
use super::cursor::{Parsed, Parser};
use crate::span::Span;
use crate::tokens::Kind;

impl Parser<'_> {
    /// `pub` or `pub(..)`.
    pub(super) fn visibility(&mut self) -> Option<Span> {
        let start = self.span();
        if !self.eat("pub") {
            return None;
        }
        // In a field, the brackets after `pub` may also be a tuple type.
        if self.at("(") && ["crate", "super", "self", "in"].contains(&self.ahead(1).text.as_str()) {
            self.skip_tree();
        }
        Some(self.since(start))
    }

    pub(super) fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.eat("#") {
            self.eat("!");
            attributes.push(self.attribute()?);
        }
        Ok(attributes)
    }

    /// `[name]`, `[name = ".."]` or `[name(items)]`. Anything further in the brackets is left for rustc to judge.
    fn attribute(&mut self) -> Parsed<Attribute> {
        let Some(close) = self.closer_of("[") else { return Err(self.expected("`[`")) };
        self.position += 1;
        let name = self.name("the name of an attribute")?;
        let span = name.span.to(Span::at(close - 1));
        let mut string = None;
        if self.eat("=")
            && self.token().kind == Kind::Literal
            && let Literal::Text(text) = self.literal()?
        {
            string = Some(text);
        }
        let items = if self.at("(") { self.bracketed("(", Self::attribute_item)? } else { Vec::new() };
        self.position = close + 1;
        Ok(Attribute { name, span, items, string })
    }

    /// Any tokens up to the next comma, such as a path.
    fn attribute_item(&mut self) -> Parsed<Name> {
        let start = self.span();
        if self.at(",") {
            return Err(self.expected("a name"));
        }
        while !self.at(",") && self.token().kind != Kind::Close {
            self.skip_tree();
        }
        let span = self.since(start);
        Ok(Name { text: self.tokens.text(span), span })
    }
}
