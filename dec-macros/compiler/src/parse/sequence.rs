//! Lists, indexes and `format!`.

use std::rc::Rc;

use super::ast::{Arguments, Expr, ExprKind, Literal, Name, Path, Piece};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, counted};
use crate::span::Span;
use crate::tokens::Kind;

/// One that follows the string of a `format!`.
struct Argument {
    name: Option<String>,
    value: Rc<Expr>,
    is_used: bool,
}

impl Parser<'_> {
    /// Square brackets, as a value or a pattern. `item` reads each item that is not a `..`.
    pub(super) fn list(&mut self, item: fn(&mut Self) -> Parsed<Expr>) -> Parsed<ExprKind> {
        self.bracketed("[", |parser| parser.list_item(item)).map(ExprKind::List)
    }

    fn list_item(&mut self, item: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let start = self.span();
        if self.ahead(1).text == "@" && self.ahead(2).text == ".." {
            let name = self.name("a variable")?;
            let rest = self.variable(name)?;
            self.position += 2;
            return self.node(start, ExprKind::Rest(Some(rest.into())));
        }
        if self.eat("..") {
            let items = if self.at_any(&[",", "]"]) { None } else { Some(self.expression()?.into()) };
            return self.node(start, ExprKind::Rest(items));
        }
        let item = item(self)?;
        if self.at(";") {
            return Err(
                Diagnostic::error(self.span(), "rules have no `[item; n]`").help("write `collect { item: _ in 0..n }`")
            );
        }
        Ok(item)
    }

    /// A name that has been read already, as an expression.
    pub(super) fn variable(&self, name: Name) -> Parsed<Expr> {
        let span = name.span;
        let variable = self.node(span, ExprKind::Named(Path { prefix: None, name }, Arguments::None))?;
        Ok(Expr { span, ..variable })
    }

    /// `[i]`, or a range in square brackets.
    pub(super) fn index(&mut self) -> Parsed<Expr> {
        self.expect("[")?;
        let start = self.span();
        let low = if self.at_any(&["..", "..="]) { None } else { Some(self.expression()?) };
        let index = match low {
            Some(index) if !self.at_any(&["..", "..="]) => index,
            low => {
                let inclusive = self.at("..=");
                self.position += 1;
                let high = if self.at("]") && !inclusive { None } else { Some(self.expression()?.into()) };
                self.node(start, ExprKind::Between { low: low.map(Box::new), high, inclusive })?
            }
        };
        self.expect("]")?;
        Ok(index)
    }

    /// `format!("..", arguments)`.
    pub(super) fn format(&mut self) -> Parsed<ExprKind> {
        self.position += 2;
        self.expect("(")?;
        let span = self.span();
        let literal = if self.token().kind == Kind::Literal { Some(self.literal()?) } else { None };
        let Some(Literal::Text(text)) = literal else {
            return Err(Diagnostic::error(span, "`format!` starts with a string in double quotes"));
        };
        let mut arguments = Vec::new();
        while self.eat(",") && !self.at(")") {
            let name = (self.ahead(1).text == "=").then(|| self.token().text.clone());
            self.position += if name.is_some() { 2 } else { 0 };
            let value = self.before_block(false, Self::expression)?.into();
            arguments.push(Argument { name, value, is_used: false });
        }
        self.expect(")")?;
        let pieces = self.pieces(&text, span, &mut arguments)?;
        match arguments.iter().find(|argument| !argument.is_used) {
            Some(unused) => Err(Diagnostic::error(unused.value.span, "the string has no `{}` for this argument")),
            None => Ok(ExprKind::Format(pieces)),
        }
    }

    /// Splits the string of a `format!` at its braces.
    fn pieces(&self, mut text: &str, span: Span, arguments: &mut [Argument]) -> Parsed<Vec<Piece>> {
        let mut pieces = Vec::new();
        let mut next_argument = 0;
        while let Some(start) = text.find(['{', '}']) {
            let (before, rest) = text.split_at(start);
            if rest.starts_with("{{") || rest.starts_with("}}") {
                pieces.push(Piece::Text(text[..=start].to_owned()));
                text = &rest[2..];
                continue;
            }
            let Some((inside, after)) = rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) else {
                return Err(Diagnostic::error(span, "a brace in this string has no partner")
                    .help("for the brace itself, write `{{` or `}}`"));
            };
            let (name, format) = inside.split_once(':').unwrap_or((inside, ""));
            let position = if name.is_empty() { Some(next_argument) } else { name.parse().ok() };
            next_argument += usize::from(name.is_empty());
            let value = self.placeholder_value(name, position, span, arguments)?;
            pieces.extend([Piece::Text(before.to_owned()), Piece::Value(value, format.to_owned())]);
            text = after;
        }
        pieces.push(Piece::Text(text.to_owned()));
        Ok(pieces)
    }

    /// What `{name}` shows: the argument at `position` or of that name, or else a variable.
    fn placeholder_value(
        &self,
        name: &str,
        position: Option<usize>,
        span: Span,
        arguments: &mut [Argument],
    ) -> Parsed<Rc<Expr>> {
        let count = arguments.len();
        let named = arguments.iter().position(|argument| argument.name.as_deref() == Some(name));
        if let Some(argument) = position.or(named).and_then(|position| arguments.get_mut(position)) {
            argument.is_used = true;
            return Ok(argument.value.clone());
        }
        if position.is_some() {
            return Err(Diagnostic::error(span, format!("this string needs more than {}", counted(count, "argument"))));
        }
        if !name.chars().all(unicode_ident::is_xid_continue) {
            return Err(Diagnostic::error(span, format!("`{name}` cannot stand between the braces"))
                .help("only a name can: write `{}`, and put the expression after the string"));
        }
        if name == "now" {
            return Ok(Expr { kind: ExprKind::Now, span, depth: 1 }.into());
        }
        Ok(self.variable(Name { text: name.to_owned(), span })?.into())
    }
}
