//! The patterns of `match`, `if let`, `matches!` and a `let` in a block.

use super::ast::{Expr, ExprKind};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::span::Span;
use crate::tokens::Kind;

impl Parser<'_> {
    /// One or more alternatives, with `|` between them.
    pub(super) fn pattern(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.eat("|");
        let mut patterns = vec![self.single_pattern()?];
        while self.eat("|") {
            patterns.push(self.single_pattern()?);
        }
        if patterns.len() == 1 { Ok(patterns.remove(0)) } else { self.node(start, ExprKind::Either(patterns)) }
    }

    /// One alternative: `name @ pattern`, a range or a simple pattern.
    fn single_pattern(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            if parser.ahead(1).text == "@" {
                let name = parser.name("a variable")?;
                parser.position += 1;
                let pattern = parser.single_pattern()?;
                return parser.node(start, ExprKind::Whole(name, pattern.into()));
            }
            if parser.at_any(&["..", "..="]) {
                return parser.range_pattern(start, None);
            }
            let first = parser.simple_pattern()?;
            if parser.at_any(&["..", "..="]) { parser.range_pattern(start, Some(first.into())) } else { Ok(first) }
        })
    }

    /// The `..` or `..=` of a range, and its upper end if it has one.
    fn range_pattern(&mut self, start: Span, low: Option<Box<Expr>>) -> Parsed<Expr> {
        let inclusive = self.at("..=");
        self.position += 1;
        let has_end = inclusive || !self.at_any(&[",", ")", "}", "|", "=>", "=", "if"]);
        if !has_end && low.is_none() {
            return Err(
                Diagnostic::error(start, "`..` stands only among named fields").help("write a `_` for each item")
            );
        }
        let high = if has_end { Some(self.simple_pattern()?.into()) } else { None };
        self.node(start, ExprKind::Between { low, high, inclusive })
    }

    fn simple_pattern(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let kind = match self.token().text.as_str() {
            "(" => self.round(Self::pattern)?,
            "_" | "true" | "false" | "-" => return self.unary(),
            "[" => self.list(Self::pattern)?,
            _ if self.token().kind == Kind::Literal => ExprKind::Literal(self.literal()?),
            _ if self.token().kind != Kind::Word => return Err(self.expected("a pattern")),
            _ => self.before_block(false, |parser| parser.named(Self::pattern))?,
        };
        self.node(start, kind)
    }
}
