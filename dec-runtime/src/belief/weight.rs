//! A probability that never underflows. A state that has long seemed unlikely may be the only one left.

use std::ops::{Add, Div, Mul};

/// `digits` × 2^(256 × `scale`). It uses only exact scaling and IEEE arithmetic, so it is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weight {
    scale: i64,
    digits: f64,
}

/// 2^256, which is what one more of `scale` stands for.
const STEP: f64 = f64::from_bits((1023 + 256) << 52);
/// Scaling any digits by this many steps takes them out of the range of an `f64`, so more would change nothing.
const MOST_STEPS: i64 = 6;

impl Weight {
    pub const ONE: Weight = Weight { scale: 0, digits: 1.0 };

    /// `chance` is above 0.
    pub fn new(chance: f64) -> Weight {
        Weight { scale: 0, digits: chance }.rescaled()
    }

    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn to_words(self) -> [i64; 2] {
        [self.scale, self.digits.to_bits() as i64]
    }

    /// Nothing unless it is a probability above 0.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn from_words([scale, digits]: [i64; 2]) -> Option<Weight> {
        let weight = Weight { scale, digits: f64::from_bits(digits as u64) };
        let is_valid = (-1 << 48..2).contains(&scale) && (1.0 / STEP..=STEP).contains(&weight.digits);
        is_valid.then_some(weight)
    }

    /// The same weight, with its digits from `1 / STEP` to `STEP`. A product of two such cannot underflow.
    fn rescaled(mut self) -> Weight {
        while self.digits > 0.0 && self.digits < 1.0 / STEP {
            self = Weight { scale: self.scale - 1, digits: self.digits * STEP };
        }
        while self.digits > STEP {
            self = Weight { scale: self.scale + 1, digits: self.digits / STEP };
        }
        self
    }

    /// Its digits at a scale that is no smaller.
    #[inline]
    fn digits_at(self, scale: i64) -> f64 {
        debug_assert!(scale >= self.scale);
        let mut digits = self.digits;
        for _ in 0..(scale - self.scale).min(MOST_STEPS) {
            digits /= STEP;
        }
        digits
    }

    /// As a plain number, which may underflow to 0.
    pub fn get(self) -> f64 {
        let mut value = self.digits_at(self.scale.max(0));
        for _ in 0..self.scale.min(MOST_STEPS) {
            value *= STEP;
        }
        value
    }

    /// Nothing for no weights, since a weight is never 0.
    pub fn total(weights: impl IntoIterator<Item = Weight>) -> Option<Weight> {
        weights.into_iter().reduce(Add::add)
    }
}

impl Add for Weight {
    type Output = Weight;

    #[inline]
    fn add(self, other: Weight) -> Weight {
        let scale = self.scale.max(other.scale);
        Weight { scale, digits: self.digits_at(scale) + other.digits_at(scale) }
    }
}

impl Mul for Weight {
    type Output = Weight;

    #[inline]
    fn mul(self, other: Weight) -> Weight {
        Weight { scale: self.scale + other.scale, digits: self.digits * other.digits }.rescaled()
    }
}

impl Div for Weight {
    type Output = Weight;

    #[inline]
    fn div(self, other: Weight) -> Weight {
        Weight { scale: self.scale - other.scale, digits: self.digits / other.digits }.rescaled()
    }
}
