//! Operators on strings.

use std::fmt::Display;

use crate::list::within_limit;
use crate::wire::wire;
use crate::{Context, Num, Scalar, Undefined, Word, from_unsigned, pack_text, to_float, unpack_text};

/// What an operator does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TextOp {
    /// Its operands, each written in its format, one after another.
    Format(Vec<Format>),
    /// The length in bytes.
    Length,
    /// Whether the first has the second in it.
    Contains,
    /// Whether the first starts with the second.
    StartsWith,
    /// Whether the first ends with the second.
    EndsWith,
}
wire!(enum TextOp: 0 Format(formats), 1 Length, 2 Contains, 3 StartsWith, 4 EndsWith);

/// One `{:..}` of a `format!`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    /// What it writes: a number, a `bool`, a `char` or a string.
    pub kind: Scalar,
    /// The least number of characters.
    pub width: usize,
    /// Where the value stands among those.
    pub align: Align,
    /// For a float, the digits after the point.
    pub precision: Option<usize>,
    /// Whether a number always has a sign.
    pub has_plus: bool,
}
wire!(struct Format: kind, width, align, precision, has_plus);

/// Where a value stands in its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Align {
    /// `<`.
    Left,
    /// `^`.
    Center,
    /// `>`.
    Right,
    /// `0`: zeros stand between the sign and the digits.
    Zeros,
}
wire!(enum Align: 0 Left, 1 Center, 2 Right, 3 Zeros);

impl TextOp {
    pub(crate) fn apply(&self, operands: &[Word], context: &mut impl Context) -> Result<Word, Undefined> {
        let mut text = |position: usize| {
            context.note_words(context.contents(operands[position]).len());
            unpack_text(context.contents(operands[position]))
        };
        Ok(match self {
            TextOp::Length => from_unsigned(text(0).len() as u64),
            TextOp::Contains => text(0).contains(&text(1)).into(),
            TextOp::StartsWith => text(0).starts_with(&text(1)).into(),
            TextOp::EndsWith => text(0).ends_with(&text(1)).into(),
            TextOp::Format(formats) => {
                let mut whole = String::new();
                for (position, (format, &word)) in formats.iter().zip(operands).enumerate() {
                    whole += &match format.kind {
                        Scalar::Text => format.write(text(position)),
                        Scalar::Num(Num::F32) => format.write(to_float(word) as f32),
                        Scalar::Num(Num::F64) => format.write(to_float(word)),
                        Scalar::Num(num) => format.write(num.integer(word)),
                        Scalar::Char => format.write(char::from_u32(word as u32).unwrap_or_default()),
                        _ => format.write(word != 0),
                    };
                    within_limit(whole.len())?;
                }
                context.list(&[Scalar::Char], &Vec::from_iter(pack_text(&whole)))
            }
        })
    }
}

impl Format {
    /// `{}` for a value of this kind.
    pub fn plain(kind: Scalar) -> Format {
        let align = if matches!(kind, Scalar::Num(_)) { Align::Right } else { Align::Left };
        Format { kind, width: 0, align, precision: None, has_plus: false }
    }

    fn write(&self, value: impl Display) -> String {
        let mut text = match self.precision {
            Some(digits) => format!("{value:.digits$}"),
            None => value.to_string(),
        };
        if self.has_plus && !text.starts_with('-') {
            text.insert(0, '+');
        }
        let width = self.width;
        match self.align {
            Align::Left => format!("{text:<width$}"),
            Align::Center => format!("{text:^width$}"),
            Align::Right => format!("{text:>width$}"),
            Align::Zeros => {
                let sign_length = usize::from(text.starts_with(['+', '-']));
                let (sign, digits) = text.split_at(sign_length);
                let digits_width = width.saturating_sub(sign_length);
                format!("{sign}{digits:0>digits_width$}")
            }
        }
    }
}
