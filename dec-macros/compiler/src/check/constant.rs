//! Literals, and the values that must be known at compile time.

use dec_program::{Definition, Expr as Code, Num, Scalar, Type, Word, from_float};

use super::scope::{Checker, Failure, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{self, Expr, Name, Path};
use crate::span::Span;

const EXTERN_CONSTANT: &str = "the value of an `extern const` is not known until the game runs: compare with it \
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
        let Some(word) = word else {
            let error = Diagnostic::error(name.span, format!("`{}` has no constant `{}`", prefix.text, name.text));
            return self.fail(error.help("numbers have `MIN` and `MAX`, and floats also `PI`"));
        };
        Ok(number(num, word))
    }

    /// The words of an expression that must be known at compile time.
    pub(super) fn constant_words(&mut self, expr: &Expr, ty: &Type) -> Outcome<Vec<Word>> {
        let words: Option<Vec<Word>> = match self.scoped(|checker| checker.expect(expr, ty)) {
            Ok((steps, value)) if steps.is_empty() => {
                value.words.iter().map(|word| Term::of(word)?.constant()).collect()
            }
            Err(Failure::Reported) => return Err(Failure::Reported),
            _ => None,
        };
        let Some(words) = words else { return self.fail(self.not_constant_error(expr)) };
        // The test of the range reads only the words, so any kind will do.
        let terms: Vec<Term> = words.iter().map(|word| Term::Const(*word, Scalar::Bool)).collect();
        self.check_range(expr, ty, &terms)?;
        Ok(words)
    }

    fn not_constant_error(&self, expr: &Expr) -> Diagnostic {
        let mut help = "write a number, a `const`, or arithmetic on those";
        expr.walk(&mut |part| {
            if self.declarations.is_extern_constant(part) {
                help = EXTERN_CONSTANT;
            }
            true
        });
        Diagnostic::error(expr.span, "this must be a constant").help(help)
    }
}

pub(super) fn number(num: Num, word: Word) -> Value {
    Value::single(Type::Num(num), Code::Const(word, Scalar::Num(num)))
}
