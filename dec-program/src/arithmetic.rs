//! Checked arithmetic on words. Both evaluators and constant folding use it.
//!
//! Functions such as `cos` come from `libm`, so that every platform gives the same bits.

use std::fmt;

use crate::wire::wire;
use crate::{Num, Word, from_float, to_float};

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Undefined {
    /// The result does not fit its type.
    Overflow,
    /// `/` or `%` by zero.
    DivisionByZero,
    /// The result is NaN.
    NotANumber,
    /// A fluent has no value, or `min` or `max` has nothing to choose from.
    Unset,
    /// A computed delay is below 1.
    Delay,
    /// The weights of a `one_of` are negative or sum to more than 1.
    Weights,
    /// An index is outside its list.
    Index,
    /// The range of a `random` is empty, or the length of a `for` is below 1.
    Empty,
    /// A list or a string would pass the limit of its length.
    TooLong,
}
wire!(enum Undefined: 0 Overflow, 1 DivisionByZero, 2 NotANumber, 3 Unset, 4 Delay, 5 Weights, 6 Index, 7 Empty,
    8 TooLong);

impl Undefined {
    /// Every reason with its name in ASP, in declaration order.
    pub const NAMED: [(Undefined, &'static str); 9] = [
        (Undefined::Overflow, "overflow"),
        (Undefined::DivisionByZero, "division_by_zero"),
        (Undefined::NotANumber, "not_a_number"),
        (Undefined::Unset, "unset"),
        (Undefined::Delay, "bad_delay"),
        (Undefined::Weights, "bad_weights"),
        (Undefined::Index, "dec'index"),
        (Undefined::Empty, "dec'empty"),
        (Undefined::TooLong, "dec'too_long"),
    ];

    /// Its name in ASP.
    pub fn name(self) -> &'static str {
        Undefined::NAMED[self as usize].1
    }
}

impl fmt::Display for Undefined {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Undefined::Overflow => "a number overflows",
            Undefined::DivisionByZero => "a number is divided by zero",
            Undefined::NotANumber => "a result is NaN",
            Undefined::Unset => "a value that it reads is unset",
            Undefined::Delay => "a computed delay is less than 1",
            Undefined::Weights => "the weights of a `one_of` are negative or sum to more than 1",
            Undefined::Index => "an index is outside its list",
            Undefined::Empty => "the range of a `random` is empty, or the length of a `for` is less than 1",
            Undefined::TooLong => "a list or a string would be too long",
        })
    }
}

macro_rules! math {
    ($($tag:literal $variant:ident $name:literal $operands:literal,)*) => {
        /// An operator or method on numbers of one type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Math {
            $(#[doc = concat!("`", $name, "`.")] $variant,)*
        }
        wire!(enum Math: $($tag $variant),*);

        impl Math {
            /// Every operation with its Rust name and number of operands, in declaration order.
            pub const NAMED: &[(Math, &'static str, usize)] = &[$((Math::$variant, $name, $operands)),*];
        }
    };
}
math! {
    0 Add "add" 2, 1 Sub "sub" 2, 2 Mul "mul" 2, 3 Div "div" 2, 4 Rem "rem" 2, 5 Neg "neg" 1,
    6 Abs "abs" 1, 7 Signum "signum" 1, 8 Min "min" 2, 9 Max "max" 2,
    10 DivEuclid "div_euclid" 2, 11 RemEuclid "rem_euclid" 2,
    12 Pow "pow" 2, 13 SaturatingAdd "saturating_add" 2, 14 SaturatingSub "saturating_sub" 2,
    15 Sqrt "sqrt" 1, 16 Floor "floor" 1, 17 Ceil "ceil" 1, 18 Round "round" 1, 19 Trunc "trunc" 1,
    20 Sin "sin" 1, 21 Cos "cos" 1, 22 Tan "tan" 1, 23 Asin "asin" 1, 24 Acos "acos" 1, 25 Atan "atan" 1,
    26 Atan2 "atan2" 2, 27 Hypot "hypot" 2, 28 Exp "exp" 1, 29 Ln "ln" 1, 30 Powf "powf" 2,
    31 ToRadians "to_radians" 1, 32 ToDegrees "to_degrees" 1,
    33 BitAnd "bitand" 2, 34 BitOr "bitor" 2, 35 BitXor "bitxor" 2, 36 Shl "shl" 2, 37 Shr "shr" 2,
}

impl Math {
    /// Its name in Rust.
    pub fn name(self) -> &'static str {
        Math::NAMED[self as usize].1
    }

    /// Whether it is one of `& | ^ << >>`.
    pub fn is_bitwise(self) -> bool {
        self as usize >= Math::BitAnd as usize
    }

    /// Whether numbers of this type have it.
    pub fn applies_to(self, num: Num) -> bool {
        match self {
            Math::Pow | Math::SaturatingAdd | Math::SaturatingSub => !num.is_float(),
            _ if self.is_bitwise() => !num.is_float(),
            _ => num.is_float() || (self as usize) < Math::Pow as usize,
        }
    }

    /// The result. An operation with one operand ignores `b`.
    #[inline(always)]
    pub fn apply(self, num: Num, a: Word, b: Word) -> Result<Word, Undefined> {
        if num.is_float() { self.on_floats(num, to_float(a), to_float(b)) } else { self.on_integers(num, a, b) }
    }

    #[inline(always)]
    fn on_integers(self, num: Num, left: Word, right: Word) -> Result<Word, Undefined> {
        let a = num.integer(left);
        let b = num.integer(right);
        let (low, high) = num.limits();
        let exact = match self {
            Math::Div | Math::Rem | Math::DivEuclid | Math::RemEuclid if b == 0 => {
                return Err(Undefined::DivisionByZero);
            }
            Math::Add => Some(a + b),
            Math::Sub => Some(a - b),
            Math::Mul => a.checked_mul(b),
            Math::Div => Some(a / b),
            Math::Rem => Some(a % b),
            Math::DivEuclid => Some(a.div_euclid(b)),
            Math::RemEuclid => Some(a.rem_euclid(b)),
            Math::Neg => Some(-a),
            Math::Abs => Some(a.abs()),
            Math::Signum => Some(a.signum()),
            Math::Min => Some(a.min(b)),
            Math::Max => Some(a.max(b)),
            // The exponent is a `u32` whatever the base is.
            Math::Pow => a.checked_pow(right as u32),
            Math::SaturatingAdd => Some((a + b).clamp(low, high)),
            Math::SaturatingSub => Some((a - b).clamp(low, high)),
            Math::BitAnd => Some(a & b),
            Math::BitOr => Some(a | b),
            Math::BitXor => Some(a ^ b),
            // `high - low` has a one for each bit of the type.
            Math::Shl | Math::Shr if !(0..(high - low).count_ones().into()).contains(&b) => None,
            // As in Rust, the bits that are shifted out are lost.
            Math::Shl => Some(((a << b).wrapping_sub(low) & (high - low)) + low),
            Math::Shr => Some(a >> b),
            _ => None,
        };
        exact.and_then(|exact| num.word(exact)).ok_or(Undefined::Overflow)
    }

    #[inline(always)]
    fn on_floats(self, num: Num, a: f64, b: f64) -> Result<Word, Undefined> {
        let result = match self {
            Math::Div | Math::Rem | Math::DivEuclid | Math::RemEuclid if b == 0.0 => {
                return Err(Undefined::DivisionByZero);
            }
            Math::Add | Math::SaturatingAdd => a + b,
            Math::Sub | Math::SaturatingSub => a - b,
            Math::Mul => a * b,
            Math::Div => a / b,
            // What wraps around is mostly within its bounds already, and the remainder of floats is slow.
            Math::Rem | Math::RemEuclid if 0.0 <= a && a < b => a,
            Math::Rem => a % b,
            Math::DivEuclid => a.div_euclid(b),
            Math::RemEuclid => a.rem_euclid(b),
            Math::Neg => -a,
            Math::Abs => a.abs(),
            Math::Signum => a.signum(),
            Math::Min => a.min(b),
            Math::Max => a.max(b),
            Math::Sqrt => a.sqrt(),
            Math::Floor => a.floor(),
            Math::Ceil => a.ceil(),
            Math::Round => a.round(),
            Math::Trunc => a.trunc(),
            Math::Sin => libm::sin(a),
            Math::Cos => libm::cos(a),
            Math::Tan => libm::tan(a),
            Math::Asin => libm::asin(a),
            Math::Acos => libm::acos(a),
            Math::Atan => libm::atan(a),
            Math::Atan2 => libm::atan2(a, b),
            Math::Hypot => libm::hypot(a, b),
            Math::Exp => libm::exp(a),
            Math::Ln => libm::log(a),
            Math::BitAnd | Math::BitOr | Math::BitXor | Math::Shl | Math::Shr => f64::NAN,
            Math::Pow | Math::Powf => libm::pow(a, b),
            Math::ToRadians => a.to_radians(),
            Math::ToDegrees => a.to_degrees(),
        };
        float_word(num, result, a.is_finite() && b.is_finite())
    }
}

/// Rounds to the type. Infinity is an overflow, unless an operand was infinite already.
#[inline]
fn float_word(num: Num, result: f64, from_finite: bool) -> Result<Word, Undefined> {
    let rounded = if num == Num::F32 { f64::from(result as f32) } else { result };
    if rounded.is_finite() || (rounded.is_infinite() && !from_finite) {
        Ok(from_float(rounded))
    } else {
        Err(if rounded.is_nan() { Undefined::NotANumber } else { Undefined::Overflow })
    }
}

/// `as`. It rounds as Rust's does, but a value that does not fit is an overflow: it neither wraps nor saturates.
#[inline]
pub fn cast(from: Num, to: Num, word: Word) -> Result<Word, Undefined> {
    match (from.is_float(), to.is_float()) {
        (true, true) => float_word(to, to_float(word), to_float(word).is_finite()),
        (true, false) => to.word(to_float(word) as i128).ok_or(Undefined::Overflow),
        (false, false) => to.word(from.integer(word)).ok_or(Undefined::Overflow),
        (false, true) => Ok(from_float(integer_to_float(from, to, word))),
    }
}

/// It goes straight to an `f32`, since going by way of `f64` could round twice.
#[inline]
fn integer_to_float(from: Num, to: Num, word: Word) -> f64 {
    match (i64::try_from(from.integer(word)), to) {
        (Ok(narrow), Num::F32) => f64::from(narrow as f32),
        (Ok(narrow), _) => narrow as f64,
        (Err(_), Num::F32) => f64::from(crate::to_unsigned(word) as f32),
        (Err(_), _) => crate::to_unsigned(word) as f64,
    }
}

/// Adds `terms` to `start`, or to zero; a term marked `true` is subtracted. The order of the terms does not matter.
///
/// An integer total must lie within `limits`, or is clamped to them if `saturate` is set.
pub fn total(
    num: Num,
    start: Option<Word>,
    terms: &mut [(Word, bool)],
    (low, high): (i128, i128),
    saturate: bool,
) -> Option<Word> {
    if !num.is_float() {
        let signed = |&(word, subtract): &(Word, bool)| if subtract { -num.integer(word) } else { num.integer(word) };
        let exact = start.map_or(0, |word| num.integer(word)) + terms.iter().map(signed).sum::<i128>();
        let fitted = exact.clamp(low, high);
        return num.word(fitted).filter(|_| saturate || fitted == exact);
    }
    for (word, subtract) in terms.iter_mut() {
        if *subtract {
            *word = from_float(-to_float(*word));
            *subtract = false;
        }
    }
    // A sum of floats depends on the order of its terms, so they are added from the least.
    terms.sort_unstable();
    terms.iter().try_fold(start.unwrap_or(0), |sum, &(word, _)| Math::Add.apply(num, sum, word).ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::from_unsigned;

    #[test]
    fn integers_are_checked_against_their_own_type() {
        assert_eq!(Math::Add.apply(Num::U8, 255, 1), Err(Undefined::Overflow));
        assert_eq!(Math::Div.apply(Num::I64, i64::MIN, -1), Err(Undefined::Overflow));
        assert_eq!(Math::Rem.apply(Num::I32, 1, 0), Err(Undefined::DivisionByZero));
        assert_eq!(Math::Rem.apply(Num::I32, -7, 2), Ok(-1));
        let most = from_unsigned(u64::MAX);
        assert_eq!(Math::Mul.apply(Num::U64, most, most), Err(Undefined::Overflow));
        assert_eq!(Math::Sub.apply(Num::U64, most, from_unsigned(1)), Ok(from_unsigned(u64::MAX - 1)));
    }

    #[test]
    fn f32_arithmetic_matches_rust() {
        let word = |value: f32| from_float(value.into());
        assert_eq!(Math::Div.apply(Num::F32, word(1.0), word(3.0)), Ok(word(1.0 / 3.0)));
        assert_eq!(Math::Mul.apply(Num::F32, word(f32::MAX), word(2.0)), Err(Undefined::Overflow));
        assert_eq!(Math::Sqrt.apply(Num::F32, word(-1.0), 0), Err(Undefined::NotANumber));
        assert_eq!(cast(Num::F32, Num::I32, word(-2.9)), Ok(-2));
        assert_eq!(cast(Num::F32, Num::U8, word(300.0)), Err(Undefined::Overflow));
    }

    #[test]
    fn a_total_is_checked_once() {
        let mut terms = [(200, false), (200, false), (250, true)];
        assert_eq!(total(Num::U8, Some(100), &mut terms, (0, 255), false), Some(250));
        assert_eq!(total(Num::U8, Some(200), &mut terms, (0, 255), false), None);
        assert_eq!(total(Num::U8, Some(200), &mut terms, (0, 255), true), Some(255));
    }
}
