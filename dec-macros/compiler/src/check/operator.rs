//! Arithmetic, comparisons and `as`. An operator whose operands are constants is applied at once.

use dec_program::{Comparison, Definition, Expr as Code, Math, Num, Op, Scalar, Type, Word};

use super::constant::number;
use super::scope::{Checker, Failure, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Term, all, compare, not, select};
use crate::parse::ast::{self, Expr, ExprKind, Name, Operator};
use crate::span::Span;

impl Checker<'_> {
    /// Two values of one type.
    pub(super) fn pair(&mut self, a: &Expr, b: &Expr, hint: Option<&Type>) -> Outcome<(Value, Value)> {
        self.operands(a, b, hint, false)
    }

    /// Likewise. In arithmetic, one may be a vector and the other a number.
    fn operands(&mut self, a: &Expr, b: &Expr, hint: Option<&Type>, is_arithmetic: bool) -> Outcome<(Value, Value)> {
        // In `1 + x`, the literal takes the type of `x`, so `x` is checked first.
        let is_swapped = self.takes_type_from_place(a) && !self.takes_type_from_place(b);
        let (leader, follower) = if is_swapped { (b, a) } else { (a, b) };
        let first = self.value(leader, hint)?;
        if self.declarations.is_unknown(&first.ty) {
            return Err(Failure::Reported);
        }
        let second = self.value(follower, Some(&first.ty))?;
        let first = self.widened(first, Some(&second.ty));
        match (self.declarations.vector(&first.ty), self.declarations.vector(&second.ty)) {
            (Some(vector), None) if is_arithmetic => self.require_type(follower, &second.ty, &Type::Num(vector.num))?,
            (None, Some(vector)) if is_arithmetic => self.require_type(leader, &first.ty, &Type::Num(vector.num))?,
            _ => self.require_type(follower.last_of_block(), &second.ty, &first.ty)?,
        }
        Ok(if is_swapped { (second, first) } else { (first, second) })
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        a: &Expr,
        b: &Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Outcome<Value> {
        match operator {
            Operator::Math(math) if math.is_bitwise() => self.bitwise(math, a, b, hint, span),
            Operator::Math(math) => {
                let (a, b) = self.operands(a, b, hint, true)?;
                self.math(math, vec![a, b], span)
            }
            Operator::Compare(comparison) => {
                let (a, b) = self.pair(a, b, None)?;
                Ok(Value::single(Type::Bool, self.comparison(comparison, a, b)))
            }
            Operator::And | Operator::Or => {
                let test = self.short_circuit(operator == Operator::And, a, b)?;
                Ok(Value::single(Type::Bool, test))
            }
        }
    }

    /// Values of several columns compare as tuples do.
    pub(super) fn comparison(&mut self, comparison: Comparison, a: Value, b: Value) -> Code {
        let kinds = self.declarations.columns(&a.ty);
        if let [kind] = kinds[..] {
            return compare(comparison, kind, a.word(), b.word());
        }
        let a = self.terms(a);
        let b = self.terms(b);
        let column =
            |comparison, position: usize| compare(comparison, kinds[position], a[position].expr(), b[position].expr());
        let equal_before = |end: usize| (0..end).map(|position| column(Comparison::Equal, position));
        let strictly = match comparison {
            Comparison::Equal => return all(equal_before(kinds.len()).collect()),
            Comparison::NotEqual => return not(all(equal_before(kinds.len()).collect())),
            Comparison::Less | Comparison::AtMost => Comparison::Less,
            Comparison::Greater | Comparison::AtLeast => Comparison::Greater,
        };
        // The first column that differs decides. If none does before the last, that decides as the operator says.
        let last = kinds.len() - 1;
        let mut test = column(comparison, last);
        for position in (0..last).rev() {
            test = select(column(Comparison::Equal, position), test, column(strictly, position));
        }
        test
    }

    pub(super) fn math(&mut self, math: Math, operands: Vec<Value>, span: Span) -> Outcome<Value> {
        let as_vector = |operand: &Value| Some((operand.ty.clone(), self.declarations.vector(&operand.ty)?));
        if let Some((ty, vector)) = operands.iter().find_map(as_vector) {
            return self.vector_math(math, &ty, vector, operands, span);
        }
        let ty = self.type_name(&operands[0].ty);
        let Some(num) = self.declarations.number(&operands[0].ty) else {
            let error = Diagnostic::error(span, format!("arithmetic needs numbers, and this is `{ty}`"));
            return self.fail(match operands[0].ty {
                Type::Text => error.help("join strings with `format!(\"{a}{b}\")`"),
                Type::List(_) => error.help("join lists with `[..a, ..b]`"),
                _ => error,
            });
        };
        if !math.applies_to(num) {
            let help = if num.is_float() {
                "it is a method of integers"
            } else {
                "it is a method of floats: convert with `as f32` first"
            };
            return self.fail(Diagnostic::error(span, format!("`{ty}` has no method `{}`", math.name())).help(help));
        }
        self.folded(Op::Math(math, num), num, operands.into_iter().map(Value::word).collect(), span)
    }

    /// Applies an operator on numbers, at once if its operands are constants.
    pub(super) fn folded(&mut self, op: Op, result: Num, operands: Vec<Code>, span: Span) -> Outcome<Value> {
        let constants: Option<Vec<Word>> = operands.iter().map(|operand| Term::of(operand)?.constant()).collect();
        let outcome = match (&op, constants.as_deref()) {
            (Op::Math(math, num), Some([a, rest @ ..])) => math.apply(*num, *a, rest.first().copied().unwrap_or(0)),
            (Op::Cast(from, to), Some([word])) => dec_program::cast(*from, *to, *word),
            _ => return Ok(Value::single(Type::Num(result), Code::Apply(op, operands))),
        };
        match outcome {
            Ok(word) => Ok(number(result, word)),
            // The constant may be an argument for which the function never takes this branch.
            Err(_) if self.is_inlining => Ok(Value::single(Type::Num(result), Code::Apply(op, operands))),
            Err(reason) => self.fail(Diagnostic::error(span, format!("this never has a value: {reason}"))),
        }
    }

    pub(super) fn cast(&mut self, inner: &Expr, written: &ast::TypeName, span: Span) -> Outcome<Value> {
        let declarations = self.declarations;
        let Some(name) = &written.name else { return Err(Failure::Reported) };
        let target = declarations.named_type(name).or_else(|error| self.fail(error))?;
        let is_literal = matches!(inner.kind, ExprKind::Literal(_));
        let value = self.value(inner, is_literal.then_some(&target))?;

        let (Some(from), Some(to)) = (self.cast_source(&value.ty), declarations.number(&target)) else {
            return self.refuse_cast(&value.ty, &target, name, span);
        };
        let result = self.folded(Op::Cast(from, to), to, value.words, span)?;
        let is_range_type = declarations.definition(&target).is_some();
        if !is_range_type {
            return Ok(result);
        }
        let terms = self.terms(result);
        if terms[0].constant().is_some() && !self.is_inlining {
            self.check_range(inner, &target, &terms)?;
        } else {
            self.keep_in_range(&target, &terms);
        }
        Ok(Value::of_terms(&target, &terms))
    }

    /// The number type as which `as` reads a value. A `bool`, a `char` and a plain enum count as an `i64`.
    fn cast_source(&self, ty: &Type) -> Option<Num> {
        let declarations = self.declarations;
        let is_one_word = matches!(declarations.columns(ty)[..], [Scalar::Bool | Scalar::Char | Scalar::Tag(_)]);
        let is_struct = matches!(declarations.definition(ty), Some(Definition::Struct(_)));
        declarations.number(ty).or((is_one_word && !is_struct).then_some(Num::I64))
    }

    fn refuse_cast(&mut self, source: &Type, target: &Type, target_name: &Name, span: Span) -> Outcome<Value> {
        if self.declarations.is_unknown(target) {
            return Err(Failure::Reported);
        }
        let source_name = self.type_name(source);
        let problem = format!("`as` cannot turn `{}` into `{}`", source_name, target_name.text);
        let help = if self.declarations.is_extern(target) || self.declarations.is_extern(source) {
            extern_conversion_help(&source_name, &target_name.text)
        } else {
            "it makes a number from a number, a `bool`, a `char` or a plain enum".into()
        };
        self.fail(Diagnostic::error(span, problem).help(help))
    }
}

pub(super) fn extern_conversion_help(from: &str, to: &str) -> String {
    format!(
        "rules convert an extern type by a function: \
        declare `extern fn convert({from}) -> {to} = From::from;` and call it"
    )
}
