//! `if`, `match`, `matches!` and blocks, with their patterns.

use super::ast::{Case, Expr, ExprKind, Literal, Local};
use super::cursor::{Parsed, Parser};
use super::expression::COMPARISON;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

const EFFECT_WORDS: [&str; 5] = ["initiates", "terminates", "releases", "happens", "forget"];

impl Parser<'_> {
    /// A chain of `if` and `else`. Its cases stand side by side, so that a long chain is not deep.
    pub(super) fn branches(&mut self) -> Parsed<ExprKind> {
        if self.ahead(1).text == "let" {
            return self.if_let();
        }
        let mut cases = Vec::new();
        loop {
            let start = self.span();
            self.expect("if")?;
            let guard = Some(self.before_block(true, Self::test)?);
            self.add_case(&mut cases, |parser| Ok(Case { pattern: None, guard, value: parser.block_value()? }))?;
            self.expect_else(start)?;
            if !self.at("if") || self.ahead(1).text == "let" {
                cases.push(self.last_branch()?);
                return Ok(ExprKind::Cases(None, cases));
            }
        }
    }

    fn if_let(&mut self) -> Parsed<ExprKind> {
        let start = self.span();
        self.position += 2;
        let pattern = Some(self.pattern()?);
        self.expect("=")?;
        let subject = self.before_block(true, |parser| parser.binary(COMPARISON))?;
        let guard = if self.eat("&&") { Some(self.before_block(true, Self::test)?) } else { None };
        let first = Case { pattern, guard, value: self.block_value()? };
        self.expect_else(start)?;
        Ok(ExprKind::Cases(Some(subject.into()), vec![first, self.last_branch()?]))
    }

    fn expect_else(&mut self, start: Span) -> Parsed<()> {
        if self.eat("else") {
            return Ok(());
        }
        Err(Diagnostic::error(start, "this `if` has no `else`")
            .help("it is a value, so it needs one; to do nothing otherwise, make the test a condition of the rule"))
    }

    fn last_branch(&mut self) -> Parsed<Case> {
        let value = if self.at("if") { self.nested(Self::primary)? } else { self.block_value()? };
        Ok(Case { pattern: None, guard: None, value })
    }

    pub(super) fn arms(&mut self) -> Parsed<ExprKind> {
        self.expect("match")?;
        let subject = self.before_block(true, Self::expression)?;
        self.expect("{")?;
        let mut cases = Vec::new();
        while cases.is_empty() || !self.eat("}") {
            self.add_case(&mut cases, |parser| parser.before_block(false, Self::arm))?;
        }
        Ok(ExprKind::Cases(Some(subject.into()), cases))
    }

    fn arm(&mut self) -> Parsed<Case> {
        let pattern = Some(self.pattern()?);
        let guard = self.guard()?;
        self.expect("=>")?;
        self.refuse_effect()?;
        // A block ends its arm, or the `-` of the next pattern would subtract from it.
        let value = if self.at("{") { self.nested(Self::block_value)? } else { self.expression()? };
        let is_braced = self.tokens.all[self.position - 1].text == "}";
        if !self.eat(",") && !self.at("}") && !is_braced {
            return Err(self.expected("`,` or `}`"));
        }
        Ok(Case { pattern, guard, value })
    }

    fn add_case(&mut self, cases: &mut Vec<Case>, read: impl FnOnce(&mut Self) -> Parsed<Case>) -> Parsed<()> {
        if cases.len() == limits::CASES {
            return Err(Diagnostic::error(self.span(), format!("this passes the limit of {} cases", limits::CASES))
                .help("state a long table as the facts of a relation"));
        }
        cases.push(read(self)?);
        Ok(())
    }

    pub(super) fn matches(&mut self) -> Parsed<ExprKind> {
        let start = self.span();
        self.position += 2;
        self.expect("(")?;
        let subject = self.before_block(false, Self::expression)?;
        self.expect(",")?;
        let pattern = Some(self.pattern()?);
        let guard = self.before_block(false, Self::guard)?;
        self.eat(",");
        self.expect(")")?;
        let truth = |truth| self.node(start, ExprKind::Literal(Literal::Bool(truth)));
        let cases = vec![
            Case { pattern, guard, value: truth(true)? },
            Case { pattern: None, guard: None, value: truth(false)? },
        ];
        Ok(ExprKind::Cases(Some(subject.into()), cases))
    }

    fn guard(&mut self) -> Parsed<Option<Expr>> {
        if self.eat("if") { self.test().map(Some) } else { Ok(None) }
    }

    fn test(&mut self) -> Parsed<Expr> {
        let condition = self.expression()?;
        if self.at("=") {
            return Err(self.expected("`{`").help("a comparison is written `==`"));
        }
        if self.at(",") && self.is_before_block {
            return Err(self.expected("`{`").help("in the test of an `if`, join conditions with `&&`"));
        }
        self.node(condition.span, ExprKind::Test(condition.into()))
    }

    /// `{ let x = ..; value }`.
    pub(super) fn block_value(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.expect("{")?;
        let mut locals = Vec::new();
        while self.eat("let") {
            locals.push(self.before_block(false, Self::local)?);
        }
        self.refuse_effect()?;
        let value = self.before_block(false, Self::expression)?;
        if !self.eat("}") {
            let help = "a block has `let`s and then one value, with no `;` after it; effects do not go in blocks";
            return Err(self.expected("`}`").help(help));
        }
        self.node(start, ExprKind::Block(locals, value.into()))
    }

    fn local(&mut self) -> Parsed<Local> {
        if self.at("mut") {
            return Err(Diagnostic::error(self.span(), "a variable in a rule cannot be `mut`")
                .help("write a second `let` with the same name"));
        }
        let pattern = self.pattern()?;
        let ty = if self.eat(":") { Some(self.type_name()?) } else { None };
        self.expect("=")?;
        let value = self.expression()?;
        self.expect(";")?;
        Ok(Local { pattern, ty, value })
    }

    fn refuse_effect(&self) -> Parsed<()> {
        if EFFECT_WORDS.contains(&self.token().text.as_str()) && self.ahead(1).kind == Kind::Word {
            return Err(Diagnostic::error(self.span(), "an effect cannot stand in an `if`, a `match` or a block")
                .help("those give values; effects follow `=>` with commas between them, and each case needs a law of its own"));
        }
        Ok(())
    }

    fn pattern(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.eat("|");
        let mut patterns = vec![self.single_pattern()?];
        while self.eat("|") {
            patterns.push(self.single_pattern()?);
        }
        if patterns.len() == 1 { Ok(patterns.remove(0)) } else { self.node(start, ExprKind::Either(patterns)) }
    }

    fn single_pattern(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            if parser.ahead(1).text == "@" {
                let name = parser.name("a variable")?;
                parser.position += 1;
                let pattern = parser.single_pattern()?;
                return parser.node(start, ExprKind::Whole(name, pattern.into()));
            }
            if parser.at("..") || parser.at("..=") {
                return parser.between(start, None);
            }
            let first = parser.simple_pattern()?;
            if parser.at("..") || parser.at("..=") { parser.between(start, Some(first.into())) } else { Ok(first) }
        })
    }

    fn between(&mut self, start: Span, low: Option<Box<Expr>>) -> Parsed<Expr> {
        let inclusive = self.at("..=");
        self.position += 1;
        let has_end = inclusive || ![",", ")", "}", "|", "=>", "=", "if"].contains(&self.token().text.as_str());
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
            "(" => {
                let mut items = self.bracketed("(", Self::pattern)?;
                if items.len() == 1 && self.closed_after_comma() {
                    items = vec![self.node(start, ExprKind::OneTuple(items.remove(0).into()))?];
                }
                ExprKind::Round(items)
            }
            "_" | "true" | "false" | "-" => return self.unary(),
            "[" => self.list(Self::pattern)?,
            _ if self.token().kind == Kind::Literal => ExprKind::Literal(self.literal()?),
            _ if self.token().kind != Kind::Word => return Err(self.expected("a pattern")),
            _ => self.before_block(false, |parser| parser.named(Self::pattern))?,
        };
        self.node(start, kind)
    }
}
