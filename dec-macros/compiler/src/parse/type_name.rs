//! Types, as they are written.

use super::ast::TypeName;
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::tokens::Kind;

impl Parser<'_> {
    pub(super) fn type_name(&mut self) -> Parsed<TypeName> {
        self.nested(|parser| if parser.at("(") { parser.bracketed_type() } else { parser.named_type() })
    }

    /// A tuple, or one type in brackets that only group it.
    fn bracketed_type(&mut self) -> Parsed<TypeName> {
        let start = self.span();
        let mut items = self.bracketed("(", Self::type_name)?;
        if items.len() == 1 && !self.closed_after_comma() {
            return Ok(items.remove(0));
        }
        Ok(TypeName { name: None, arguments: items, span: self.since(start) })
    }

    /// `Name` or `Name<Argument>`.
    fn named_type(&mut self) -> Parsed<TypeName> {
        let start = self.span();
        self.refuse_foreign_type()?;
        let name = self.name("a type")?;
        let mut arguments = Vec::new();
        if self.eat("<") {
            arguments.push(self.type_name()?);
            if self.at(",") {
                return Err(Diagnostic::error(start, format!("rules have no `{}`", self.tokens.text(start)))
                    .help("a fluent is a map from its arguments to its value, as in `fluent Stock(Item) -> i32;`"));
            }
            self.expect(">")?;
        }
        Ok(TypeName { name: Some(name), arguments, span: self.since(start) })
    }

    fn refuse_foreign_type(&self) -> Parsed<()> {
        let refuse = |problem: &str, help: &str| Err(Diagnostic::error(self.span(), problem).help(help));
        if self.at("[") {
            refuse("rules have no arrays", "write `Vec<T>`, or a tuple")
        } else if self.token().kind == Kind::Literal && self.ahead(1).text.starts_with("..") {
            refuse(
                "a range is a type only once it has a name",
                "declare it, as in `type Level = 0..=9;`, and write that name here",
            )
        } else if self.at("&") {
            refuse("expected a type, found `&`", "rules own their values: write `String`, `Vec<T>` or the type itself")
        } else if self.ahead(1).text == "::" {
            refuse(
                "a type in a rule is a single name",
                "bring in a type of the game's with `extern type Name = path::to::Name;`",
            )
        } else {
            Ok(())
        }
    }
}
