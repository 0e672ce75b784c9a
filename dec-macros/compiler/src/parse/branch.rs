//! `if`, `match`, `matches!` and blocks.

use super::ast::{Case, Expr, ExprKind, Literal, Local};
use super::cursor::{Parsed, Parser};
use super::expression::Precedence;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

const EFFECT_WORDS: [&str; 5] = ["initiates", "terminates", "releases", "happens", "forget"];

impl Parser<'_> {
    /// A chain of `if` and `else`. Its cases stand side by side, so that a long chain is not deep.
    pub(super) fn if_chain(&mut self) -> Parsed<ExprKind> {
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
        let subject = self.before_block(true, |parser| parser.binary(Precedence::Comparison))?;
        let guard = self.after("&&", |parser| parser.before_block(true, Self::test))?;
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

    /// What follows the last `else` of a chain: a block, or an `if` that starts a chain of its own.
    fn last_branch(&mut self) -> Parsed<Case> {
        let value = if self.at("if") { self.nested(Self::primary)? } else { self.block_value()? };
        Ok(Case { pattern: None, guard: None, value })
    }

    /// `match subject { arms }`.
    pub(super) fn match_arms(&mut self) -> Parsed<ExprKind> {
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
        let is_braced = self.previous() == "}";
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

    /// `matches!(subject, pattern if guard)`, as a `match` that gives `true` or `false`.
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
        self.after("if", Self::test)
    }

    /// The condition of an `if` or a guard.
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
        let ty = self.after(":", Self::type_name)?;
        self.expect("=")?;
        let value = self.expression()?;
        self.expect(";")?;
        Ok(Local { pattern, ty, value })
    }

    fn refuse_effect(&self) -> Parsed<()> {
        if self.at_any(&EFFECT_WORDS) && self.ahead(1).kind == Kind::Word {
            return Err(Diagnostic::error(self.span(), "an effect cannot stand in an `if`, a `match` or a block")
                .help("those give values; effects follow `=>` with commas between them, and each case needs a law of its own"));
        }
        Ok(())
    }
}
