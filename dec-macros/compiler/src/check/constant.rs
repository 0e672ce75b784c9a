//! Literals, and the values that must be known at compile time.

use dec_program::{Definition, Expr as Code, Num, Scalar, Type, Word, from_float};

use super::scope::{Checker, Failure, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{self, Expr, ExprKind, Name, Path};
use crate::span::Span;

pub(super) const EXTERN_CONSTANT: &str = "the value of an `extern const` is not known until the game runs: compare with it \
    in a condition, as in `now % PERIOD == 0` or `ago(Hit) <= LIMIT`, or make it a `const` of the domain";

impl Checker<'_> {
    pub(super) fn literal(&mut self, literal: &ast::Literal, hint: Option<&Type>, span: Span) -> Outcome<Value> {
        let hinted =
            hint.and_then(|ty| self.declarations.number(ty).or(self.declarations.vector(ty).map(|own| own.num)));
        let (num, word) = match literal {
            ast::Literal::Bool(truth) => {
                return Ok(Value::single(Type::Bool, Code::Const((*truth).into(), Scalar::Bool)));
            }
            ast::Literal::Char(letter) => {
                return Ok(Value::single(Type::Char, Code::Const(u32::from(*letter).into(), Scalar::Char)));
            }
            ast::Literal::Text(text) => {
                return Ok(Value::single(Type::Text, self.text_constant(text)));
            }
            ast::Literal::Integer(integer, suffix) => {
                let num = suffix.or(hinted.filter(|num| !num.is_float())).unwrap_or(Num::I32);
                (num, num.word(*integer))
            }
            ast::Literal::Float(digits, suffix) => {
                let num = suffix.or(hinted.filter(|num| num.is_float())).unwrap_or(Num::F64);
                let float = if num == Num::F32 { digits.parse::<f32>().map(f64::from) } else { digits.parse() };
                (num, float.ok().filter(|float| float.is_finite()).map(from_float))
            }
        };
        match word {
            Some(word) => Ok(number(num, word)),
            None => self.fail(Diagnostic::error(span, format!("this number does not fit in `{}`", num.name()))),
        }
    }

    /// Whether it is like `i32::MAX` or `Vec2::ZERO`.
    pub(super) fn is_number_constant(&self, path: &Path) -> bool {
        let Some(Ok(ty)) = path.prefix.as_ref().map(|prefix| self.declarations.named_type(prefix)) else {
            return false;
        };
        self.declarations.number(&ty).is_some() || (self.declarations.vector(&ty).is_some() && path.name.text != "new")
    }

    /// `i32::MAX`, or the `MIN` of a range type.
    pub(super) fn number_constant(&mut self, prefix: &Name, name: &Name) -> Outcome<Value> {
        let ty = self.declarations.named_type(prefix).or_else(|error| self.fail(error))?;
        let num = self.declarations.number(&ty).unwrap_or(Num::I32);
        let float = |value: f64| Some(from_float(if num == Num::F32 { f64::from(value as f32) } else { value }));
        let largest = if num == Num::F32 { f32::MAX.into() } else { f64::MAX };
        let (low, high) = match self.declarations.definition(&ty) {
            Some(&Definition::Range(low, high)) => (Some(low), Some(high)),
            _ if num.is_float() => (float(-largest), float(largest)),
            _ => (num.word(num.limits().0), num.word(num.limits().1)),
        };
        let word = match name.text.as_str() {
            "MIN" => low,
            "MAX" => high,
            "PI" if num.is_float() => float(std::f64::consts::PI),
            _ => None,
        };
        let error = || {
            Diagnostic::error(name.span, format!("`{}` has no constant `{}`", prefix.text, name.text))
                .help("numbers have `MIN` and `MAX`, and floats also `PI`")
        };
        word.map_or_else(|| self.fail(error()), |word| Ok(number(num, word)))
    }

    /// The words of an expression that must be known at compile time.
    pub(super) fn constant_words(&mut self, expr: &Expr, ty: &Type) -> Outcome<Vec<Word>> {
        let words = match self.scoped(|checker| checker.expect(expr, ty)) {
            Ok((conditions, value)) if conditions.is_empty() => {
                value.words.iter().map(|word| Term::of(word)?.constant()).collect()
            }
            Err(Failure::Reported) => return Err(Failure::Reported),
            _ => None,
        };
        let declarations = self.declarations;
        let error = || {
            let mut help = "write a number, a `const`, or arithmetic on those";
            expr.walk(&mut |part| {
                if declarations.is_extern_constant(part) {
                    help = EXTERN_CONSTANT;
                }
                true
            });
            Diagnostic::error(expr.span, "this must be a constant").help(help)
        };
        let words: Vec<Word> = words.map_or_else(|| self.fail(error()), Ok)?;
        self.check_range(expr, ty, &words.iter().map(|word| Term::Const(*word, Scalar::Bool)).collect::<Vec<_>>())?;
        Ok(words)
    }

    /// Refuses a constant that a range type within `ty` can never hold.
    pub(super) fn check_range(&mut self, expr: &Expr, ty: &Type, terms: &[Term]) -> Outcome<()> {
        if !self.declarations.columns(ty).contains(&Scalar::Num(Num::I32)) {
            return Ok(());
        }
        for bound in self.declarations.sorts.bounds([ty]) {
            let is_used = bound.tags.iter().all(|&(column, tag)| terms[column].constant() == Some(tag));
            if let Some(word) =
                terms[bound.column].constant().filter(|word| is_used && !(bound.low..=bound.high).contains(word))
            {
                let ty = self.declarations.sorts.type_name(ty);
                return self.fail(Diagnostic::error(
                    expr.span,
                    format!("{word} is outside the range {}..={} of `{ty}`", bound.low, bound.high),
                ));
            }
        }
        Ok(())
    }

    /// The inclusive limits of `type Name = a..=b`.
    pub(super) fn range_limits(&mut self, range: &Expr) -> Outcome<(Word, Word)> {
        let ExprKind::Range { low, high, inclusive } = &range.kind else {
            return self.fail(Diagnostic::error(range.span, "expected a range, such as `0..=7`"));
        };
        let ty = Type::Num(Num::I32);
        let (low, high) =
            (self.constant_words(low, &ty)?[0], self.constant_words(high, &ty)?[0] - Word::from(!inclusive));
        if low > high { self.fail(Diagnostic::error(range.span, "this range is empty")) } else { Ok((low, high)) }
    }
}

pub(super) fn number(num: Num, word: Word) -> Value {
    Value::single(Type::Num(num), Code::Const(word, Scalar::Num(num)))
}
