//! Expressions and conditions, with Rust's precedence.
//!
//! [`Parser::binary`] reads an operand, and then takes operators for as long as they bind tightly enough. It reads the
//! right side of each with the next higher precedence, so operators of one precedence group to the left:
//!
//! ```text
//! a - b - c * d < e      is      ((a - b) - (c * d)) < e
//! ```
//!
//! An operand is read by `cast`, `unary`, `postfix` and `primary`, from the loosest to the tightest.

use dec_program::{Comparison, Math};

use super::ast::{Aggregate, Arguments, Expr, ExprKind, Literal, Name, Operator, Path, TypeName, Window};
use super::cursor::{Parsed, Parser, too_deep};
use super::foreign;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

/// How tightly an operator binds. The loosest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Or,
    And,
    Comparison,
    /// The loosest operator on numbers.
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    /// Tighter than any binary operator.
    Operand,
}

impl Precedence {
    fn tighter(self) -> Precedence {
        match self {
            Precedence::Or => Precedence::And,
            Precedence::And => Precedence::Comparison,
            Precedence::Comparison => Precedence::BitOr,
            Precedence::BitOr => Precedence::BitXor,
            Precedence::BitXor => Precedence::BitAnd,
            Precedence::BitAnd => Precedence::Shift,
            Precedence::Shift => Precedence::Sum,
            Precedence::Sum => Precedence::Product,
            Precedence::Product | Precedence::Operand => Precedence::Operand,
        }
    }
}

/// The words that a negated group may follow, so that `when !(a, b)` is no call of a macro `when!`.
const RULE_WORDS: [&str; 8] = ["when", "never", "during", "goal", "invariant", "on", "if", "requires"];

fn operator(text: &str) -> Option<(Operator, Precedence)> {
    let compare = |comparison| Some((Operator::Compare(comparison), Precedence::Comparison));
    let math = |math, precedence| Some((Operator::Math(math), precedence));
    match text {
        "||" => Some((Operator::Or, Precedence::Or)),
        "&&" => Some((Operator::And, Precedence::And)),
        "==" => compare(Comparison::Equal),
        "!=" => compare(Comparison::NotEqual),
        "<" => compare(Comparison::Less),
        "<=" => compare(Comparison::AtMost),
        ">" => compare(Comparison::Greater),
        ">=" => compare(Comparison::AtLeast),
        "|" => math(Math::BitOr, Precedence::BitOr),
        "^" => math(Math::BitXor, Precedence::BitXor),
        "&" => math(Math::BitAnd, Precedence::BitAnd),
        "<<" => math(Math::Shl, Precedence::Shift),
        ">>" => math(Math::Shr, Precedence::Shift),
        "+" => math(Math::Add, Precedence::Sum),
        "-" => math(Math::Sub, Precedence::Sum),
        "*" => math(Math::Mul, Precedence::Product),
        "/" => math(Math::Div, Precedence::Product),
        "%" => math(Math::Rem, Precedence::Product),
        _ => None,
    }
}

impl Parser<'_> {
    /// The expression that runs from `start` to the last token taken.
    pub(super) fn node(&self, start: Span, kind: ExprKind) -> Parsed<Expr> {
        let depth = 1 + kind.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > limits::DEPTH {
            return Err(too_deep(start));
        }
        Ok(Expr { kind, span: self.since(start), depth })
    }

    /// One or more, with commas between them and perhaps one after.
    pub(super) fn conditions(&mut self) -> Parsed<Vec<Expr>> {
        let mut conditions = vec![self.expression()?];
        while self.eat(",") && !self.at_any(&["}", ";", "=>"]) {
            conditions.push(self.expression()?);
        }
        Ok(conditions)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.binary(Precedence::Or)
    }

    /// An expression whose operators all bind at least as tightly as `loosest`.
    pub(super) fn binary(&mut self, loosest: Precedence) -> Parsed<Expr> {
        let start = self.span();
        let mut left = self.membership(loosest)?;
        while let Some((operator, precedence)) = operator(self.operator_text())
            && precedence >= loosest
        {
            // `%=` and the like are two tokens. `expected` says that rules do not have them.
            if self.ahead(1).text == "=" && precedence > Precedence::Comparison {
                return Err(self.expected("a value"));
            }
            if precedence == Precedence::Comparison && matches!(left.kind, ExprKind::Binary(Operator::Compare(_), ..)) {
                return Err(Diagnostic::error(self.span(), "comparisons cannot be chained")
                    .help("write two conditions, as in `a < b, b < c`"));
            }
            self.position += if precedence == Precedence::Shift { 2 } else { 1 };
            let right = self.binary(precedence.tighter())?;
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Ok(left)
    }

    /// The next token. A shift is two, so that `Vec<Vec<u8>>` can end in them.
    fn operator_text(&self) -> &str {
        match (self.token().text.as_str(), self.ahead(1).text.as_str()) {
            ("<", "<") => "<<",
            (">", ">") => ">>",
            (text, _) => text,
        }
    }

    /// A value, or `value in source`, which binds as a comparison does.
    fn membership(&mut self, loosest: Precedence) -> Parsed<Expr> {
        if loosest > Precedence::Comparison {
            return self.cast();
        }
        let value = self.binary(Precedence::BitOr)?;
        if !self.eat("in") {
            return Ok(value);
        }
        let source = self.range()?;
        self.node(value.span, ExprKind::In(value.into(), source.into()))
    }

    /// One end of a range.
    pub(super) fn range_end(&mut self) -> Parsed<Expr> {
        self.binary(Precedence::BitOr)
    }

    /// `a..b`, `a..=b`, or just `a`.
    pub(super) fn range(&mut self) -> Parsed<Expr> {
        let low = self.range_end()?;
        let inclusive = self.eat("..=");
        if !inclusive && !self.eat("..") {
            return Ok(low);
        }
        let high = self.range_end()?.into();
        self.node(low.span, ExprKind::Range { low: low.into(), high, inclusive })
    }

    fn cast(&mut self) -> Parsed<Expr> {
        let mut value = self.unary()?;
        while self.eat("as") {
            // Not `type_name`, which would take the `<` of `x as i32 < 5`.
            let name = self.name("a number type")?;
            let ty = TypeName { span: name.span, name: Some(name), arguments: Vec::new() };
            value = self.node(value.span, ExprKind::Cast(value.into(), ty))?;
        }
        Ok(value)
    }

    pub(super) fn unary(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let kind = if parser.eat("!") {
                ExprKind::Not(parser.unary()?.into())
            } else if parser.eat("-") {
                negated(parser.unary()?)
            } else if parser.eat("let") {
                parser.let_condition()?
            } else if parser.at_any(&["within", "throughout"]) && parser.ahead(1).text == "(" {
                parser.window()?
            } else {
                return parser.postfix();
            };
            parser.node(start, kind)
        })
    }

    /// What follows `let`. The value ends before a `&&` or a `||`.
    fn let_condition(&mut self) -> Parsed<ExprKind> {
        let pattern = self.unary()?;
        self.expect("=")?;
        let value = self.binary(Precedence::Comparison)?;
        Ok(ExprKind::Let(pattern.into(), value.into()))
    }

    /// `within(length) condition` or `throughout(length) condition`.
    fn window(&mut self) -> Parsed<ExprKind> {
        let window = if self.at("within") { Window::Within } else { Window::Throughout };
        self.position += 1;
        let length = self.primary()?;
        let condition = self.binary(Precedence::Comparison)?;
        Ok(ExprKind::Window(window, length.into(), condition.into()))
    }

    /// A value with any indexes, fields and method calls after it.
    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut value = self.primary()?;
        loop {
            if self.at("[") {
                let index = self.before_block(false, Self::index)?;
                value = self.node(start, ExprKind::Index(value.into(), index.into()))?;
            } else if !self.eat(".") {
                return Ok(value);
            } else if self.token().kind == Kind::Literal {
                value = self.tuple_fields(start, value)?;
            } else {
                value = self.field_or_method(start, value)?;
            }
        }
    }

    /// `pair.0.1` arrives with `0.1` as one token.
    fn tuple_fields(&mut self, start: Span, mut value: Expr) -> Parsed<Expr> {
        let span = self.span();
        self.position += 1;
        for part in self.previous().split('.') {
            value = self.node(start, ExprKind::Field(value.into(), Name { text: part.to_owned(), span }))?;
        }
        Ok(value)
    }

    fn field_or_method(&mut self, start: Span, value: Expr) -> Parsed<Expr> {
        let name = self.name("a field or a method")?;
        if !self.at("(") {
            return self.node(start, ExprKind::Field(value.into(), name));
        }
        let arguments = self.bracketed("(", |parser| {
            // Rust's `contains` takes a reference.
            parser.eat("&");
            parser.expression()
        })?;
        self.node(start, ExprKind::Method(value.into(), name, arguments))
    }

    /// A value with no operator before or after it.
    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let word = |parser: &mut Self, kind| {
            parser.position += 1;
            kind
        };
        let kind = match self.token().text.as_str() {
            _ if self.token().kind == Kind::Literal => ExprKind::Literal(self.literal()?),
            "(" => self.round(Self::expression)?,
            "[" => self.list(Self::expression)?,
            "vec" if self.ahead(1).text == "!" && self.ahead(2).text == "[" => {
                self.position += 2;
                self.list(Self::expression)?
            }
            "format" if self.ahead(1).text == "!" => self.format()?,
            "random" if self.at_word("random", "(") => ExprKind::Random(self.argument_of_word(Self::range)?),
            "age" if self.at_word("age", "(") => ExprKind::Age(self.argument_of_word(Self::expression)?),
            "ago" if self.at_word("ago", "(") => ExprKind::Ago(self.argument_of_word(Self::expression)?),
            "times" if self.at_word("times", "(") => self.times()?,
            "collect" if self.at_aggregate("collect") => self.aggregate(Aggregate::Collect)?,
            "product" if self.at_aggregate("product") => self.aggregate(Aggregate::Product)?,
            "_" => word(self, ExprKind::Wildcard),
            "now" => word(self, ExprKind::Now),
            "true" => word(self, ExprKind::Literal(Literal::Bool(true))),
            "false" => word(self, ExprKind::Literal(Literal::Bool(false))),
            "believes" if self.ahead(1).text == "(" => self.believes()?,
            "count" => self.aggregate(Aggregate::Count)?,
            "sum" => self.aggregate(Aggregate::Sum)?,
            "min" => self.aggregate(Aggregate::Min)?,
            "max" => self.aggregate(Aggregate::Max)?,
            "if" => self.if_chain()?,
            "match" => self.match_arms()?,
            "matches" if self.ahead(1).text == "!" => self.matches()?,
            "{" => return self.block_value(),
            "not" if self.ahead(1).text.starts_with(char::is_uppercase) => {
                return Err(self.expected("a condition").help("negation is written `!`"));
            }
            name if self.token().kind == Kind::Word && self.at_macro() => {
                return Err(foreign::of_macro(name, self.position + 1));
            }
            _ => self.named(Self::expression)?,
        };
        self.node(start, kind)
    }

    /// Round brackets, each of whose items `item` reads.
    pub(super) fn round(&mut self, item: fn(&mut Self) -> Parsed<Expr>) -> Parsed<ExprKind> {
        let start = self.span();
        let mut items = self.bracketed("(", item)?;
        if items.len() == 1 && self.closed_after_comma() {
            items = vec![self.node(start, ExprKind::OneTuple(items.remove(0).into()))?];
        }
        Ok(ExprKind::Round(items))
    }

    fn at_macro(&self) -> bool {
        self.ahead(1).text == "!" && matches!(self.ahead(2).kind, Kind::Open(_)) && !self.at_any(&RULE_WORDS)
    }

    /// `word(argument)`, where `read` reads the argument.
    fn argument_of_word(&mut self, read: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Box<Expr>> {
        self.position += 2;
        if self.at(")") {
            return Err(self.expected("an argument").help("write `random(1..=6)`, `age(Fluent)` or `ago(Event)`"));
        }
        let argument = self.before_block(false, read)?;
        self.expect(")")?;
        Ok(argument.into())
    }

    /// A name with its arguments, each of which `argument` reads.
    pub(super) fn named(&mut self, argument: fn(&mut Self) -> Parsed<Expr>) -> Parsed<ExprKind> {
        let first = self.name("a value or a condition")?;
        let path = if self.eat("::") {
            Path { prefix: Some(first), name: self.name("a variant")? }
        } else {
            Path { prefix: None, name: first }
        };
        let arguments = if self.at("(") {
            Arguments::Positional(self.bracketed("(", argument)?)
        } else if self.at("{") && self.position != self.choose_brace && !self.is_before_block {
            self.field_values(argument)?
        } else {
            Arguments::None
        };
        Ok(ExprKind::Named(path, arguments))
    }

    /// Braces with `name: value`, `name`, `..` or `..base`.
    fn field_values(&mut self, argument: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Arguments> {
        let mut fields = Vec::new();
        let mut rest = false;
        let mut base = None;
        self.bracketed("{", |parser| {
            if parser.eat("..") {
                rest = true;
                if !parser.at("}") && !parser.at(",") {
                    base = Some(parser.expression()?.into());
                }
                return Ok(());
            }
            let name = parser.name("a field")?;
            let value = if parser.eat(":") { argument(parser)? } else { parser.variable(name.clone())? };
            fields.push((name, value));
            Ok(())
        })?;
        Ok(Arguments::Named { fields: fields.into(), rest, base })
    }
}

/// A negative integer is one literal, so that `-128` fits an `i8`.
fn negated(operand: Expr) -> ExprKind {
    match operand.kind {
        ExprKind::Literal(Literal::Integer(integer, num)) => {
            ExprKind::Literal(Literal::Integer(integer.saturating_neg(), num))
        }
        _ => ExprKind::Negative(operand.into()),
    }
}
