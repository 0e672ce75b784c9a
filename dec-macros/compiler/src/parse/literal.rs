//! Numbers, strings and characters.

use dec_program::Num;

use super::ast::Literal;
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    pub(super) fn literal(&mut self) -> Parsed<Literal> {
        let span = self.span();
        let text = self.token().text.as_str();
        let literal = match text.parse() {
            // Most literals are plain integers, and syn is slow in an unoptimised macro.
            Ok(integer) => Ok(Literal::Integer(integer, None)),
            Err(_) => read_literal(text),
        };
        self.position += 1;
        literal.map_err(|problem| Diagnostic::error(span, problem))
    }
}

fn read_literal(text: &str) -> Result<Literal, String> {
    const LONGEST_NUMBER: usize = 400;
    let suffix = |suffix: &str| match Num::named(suffix) {
        None if !suffix.is_empty() => Err(format!("`{suffix}` is not a number type that rules have")),
        num => Ok(num),
    };
    if text.starts_with(|first: char| first.is_ascii_digit()) && text.len() > LONGEST_NUMBER {
        return Err("this number is too long".into());
    }
    match syn::parse_str::<syn::Lit>(text) {
        Ok(syn::Lit::Int(integer)) => match suffix(integer.suffix())? {
            Some(num) if num.is_float() => Ok(Literal::Float(integer.base10_digits().to_owned(), Some(num))),
            num => Ok(Literal::Integer(integer.base10_parse().map_err(|_| "this number is too large")?, num)),
        },
        Ok(syn::Lit::Float(float)) => match suffix(float.suffix())? {
            Some(num) if !num.is_float() => Err(format!("a number with a fraction cannot be `{}`", num.name())),
            num => Ok(Literal::Float(float.base10_digits().to_owned(), num)),
        },
        Ok(syn::Lit::Str(string)) if string.suffix().is_empty() => Ok(Literal::Text(string.value())),
        Ok(syn::Lit::Char(letter)) if letter.suffix().is_empty() => Ok(Literal::Char(letter.value())),
        _ => Err("expected a number, a string or a character".into()),
    }
}
