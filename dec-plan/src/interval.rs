//! Closed intervals of real numbers, and what arithmetic makes of them.
//!
//! An interval may be too wide and must never be too narrow. So each result is widened by more than any rounding can
//! have moved it, and an end that comes out as NaN bounds nothing.

use dec_program::{Math, Num, Word, from_float, to_float};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Every integer up to this is an `f64`.
const EXACT_INTEGERS: f64 = (1_u64 << 52) as f64;

impl Interval {
    pub const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };
    const NOT_NEGATIVE: Interval = Interval { low: 0.0, high: f64::INFINITY };

    pub fn of_type(num: Num) -> Interval {
        if num.is_float() {
            return Interval::ALL;
        }
        let (low, high) = num.limits();
        Interval { low: low as f64, high: high as f64 }.widened(num)
    }

    /// The value of a word. It is one point, unless an `f64` cannot hold it exactly.
    #[inline]
    pub fn of_word(num: Num, word: Word) -> Interval {
        if num.is_float() {
            return Interval { low: to_float(word), high: to_float(word) };
        }
        let integer = num.integer(word);
        // Converting an `i64` is much quicker than converting an `i128`.
        let value = i64::try_from(integer).map_or_else(|_| integer as f64, |narrow| narrow as f64);
        let point = Interval { low: value, high: value };
        if value.abs() < EXACT_INTEGERS { point } else { point.widened(num) }
    }

    /// From the value of one word to that of another.
    pub fn of_words(num: Num, [low, high]: [Word; 2]) -> Interval {
        Interval { low: Interval::of_word(num, low).low, high: Interval::of_word(num, high).high }
    }

    /// The least and greatest word of this type that may lie within it.
    #[inline]
    pub fn words(self, num: Num) -> [Word; 2] {
        if num.is_float() {
            return [from_float(self.low), from_float(self.high)];
        }
        let (least, greatest) = num.limits();
        let word = |end: f64| {
            let integer = if end.abs() < EXACT_INTEGERS { (end as i64).into() } else { end as i128 };
            num.word(integer.clamp(least, greatest)).unwrap_or_default()
        };
        [word(self.low), word(self.high)]
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// With room for a few roundings to this type.
    #[inline]
    pub(super) fn widened(self, num: Num) -> Interval {
        let (relative, absolute) = match num {
            Num::F32 => (4.0 * f64::from(f32::EPSILON), f64::from(f32::MIN_POSITIVE)),
            _ => (8.0 * f64::EPSILON, 1e-300),
        };
        Interval {
            low: self.low - (self.low.abs() * relative + absolute),
            high: self.high + (self.high.abs() * relative + absolute),
        }
    }

    /// Keeps only the values of this type that are in `other` too.
    #[inline]
    pub(super) fn keep(&mut self, other: Interval, num: Num) {
        if other.low > self.low {
            self.low = if num.is_float() { other.low } else { other.low.ceil() };
        }
        if other.high < self.high {
            self.high = if num.is_float() { other.high } else { other.high.floor() };
        }
    }

    fn negated(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }

    fn plus(self, other: Interval) -> Interval {
        Interval { low: self.low + other.low, high: self.high + other.high }
    }

    fn minus(self, other: Interval) -> Interval {
        self.plus(other.negated())
    }

    /// For an operation whose extremes lie at the corners.
    fn corners(self, other: Interval, apply: impl Fn(f64, f64) -> f64) -> Interval {
        let all = [self.low, self.high].map(|a| [apply(a, other.low), apply(a, other.high)]);
        let mut hull = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };
        for &corner in all.as_flattened() {
            if corner.is_nan() {
                return Interval::ALL;
            }
            hull = Interval { low: hull.low.min(corner), high: hull.high.max(corner) };
        }
        hull
    }

    fn times(self, other: Interval) -> Interval {
        self.corners(other, |a, b| a * b)
    }

    fn over(self, other: Interval) -> Interval {
        if other.low > 0.0 || other.high < 0.0 { self.corners(other, |a, b| a / b) } else { Interval::ALL }
    }

    fn magnitude(self) -> Interval {
        Interval { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low) }
    }

    fn around_zero(radius: f64) -> Interval {
        Interval { low: -radius, high: radius }
    }

    /// The image under a function that never decreases.
    fn mapped(self, apply: impl Fn(f64) -> f64) -> Interval {
        Interval { low: apply(self.low), high: apply(self.high) }
    }

    pub(super) fn squared(self) -> Interval {
        self.magnitude().mapped(|end| end * end)
    }

    /// The values whose square lies within it.
    pub(super) fn roots(self) -> Interval {
        Interval::around_zero(self.high.sqrt())
    }

    pub(super) fn truncated(self) -> Interval {
        self.mapped(f64::trunc)
    }

    /// The values that lie within it once they are rounded towards zero.
    pub(super) fn untruncated(self) -> Interval {
        Interval {
            low: if self.low > 0.0 { self.low } else { self.low - 1.0 },
            high: if self.high < 0.0 { self.high } else { self.high + 1.0 },
        }
    }

    /// Where the result of an operation lies, but for rounding.
    #[inline]
    pub(super) fn result(math: Math, num: Num, a: Interval, b: Interval) -> Interval {
        match math {
            Math::Add => a.plus(b),
            Math::Sub => a.minus(b),
            Math::Mul => a.times(b),
            Math::Div if num.is_float() => a.over(b),
            Math::Div => a.over(b).widened(num).truncated(),
            Math::DivEuclid => a.over(b).widened(num).plus(Interval::around_zero(1.0)),
            Math::Neg => a.negated(),
            Math::Abs => a.magnitude(),
            Math::Min => Interval { low: a.low.min(b.low), high: a.high.min(b.high) },
            Math::Max => Interval { low: a.low.max(b.low), high: a.high.max(b.high) },
            Math::Sqrt => a.mapped(|end| end.max(0.0).sqrt()),
            Math::Floor => a.mapped(f64::floor),
            Math::Ceil => a.mapped(f64::ceil),
            Math::Round => a.mapped(f64::round),
            Math::Trunc => a.truncated(),
            Math::Hypot | Math::RemEuclid | Math::Exp => Interval::NOT_NEGATIVE,
            _ => Interval::ALL,
        }
    }

    /// Whether [`Interval::operands`] can learn anything from the result of this operation.
    pub(super) fn can_invert(math: Math) -> bool {
        use Math::*;
        matches!(
            math,
            Add | Sub | Mul | Div | DivEuclid | Neg | Abs | Min | Max | Sqrt | Floor | Ceil | Round | Trunc | Hypot
        )
    }

    /// Where the two operands lie, given that they lie in `a` and `b` and that the result lies in `self`. The caller
    /// has widened `self` for the rounding of the result.
    #[inline]
    pub(super) fn operands(self, math: Math, num: Num, a: Interval, b: Interval) -> [Interval; 2] {
        let first = |a: Interval| [a, Interval::ALL];
        let shifted = |low: f64, high: f64| self.plus(Interval { low, high });
        match math {
            Math::Add => [self.minus(b), self.minus(a)],
            Math::Sub => [self.plus(b), a.minus(self)],
            Math::Mul => [self.over(b), self.over(a)],
            Math::Div if num.is_float() => first(self.times(b)),
            Math::Div => first(self.untruncated().times(b)),
            Math::DivEuclid if !num.is_float() && b.low > 0.0 => first(shifted(0.0, 1.0).times(b)),
            Math::DivEuclid => first(shifted(-1.0, 1.0).widened(num).times(b)),
            Math::Neg => first(self.negated()),
            Math::Abs => first(Interval::around_zero(self.high)),
            Math::Min => [Interval { low: self.low, ..Interval::ALL }; 2],
            Math::Max => [Interval { high: self.high, ..Interval::ALL }; 2],
            Math::Sqrt => first(self.squared()),
            Math::Floor => first(shifted(0.0, 1.0)),
            Math::Ceil => first(shifted(-1.0, 0.0)),
            Math::Round => first(shifted(-0.5, 0.5)),
            Math::Trunc => first(self.untruncated()),
            Math::Hypot => [Interval::around_zero(self.high); 2],
            _ => [Interval::ALL; 2],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hard_words(num: Num) -> Vec<Word> {
        if !num.is_float() {
            let (low, high) = num.limits();
            let values = [low, low + 1, -1000, -33, -7, -1, 0, 1, 2, 7, 32, 1000, high / 2, high - 1, high];
            return values.into_iter().filter_map(|value| num.word(value)).collect();
        }
        let sizes =
            [0.0, 1e-320, 1e-44, 1e-20, 0.1, 0.5, 1.0, 2.5, 32.0, 16_777_217.0, 1e19, 3e38, 1e308, f64::INFINITY];
        let rounded = sizes.map(|size| if num == Num::F32 { f64::from(size as f32) } else { size });
        rounded.into_iter().flat_map(|size| [from_float(size), from_float(-size)]).collect()
    }

    fn admits(interval: Interval, num: Num, word: Word) -> bool {
        let mut kept = Interval::of_type(num);
        kept.keep(interval.widened(num), num);
        let [low, high] = kept.words(num);
        !kept.is_empty() && (low..=high).contains(&word)
    }

    #[test]
    fn no_operand_or_result_is_ever_left_out() {
        for num in [Num::I8, Num::U8, Num::I32, Num::I64, Num::U64, Num::F32, Num::F64] {
            let words = hard_words(num);
            for &(math, ..) in Math::NAMED.iter().filter(|(math, ..)| math.applies_to(num)) {
                for (&a, &b) in words.iter().flat_map(|a| words.iter().map(move |b| (a, b))) {
                    let Ok(result) = math.apply(num, a, b) else { continue };
                    let choices = |word| [Interval::of_word(num, word), Interval::of_type(num)];
                    for (left, right) in choices(a).into_iter().flat_map(|left| choices(b).map(|right| (left, right))) {
                        let case = format!("{math:?} {num:?} {left:?} {right:?} with {a} and {b}");
                        assert!(admits(Interval::result(math, num, left, right), num, result), "{case}");
                        let [first, second] =
                            Interval::of_word(num, result).widened(num).operands(math, num, left, right);
                        assert!(admits(first, num, a) && admits(second, num, b), "{case}");
                    }
                }
            }
        }
    }
}
