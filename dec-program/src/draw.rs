//! `random`, `one_of`, and a `pick` of several bindings or by weight.
//!
//! Games rely on their draws, so no formula here may change.

use crate::wire::wire;
use crate::{Context, Num, Odds, Scalar, Undefined, Word, from_float, mix, to_float};

/// A place that draws. Its operands are the instant, the two that [`Drawn`] names, and the binding.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Draw {
    /// Tells it from other places.
    pub salt: u64,
    /// The kinds of the binding's columns.
    pub binding: Vec<Scalar>,
    /// What it draws.
    pub drawn: Drawn,
}
wire!(struct Draw: salt, binding, drawn);

/// What a [`Draw`] gives.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Drawn {
    /// A number between two others.
    Number {
        /// The type of all three.
        num: Num,
        /// Whether it can be the upper one.
        inclusive: bool,
    },
    /// A list of different items, from a list and the number that is wanted, an `i64`.
    Items {
        /// The kinds of an item's columns.
        item: Vec<Scalar>,
        /// Whether the last of those is the item's weight, an `f64` above 0.
        is_weighted: bool,
    },
}
wire!(enum Drawn: 0 Number { num, inclusive }, 1 Items { item, is_weighted });

impl Draw {
    /// Whether it has too many outcomes ever to list.
    pub fn is_float(&self) -> bool {
        matches!(self.drawn, Drawn::Number { num, .. } if num.is_float())
    }

    pub(crate) fn apply(&self, operands: &[Word], context: &mut impl Context) -> Result<Word, Undefined> {
        let (&[now, first, second], binding) = operands.split_first_chunk().expect("a draw has those operands");
        let roll = Roll { salt: self.salt, now, kinds: &self.binding, binding };
        match self.drawn {
            Drawn::Number { inclusive, .. } if first > second || (first == second && !inclusive) => {
                Err(Undefined::Empty)
            }
            Drawn::Number { num, inclusive } if num.is_float() => {
                context.note_float_draw();
                float(num, [first, second], inclusive, fraction(roll.bits(context)))
            }
            Drawn::Number { inclusive, .. } => {
                let count = u128::from(second.abs_diff(first)) + u128::from(inclusive);
                Ok(first.wrapping_add_unsigned(roll.below(count, context)))
            }
            Drawn::Items { ref item, is_weighted } => roll.items(first, second, item, is_weighted, context),
        }
    }
}

/// One draw at one instant.
#[derive(Clone, Copy)]
struct Roll<'a> {
    salt: u64,
    now: Word,
    kinds: &'a [Scalar],
    binding: &'a [Word],
}

impl Roll<'_> {
    fn bits(self, context: &impl Context) -> u64 {
        context.draw(self.salt, self.now, self.kinds, self.binding)
    }

    /// The list of `wanted` different items of `list`, or the whole list if it has no more. See [`Drawn::Items`].
    fn items(
        self,
        list: Word,
        wanted: Word,
        item: &[Scalar],
        is_weighted: bool,
        context: &mut impl Context,
    ) -> Result<Word, Undefined> {
        let words = context.contents(list).to_vec();
        let mut left: Vec<&[Word]> = words.chunks(item.len()).collect();
        if wanted >= left.len() as Word {
            return Ok(list);
        }
        let mut taken = Vec::new();
        for round in 0..wanted.max(0) {
            let roll = Roll { salt: mix(self.salt, round as u64), ..self };
            let position = if is_weighted {
                let weights = left.iter().map(|columns| to_float(columns[item.len() - 1]));
                roll.by_weight(weights, context)?
            } else {
                roll.below(left.len() as u128, context) as usize
            };
            taken.extend_from_slice(left.swap_remove(position));
        }
        context.note_words(words.len());
        Ok(context.list(item, &taken))
    }

    /// A number below `count`. It takes 128 bits, so that no number is likelier than another by more than one part in
    /// 2^64.
    fn below(self, count: u128, context: &mut impl Context) -> u64 {
        let odds = Odds::Even(usize::try_from(count).unwrap_or(usize::MAX));
        let bits = self.bits(context);
        let wide = match context.forced(self.salt, self.kinds, self.binding, odds) {
            Some(outcome) => outcome as u128,
            None => u128::from(bits) << 64 | u128::from(mix(bits, 1)),
        };
        (wide % count) as u64
    }

    /// The position of one of the weights, with a chance in proportion to it.
    fn by_weight(
        self,
        weights: impl Iterator<Item = f64> + Clone,
        context: &mut impl Context,
    ) -> Result<usize, Undefined> {
        let total: f64 = weights.clone().sum();
        if total.is_infinite() {
            return Err(Undefined::Overflow);
        }
        let shares: Vec<Word> = weights.clone().map(|weight| from_float(weight / total)).collect();
        context.note_words(shares.len());
        let point = fraction(self.bits(context)) * total;
        let forced = context.forced(self.salt, self.kinds, self.binding, Odds::Weights(&shares));
        let position = forced.unwrap_or_else(|| weights_passed(weights, point));
        // Rounding can put the point at the very end.
        Ok(position.min(shares.len() - 1))
    }
}

/// The branch that a `one_of` takes with these random bits, or the number of branches for none.
pub(crate) fn branch(weights: &[Word], bits: u64) -> Result<Word, Undefined> {
    let weights = weights.iter().map(|&word| to_float(word));
    let has_negative = weights.clone().any(|weight| weight < 0.0);
    if has_negative || weights.clone().sum::<f64>() > 1.0 + Odds::TOLERANCE {
        return Err(Undefined::Weights);
    }
    Ok(weights_passed(weights, fraction(bits)) as Word)
}

/// How many of the weights, laid end to end from 0, end at or before the point.
fn weights_passed(weights: impl Iterator<Item = f64>, point: f64) -> usize {
    let mut reached = 0.0;
    let passed = weights.take_while(|weight| {
        reached += weight;
        reached <= point
    });
    passed.count()
}

/// Random bits as a number from 0 to below 1.
pub fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

/// The float at this fraction of the way between the limits.
fn float(num: Num, limits: [Word; 2], inclusive: bool, fraction: f64) -> Result<Word, Undefined> {
    let [low, high] = limits.map(to_float);
    if low.is_infinite() || high.is_infinite() {
        return Err(Undefined::Overflow);
    }
    // The difference of the two might overflow.
    let exact = (low * (1.0 - fraction) + high * fraction).clamp(low, high);
    let rounded = if num == Num::F32 { f64::from(exact as f32) } else { exact };
    Ok(from_float(if rounded == high && !inclusive { low } else { rounded }))
}
