//! Expressions, patterns and conditions, with Rust's precedence.

use dec_program::{Comparison, Math};

use super::ast::{Aggregate, Arguments, Expr, ExprKind, Literal, Name, Operator, Path, TypeName, Window};
use super::cursor::{Parsed, Parser, too_deep};
use super::foreign;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

pub(super) const COMPARISON: u8 = 3;
/// The weakest operator on numbers.
const BIT_OR: u8 = 4;
const SUM: u8 = 8;
/// Those that a negated group may follow.
const RULE_WORDS: [&str; 8] = ["when", "never", "during", "goal", "invariant", "on", "if", "requires"];

fn operator(text: &str) -> Option<(Operator, u8)> {
    let compare = |comparison| Some((Operator::Compare(comparison), COMPARISON));
    match text {
        "||" => Some((Operator::Or, 1)),
        "&&" => Some((Operator::And, 2)),
        "==" => compare(Comparison::Equal),
        "!=" => compare(Comparison::NotEqual),
        "<" => compare(Comparison::Less),
        "<=" => compare(Comparison::AtMost),
        ">" => compare(Comparison::Greater),
        ">=" => compare(Comparison::AtLeast),
        "|" => Some((Operator::Math(Math::BitOr), BIT_OR)),
        "^" => Some((Operator::Math(Math::BitXor), BIT_OR + 1)),
        "&" => Some((Operator::Math(Math::BitAnd), BIT_OR + 2)),
        "<<" => Some((Operator::Math(Math::Shl), SUM - 1)),
        ">>" => Some((Operator::Math(Math::Shr), SUM - 1)),
        "+" => Some((Operator::Math(Math::Add), SUM)),
        "-" => Some((Operator::Math(Math::Sub), SUM)),
        "*" => Some((Operator::Math(Math::Mul), SUM + 1)),
        "/" => Some((Operator::Math(Math::Div), SUM + 1)),
        "%" => Some((Operator::Math(Math::Rem), SUM + 1)),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn node(&self, start: Span, kind: ExprKind) -> Parsed<Expr> {
        let depth = 1 + kind.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > limits::DEPTH {
            return Err(too_deep(start));
        }
        Ok(Expr { kind, span: self.since(start), depth })
    }

    pub(super) fn conditions(&mut self) -> Parsed<Vec<Expr>> {
        let mut conditions = vec![self.expression()?];
        while self.eat(",") && !self.at("}") && !self.at(";") && !self.at("=>") {
            conditions.push(self.expression()?);
        }
        Ok(conditions)
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    /// An expression whose operators all bind at least as tightly as `weakest`.
    pub(super) fn binary(&mut self, weakest: u8) -> Parsed<Expr> {
        let start = self.span();
        let mut left = self.membership(weakest)?;
        while let Some((operator, strength)) = operator(self.sign()).filter(|(_, strength)| *strength >= weakest) {
            if self.ahead(1).text == "=" && strength > COMPARISON {
                return Err(self.expected("a value"));
            }
            if strength == COMPARISON && matches!(left.kind, ExprKind::Binary(Operator::Compare(_), ..)) {
                return Err(Diagnostic::error(self.span(), "comparisons cannot be chained")
                    .help("write two conditions, as in `a < b, b < c`"));
            }
            self.position += if matches!(operator, Operator::Math(Math::Shl | Math::Shr)) { 2 } else { 1 };
            let right = self.binary(strength + 1)?;
            left = self.node(start, ExprKind::Binary(operator, left.into(), right.into()))?;
        }
        Ok(left)
    }

    /// The next token. A shift is two, so that `Vec<Vec<u8>>` can end in them.
    fn sign(&self) -> &str {
        match (self.token().text.as_str(), self.ahead(1).text.as_str()) {
            ("<", "<") => "<<",
            (">", ">") => ">>",
            (sign, _) => sign,
        }
    }

    /// A value, or `value in source`, which binds as a comparison does.
    fn membership(&mut self, weakest: u8) -> Parsed<Expr> {
        if weakest > COMPARISON {
            return self.cast();
        }
        let value = self.binary(BIT_OR)?;
        if !self.eat("in") {
            return Ok(value);
        }
        let source = self.range()?;
        self.node(value.span, ExprKind::In(value.into(), source.into()))
    }

    /// One end of a range.
    pub(super) fn limit(&mut self) -> Parsed<Expr> {
        self.binary(BIT_OR)
    }

    /// `a..b`, `a..=b`, or just `a`.
    pub(super) fn range(&mut self) -> Parsed<Expr> {
        let low = self.limit()?;
        let inclusive = self.eat("..=");
        if !inclusive && !self.eat("..") {
            return Ok(low);
        }
        let high = self.limit()?.into();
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
                match parser.unary()? {
                    Expr { kind: ExprKind::Literal(Literal::Integer(integer, num)), .. } => {
                        ExprKind::Literal(Literal::Integer(integer.saturating_neg(), num))
                    }
                    operand => ExprKind::Negative(operand.into()),
                }
            } else if parser.eat("let") {
                let pattern = parser.unary()?;
                parser.expect("=")?;
                ExprKind::Let(pattern.into(), parser.binary(COMPARISON)?.into())
            } else if (parser.at("within") || parser.at("throughout")) && parser.ahead(1).text == "(" {
                let window = if parser.at("within") { Window::Within } else { Window::Throughout };
                parser.position += 1;
                ExprKind::Window(window, parser.primary()?.into(), parser.binary(COMPARISON)?.into())
            } else {
                return parser.postfix();
            };
            parser.node(start, kind)
        })
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut value = self.primary()?;
        while self.at("[") || self.at(".") {
            if self.at("[") {
                let index = self.before_block(false, Self::index)?;
                value = self.node(start, ExprKind::Index(value.into(), index.into()))?;
                continue;
            }
            self.position += 1;
            if self.token().kind == Kind::Literal {
                // `pair.0.1` arrives with `0.1` as one token.
                let (text, span) = (self.token().text.clone(), self.span());
                self.position += 1;
                for part in text.split('.') {
                    value = self.node(start, ExprKind::Field(value.into(), Name { text: part.to_owned(), span }))?;
                }
                continue;
            }
            let name = self.name("a field or a method")?;
            let argument = |parser: &mut Self| {
                // Rust's `contains` takes a reference.
                parser.eat("&");
                parser.expression()
            };
            let kind = match self.at("(") {
                true => ExprKind::Method(value.into(), name, self.bracketed("(", argument)?),
                false => ExprKind::Field(value.into(), name),
            };
            value = self.node(start, kind)?;
        }
        Ok(value)
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let word = |parser: &mut Self, kind| {
            parser.position += 1;
            kind
        };
        let kind = match self.token().text.as_str() {
            _ if self.token().kind == Kind::Literal => ExprKind::Literal(self.literal()?),
            "(" => {
                let mut items = self.bracketed("(", Self::expression)?;
                if items.len() == 1 && self.closed_after_comma() {
                    items = vec![self.node(start, ExprKind::OneTuple(items.remove(0).into()))?];
                }
                ExprKind::Round(items)
            }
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
            "believes" if self.ahead(1).text == "(" => {
                self.position += 2;
                let conditions = self.before_block(false, Self::conditions)?;
                self.expect(")").map(|()| ExprKind::Aggregate(Aggregate::Believes, None, conditions))?
            }
            "count" => self.aggregate(Aggregate::Count)?,
            "sum" => self.aggregate(Aggregate::Sum)?,
            "min" => self.aggregate(Aggregate::Min)?,
            "max" => self.aggregate(Aggregate::Max)?,
            "if" => self.branches()?,
            "match" => self.arms()?,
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

    pub(super) fn at_macro(&self) -> bool {
        self.ahead(1).text == "!"
            && matches!(self.ahead(2).kind, Kind::Open(_))
            && !RULE_WORDS.contains(&self.token().text.as_str())
    }

    fn argument_of_word(&mut self, read: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Box<Expr>> {
        self.position += 2;
        if self.at(")") {
            return Err(self.expected("an argument").help("write `random(1..=6)`, `age(Fluent)` or `ago(Event)`"));
        }
        let argument = self.before_block(false, read)?;
        self.expect(")")?;
        Ok(argument.into())
    }

    fn times(&mut self) -> Parsed<ExprKind> {
        self.position += 2;
        let length = self.before_block(false, Self::expression)?;
        if !self.eat(",") {
            return Err(self
                .expected("`,`")
                .help("write the number of instants and then the event: `times(60, Hit(u))`"));
        }
        let start = self.span();
        let conditions = self.before_block(false, Self::conditions)?;
        let any = self.node(start, ExprKind::Aggregate(Aggregate::Any, None, conditions))?;
        self.expect(")")?;
        Ok(ExprKind::AddedUp(length.into(), any.into()))
    }

    /// A variable of this name can stand before a block, too.
    fn at_aggregate(&self, word: &str) -> bool {
        if !self.at_word(word, "{") || self.position + 1 == self.block {
            return false;
        }
        let end = self.after_tree(self.position + 1);
        let mut trees =
            std::iter::successors(Some(self.position + 2), |&at| Some(self.after_tree(at)).filter(|&at| at < end));
        !self.is_before_block || (self.ahead(2).text != "let" && trees.any(|at| self.tokens.all[at].text == ":"))
    }

    fn aggregate(&mut self, aggregate: Aggregate) -> Parsed<ExprKind> {
        let name = self.name("an aggregate")?;
        if !self.at("within") {
            return self.before_block(false, |parser| parser.aggregate_parts(aggregate, &name));
        } else if !matches!(aggregate, Aggregate::Count | Aggregate::Sum) {
            return Err(Diagnostic::error(self.span(), "only `sum` and `count` can be added up over a window")
                .help(format!("write `{} {{ x: within(60) Event(x) }}`", name.text)));
        }
        self.position += 1;
        if !self.at("(") {
            return Err(self.expected("`(`"));
        }
        let length = self.primary()?;
        let start = self.span();
        let inner = self.before_block(false, |parser| parser.aggregate_parts(aggregate, &name))?;
        Ok(ExprKind::AddedUp(length.into(), self.node(start, inner)?.into()))
    }

    fn aggregate_parts(&mut self, aggregate: Aggregate, name: &Name) -> Parsed<ExprKind> {
        if !self.eat("{") {
            let error =
                Diagnostic::error(name.span, format!("`{}` is reserved for the aggregate `{0} {{ .. }}`", name.text));
            return Err(match aggregate {
                Aggregate::Min | Aggregate::Max if self.at("(") => {
                    error.help(format!("for two numbers, write `a.{}(b)`", name.text))
                }
                _ => error.help("give the variable another name"),
            });
        }
        let mut value = None;
        if aggregate != Aggregate::Count {
            value = Some(self.expression()?.into());
            if !self.eat(":") {
                return Err(self
                    .expected("`:`")
                    .help(format!("write the value and then its conditions: `{} {{ x: Score(_) == x }}`", name.text)));
            }
        }
        let conditions = self.conditions()?;
        if aggregate == Aggregate::Count && self.at(":") {
            return Err(self.expected("`}`").help("`count` takes only conditions: `count { Alive(_) }`"));
        }
        self.expect("}")?;
        Ok(ExprKind::Aggregate(aggregate, value, conditions))
    }

    /// A name with its arguments, each of which `argument` reads.
    pub(super) fn named(&mut self, argument: fn(&mut Self) -> Parsed<Expr>) -> Parsed<ExprKind> {
        let first = self.name("a value or a condition")?;
        let path = match self.eat("::") {
            true => Path { prefix: Some(first), name: self.name("a variant")? },
            false => Path { prefix: None, name: first },
        };
        let arguments = if self.at("(") {
            Arguments::Positional(self.bracketed("(", argument)?)
        } else if self.at("{") && self.position != self.block && !self.is_before_block {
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
            let value = match parser.eat(":") {
                true => argument(parser)?,
                false => parser.variable(name.clone())?,
            };
            fields.push((name, value));
            Ok(())
        })?;
        Ok(Arguments::Named { fields: fields.into(), rest, base })
    }
}
