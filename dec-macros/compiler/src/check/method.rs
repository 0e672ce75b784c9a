//! Methods: those of numbers, lists and values that may be absent.

use dec_program::{Comparison, Expr as Code, Math, Num, Op, Scalar, Type};

use super::scope::{Checker, Outcome, Value};
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::{Term, compare, not, select};
use crate::parse::ast::{Expr, ExprKind, Name};

const OTHER_METHODS: [&str; 7] = ["unwrap_or", "is_some", "is_none", "clamp", "powi", "len", "is_empty"];

/// The operators come first and last in [`Math::NAMED`], and are not methods.
fn math_methods() -> &'static [(Math, &'static str, usize)] {
    &Math::NAMED[Math::Abs as usize..Math::BitAnd as usize]
}

impl Checker<'_> {
    pub(super) fn method(
        &mut self,
        receiver: &Expr,
        name: &Name,
        arguments: &[Expr],
        hint: Option<&Type>,
    ) -> Outcome<Value> {
        let text = name.text.as_str();
        let math = math_methods().iter().find(|(_, known, _)| *known == text);
        let wanted = match (text, math) {
            (_, Some((.., operands))) => operands - 1,
            ("is_some" | "is_none" | "len" | "is_empty", _) => 0,
            ("unwrap_or" | "powi", _) => 1,
            ("clamp", _) => 2,
            _ => {
                let known = math_methods().iter().map(|(_, name, _)| *name).chain(OTHER_METHODS);
                let help = if text == "contains" {
                    "write `item in list`"
                } else {
                    "call other Rust code through an `extern fn`"
                };
                return self.fail(
                    Diagnostic::error(name.span, format!("rules have no method `{text}`")).suggest(text, known, help),
                );
            }
        };
        if arguments.len() != wanted {
            return self.fail(Diagnostic::error(
                name.span,
                format!("`{text}` takes {}, but has {} here", counted(wanted, "argument"), arguments.len()),
            ));
        }
        match (text, math.map(|(math, ..)| *math)) {
            ("unwrap_or", _) => {
                let (found, value) = self.optional(receiver, name, hint)?;
                let fallback = self.expect(&arguments[0], &value.ty)?;
                let words = value
                    .words
                    .into_iter()
                    .zip(fallback.words)
                    .map(|(word, fallback)| select(found.expr(), word, fallback));
                Ok(Value { words: words.collect(), ty: value.ty })
            }
            ("is_some", _) => Ok(Value::single(Type::Bool, self.optional(receiver, name, None)?.0.expr())),
            ("is_none", _) => Ok(Value::single(Type::Bool, not(self.optional(receiver, name, None)?.0.expr()))),
            ("len" | "is_empty", _) => self.length(receiver, name),
            ("clamp", _) => {
                let (value, low) = self.pair(receiver, &arguments[0], hint)?;
                let high = self.expect(&arguments[1], &value.ty)?;
                let raised = self.math(Math::Max, vec![value, low], name.span)?;
                self.math(Math::Min, vec![raised, high], name.span)
            }
            ("powi" | "pow", _) => self.power(receiver, name, &arguments[0], hint),
            (_, math) => {
                let operands = match arguments.first() {
                    Some(argument) => self.pair(receiver, argument, hint).map(|(a, b)| vec![a, b])?,
                    None => vec![self.value(receiver, hint)?],
                };
                self.math(math.unwrap_or(Math::Abs), operands, name.span)
            }
        }
    }

    /// Whether the receiver has a value, and that value.
    fn optional(&mut self, receiver: &Expr, method: &Name, hint: Option<&Type>) -> Outcome<(Term, Value)> {
        self.covering(|checker| checker.own_optional(receiver, method, hint))
    }

    /// The same, if all that it reads has a value.
    fn own_optional(&mut self, receiver: &Expr, method: &Name, hint: Option<&Type>) -> Outcome<(Term, Value)> {
        let atom = self.declarations.plain_atom(receiver);
        if let Some((atom, ty)) =
            atom.and_then(|atom| Some((atom, self.declared(atom.table).predicate.value.as_ref()?)))
        {
            let (found, value) = self.optional_fluent(atom, ty)?;
            // A fluent whose value is an `Option` is absent if it is unset or `None`.
            let Type::Option(_) = ty else { return Ok((found, value)) };
            return self.unwrap_option(value, method);
        }
        if matches!(receiver.bare().kind, ExprKind::Aggregate(..)) {
            return self.aggregate(receiver.bare(), hint);
        }
        self.value(receiver, None).and_then(|value| self.unwrap_option(value, method))
    }

    fn unwrap_option(&mut self, mut value: Value, method: &Name) -> Outcome<(Term, Value)> {
        let Type::Option(item) = value.ty else {
            let ty = self.declarations.sorts.type_name(&value.ty);
            return self.fail(
                Diagnostic::error(method.span, format!("`{ty}` has no method `{}`", method.text))
                    .help("it is for a fluent, a `min`, a `max` or an `Option`"),
            );
        };
        let found = self.term(value.words.remove(0), Scalar::Bool);
        Ok((found, Value { ty: *item, words: value.words }))
    }

    fn length(&mut self, receiver: &Expr, method: &Name) -> Outcome<Value> {
        let value = self.value(receiver, None)?;
        match (&value.ty, method.text.as_str()) {
            // The empty box always has handle 0.
            (Type::List(_) | Type::Text, "is_empty") => {
                let kind = self.declarations.columns(&value.ty)[0];
                Ok(Value::single(Type::Bool, compare(Comparison::Equal, kind, value.word(), Code::Const(0, kind))))
            }
            (Type::List(item), _) => Ok(Value::single(
                Type::Num(Num::Usize),
                Code::Apply(Op::Length(self.declarations.width(item)), value.words),
            )),
            (ty, _) => self.fail(Diagnostic::error(
                method.span,
                format!("`{}` has no method `{}`", self.declarations.sorts.type_name(ty), method.text),
            )),
        }
    }

    fn power(&mut self, receiver: &Expr, method: &Name, exponent: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let base = self.value(receiver, hint)?;
        if method.text == "pow" {
            let exponent = self.expect(exponent, &Type::Num(Num::U32))?;
            return self.math(Math::Pow, vec![base, exponent], method.span);
        }
        let num = self.declarations.number(&base.ty).unwrap_or(Num::F64);
        if !num.is_float() {
            return self.fail(
                Diagnostic::error(method.span, "`powi` is a method of floats").help("for an integer, use `pow`"),
            );
        }
        let exponent = Code::Apply(Op::Cast(Num::I32, num), self.expect(exponent, &Type::Num(Num::I32))?.words);
        self.math(Math::Powf, vec![base, Value::single(Type::Num(num), exponent)], method.span)
    }
}
