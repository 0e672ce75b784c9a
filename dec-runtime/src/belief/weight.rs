//! A probability that never underflows. A state that has long seemed unlikely may be the only one left.

use std::ops::{Add, Div, Mul};

/// `digits` × 2^(256 × `scale`). It uses only exact scaling and IEEE arithmetic, so it is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weight {
    scale: i64,
    digits: f64,
}

const STEP: f64 = f64::from_bits((1023 + 256) << 52);

impl Weight {
    pub const ONE: Weight = Weight { scale: 0, digits: 1.0 };

    /// `chance` is above 0.
    pub fn new(chance: f64) -> Weight {
        Weight { scale: 0, digits: chance }.tidy()
    }

    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn to_words(self) -> [i64; 2] {
        [self.scale, self.digits.to_bits() as i64]
    }

    /// Nothing unless it is a probability above 0.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn from_words([scale, digits]: [i64; 2]) -> Option<Weight> {
        let weight = Weight { scale, digits: f64::from_bits(digits as u64) };
        ((-1 << 48..2).contains(&scale) && (1.0 / STEP..=STEP).contains(&weight.digits)).then_some(weight)
    }

    fn tidy(mut self) -> Weight {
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
    fn at(self, scale: i64) -> f64 {
        (0..(scale - self.scale).min(6)).fold(self.digits, |digits, _| digits / STEP)
    }

    pub fn get(self) -> f64 {
        (0..self.scale.min(6)).fold(self.at(self.scale.max(0)), |digits, _| digits * STEP)
    }

    pub fn total(weights: impl IntoIterator<Item = Weight>) -> Option<Weight> {
        weights.into_iter().reduce(Add::add)
    }
}

impl Add for Weight {
    type Output = Weight;

    #[inline]
    fn add(self, other: Weight) -> Weight {
        let scale = self.scale.max(other.scale);
        Weight { scale, digits: self.at(scale) + other.at(scale) }
    }
}

impl Mul for Weight {
    type Output = Weight;

    #[inline]
    fn mul(self, other: Weight) -> Weight {
        Weight { scale: self.scale + other.scale, digits: self.digits * other.digits }.tidy()
    }
}

impl Div for Weight {
    type Output = Weight;

    #[inline]
    fn div(self, other: Weight) -> Weight {
        Weight { scale: self.scale - other.scale, digits: self.digits / other.digits }.tidy()
    }
}
