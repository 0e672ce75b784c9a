//! `format!`, and the methods of strings.

use dec_program::{Align, Comparison, Definition, Expr as Code, Format, ListOp, Num, Op, Scalar, TextOp, Type, Word};

use super::list::INDEX;
use super::scope::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::compare;
use crate::parse::ast::{Expr, Name, Piece};

/// Each with its number of arguments.
pub(super) const TEXT_METHODS: [(&str, usize); 6] =
    [("len", 0), ("is_empty", 0), ("contains", 1), ("starts_with", 1), ("ends_with", 1), ("as_str", 0)];

/// The most that a width or a precision may be.
const WIDEST: usize = 1000;

impl Checker<'_> {
    /// Equal strings share one handle. That of the empty string is 0.
    pub(super) fn text_constant(&mut self, text: &str) -> Code {
        let next = self.pools.texts.len() as Word + 1;
        let handle = if text.is_empty() { 0 } else { *self.pools.texts.entry(text.to_owned()).or_insert(next) };
        Code::Const(handle, Scalar::Text)
    }

    pub(super) fn format(&mut self, pieces: &[Piece]) -> Outcome<Value> {
        let mut formats = Vec::new();
        let mut operands = Vec::new();
        for piece in pieces {
            let (format, operand) = match piece {
                Piece::Text(text) if text.is_empty() => continue,
                Piece::Text(text) => (Format::plain(Scalar::Text), self.text_constant(text)),
                Piece::Value(written, specification) => self.formatted(written, specification)?,
            };
            formats.push(format);
            operands.push(operand);
        }
        Ok(Value::single(Type::Text, Code::Apply(Op::OnText(TextOp::Format(formats)), operands)))
    }

    fn formatted(&mut self, written: &Expr, specification: &str) -> Outcome<(Format, Code)> {
        let declarations = self.declarations;
        let value = self.value(written, None)?;
        let ty = declarations.sorts.type_name(&value.ty);
        let mut specification = specification;
        let (kind, operand) = match (&value.ty, declarations.definition(&value.ty), declarations.number(&value.ty)) {
            (.., Some(num)) => (Scalar::Num(num), value.word()),
            (Type::Bool | Type::Char | Type::Text, ..) => (declarations.columns(&value.ty)[0], value.word()),
            _ if let Some(name) = self.name_of_variant(&value.ty, &value.words) => {
                specification = specification.strip_suffix('?').unwrap_or(specification);
                (Scalar::Text, name)
            }
            _ => {
                let help = "it writes numbers, `bool`, `char`, `String` and enums without fields: \
                    give it the parts, or a `match`";
                return self.fail(Diagnostic::error(written.span, format!("`format!` cannot write `{ty}`")).help(help));
            }
        };
        match read_format(specification, kind) {
            Some(format) => Ok((format, operand)),
            None => self.fail(
                Diagnostic::error(written.span, format!("rules cannot write `{ty}` as `{{:{specification}}}`"))
                    .help("they have `{}` and `{:>8}`, for numbers `{:+}` and `{:03}`, and for floats `{:.2}`"),
            ),
        }
    }

    /// The name of a value of an enum without fields, or of a union of such.
    fn name_of_variant(&mut self, ty: &Type, words: &[Code]) -> Option<Code> {
        let declarations = self.declarations;
        let Some(Definition::Enum(variants)) = declarations.definition(ty) else { return None };
        let mut names = Vec::new();
        for (position, variant) in variants.iter().enumerate() {
            names.push(match &variant.fields[..] {
                [] => self.text_constant(&variant.name),
                [member] if declarations.is_member_of(&member.ty, ty) => {
                    let payload = &words[declarations.sorts.payload_start(variants, position)..];
                    self.name_of_variant(&member.ty, payload)?
                }
                _ => return None,
            });
        }
        // The tag is an index into the list of all the names.
        let names = Code::Apply(Op::List(vec![Scalar::Text]), names);
        let position = Code::Apply(Op::Cast(Num::I64, Num::Usize), vec![words[0].clone()]);
        Some(Code::Apply(Op::OnList(ListOp::Item(0), vec![Scalar::Text]), vec![names, position]))
    }

    /// One of [`TEXT_METHODS`], with the right number of arguments.
    pub(super) fn text_method(&mut self, text: Value, name: &Name, arguments: &[Expr]) -> Outcome<Value> {
        let op = match name.text.as_str() {
            "len" => return Ok(Value::single(INDEX, Code::Apply(Op::OnText(TextOp::Length), text.words))),
            "is_empty" => {
                let empty = self.text_constant("");
                return Ok(Value::single(Type::Bool, compare(Comparison::Equal, Scalar::Text, text.word(), empty)));
            }
            "contains" => TextOp::Contains,
            "starts_with" => TextOp::StartsWith,
            "ends_with" => TextOp::EndsWith,
            // `as_str`, which changes nothing.
            _ => return Ok(text),
        };
        let mut part = self.value(&arguments[0], Some(&Type::Text))?;
        if part.ty == Type::Char {
            part = self.as_text(part);
        }
        self.require_type(&arguments[0], &part.ty, &Type::Text)?;
        Ok(Value::single(Type::Bool, Code::Apply(Op::OnText(op), vec![text.word(), part.word()])))
    }

    fn as_text(&self, letter: Value) -> Value {
        Value::single(
            Type::Text,
            Code::Apply(Op::OnText(TextOp::Format(vec![Format::plain(Scalar::Char)])), letter.words),
        )
    }

    /// `value.to_string()`.
    pub(super) fn written_as_text(&mut self, written: &Expr) -> Outcome<Value> {
        let (format, operand) = self.formatted(written, "")?;
        if format.kind == Scalar::Text {
            return Ok(Value::single(Type::Text, operand));
        }
        Ok(Value::single(Type::Text, Code::Apply(Op::OnText(TextOp::Format(vec![format])), vec![operand])))
    }
}

/// `[<^>][+][0][width][.precision]`, as far as it suits the kind.
fn read_format(mut rest: &str, kind: Scalar) -> Option<Format> {
    let mut format = Format::plain(kind);
    let mut eat = |sign: char| {
        let Some(after) = rest.strip_prefix(sign) else { return false };
        rest = after;
        true
    };
    for (sign, align) in [('<', Align::Left), ('^', Align::Center), ('>', Align::Right)] {
        if eat(sign) {
            format.align = align;
        }
    }
    if let Scalar::Num(_) = kind {
        format.has_plus = eat('+');
        if eat('0') {
            format.align = Align::Zeros;
        }
    }
    let number = |digits: &str| digits.parse().ok().filter(|&number| number <= WIDEST && !digits.starts_with('+'));
    if let (Some((width, precision)), Scalar::Num(Num::F32 | Num::F64)) = (rest.split_once('.'), kind) {
        format.precision = Some(number(precision)?);
        rest = width;
    }
    if !rest.is_empty() {
        format.width = number(rest)?;
    }
    Some(format)
}
