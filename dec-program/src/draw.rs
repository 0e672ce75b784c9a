//! `random`, and a `pick` of several bindings or by weight.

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
        let die = Die { salt: self.salt, now, kinds: &self.binding, binding };
        match self.drawn {
            Drawn::Number { inclusive, .. } if first > second || (first == second && !inclusive) => {
                Err(Undefined::Empty)
            }
            Drawn::Number { num, inclusive } if num.is_float() => {
                context.note_float_draw();
                float(num, [first, second], inclusive, fraction(die.bits(context)))
            }
            Drawn::Number { inclusive, .. } => {
                let count = u128::from(second.abs_diff(first)) + u128::from(inclusive);
                Ok(first.wrapping_add_unsigned(die.below(count, context)))
            }
            Drawn::Items { ref item, is_weighted } => {
                let words = context.contents(first).to_vec();
                let mut left: Vec<&[Word]> = words.chunks(item.len()).collect();
                let mut taken = Vec::new();
                if second >= left.len() as Word {
                    return Ok(first);
                }
                for round in 0..second.max(0) {
                    let die = Die { salt: mix(self.salt, round as u64), ..die };
                    let position = match is_weighted {
                        true => die.by_weight(left.iter().map(|own| to_float(own[item.len() - 1])), context)?,
                        false => die.below(left.len() as u128, context) as usize,
                    };
                    taken.extend_from_slice(left.swap_remove(position));
                }
                context.note_words(words.len());
                Ok(context.list(item, &taken))
            }
        }
    }
}

/// One draw at one instant.
#[derive(Clone, Copy)]
struct Die<'a> {
    salt: u64,
    now: Word,
    kinds: &'a [Scalar],
    binding: &'a [Word],
}

impl Die<'_> {
    fn bits(self, context: &impl Context) -> u64 {
        context.draw(self.salt, self.now, self.kinds, self.binding)
    }

    /// It takes 128 bits, so that no number is likelier than another by more than one part in 2^64.
    fn below(self, count: u128, context: &mut impl Context) -> u64 {
        let odds = Odds::Even(usize::try_from(count).unwrap_or(usize::MAX));
        let bits = self.bits(context);
        let wide = match context.forced(self.salt, self.kinds, self.binding, odds) {
            Some(outcome) => outcome as u128,
            None => u128::from(bits) << 64 | u128::from(mix(bits, 1)),
        };
        (wide % count) as u64
    }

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
        let mut reached = 0.0;
        let passed = weights.take_while(|weight| {
            reached += weight;
            reached <= point
        });
        let forced = context.forced(self.salt, self.kinds, self.binding, Odds::Weights(&shares));
        Ok(forced.unwrap_or(passed.count()).min(shares.len() - 1))
    }
}

/// Random bits as a number from 0 to below 1.
pub fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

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
