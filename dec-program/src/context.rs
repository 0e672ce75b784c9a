//! What an expression needs from the world that evaluates it.

use std::cmp::Ordering;

use crate::{Scalar, Type, Word, mix, to_float};

/// The chances of the outcomes of a draw.
#[derive(Clone, Copy)]
pub enum Odds<'a> {
    /// So many, all equally likely.
    Even(usize),
    /// The weights of a `one_of`, whose remainder is one more outcome.
    Weights(&'a [Word]),
}

impl Odds<'_> {
    /// How far weights may sum past 1.
    pub const TOLERANCE: f64 = 1e-9;

    /// The probability of each outcome. A remainder within the tolerance is no outcome, and neither is an excess.
    pub fn chances(self) -> Vec<f64> {
        match self {
            Odds::Even(count) => vec![1.0 / count as f64; count],
            Odds::Weights(words) => {
                let weights = words.iter().map(|&word| to_float(word));
                let total: f64 = weights.clone().sum();
                let rest = if 1.0 - total > Odds::TOLERANCE { 1.0 - total } else { 0.0 };
                weights.chain([rest]).map(|weight| weight / (total + rest)).collect()
            }
        }
    }
}

/// What an expression needs from the world that evaluates it.
pub trait Context {
    /// The present instant.
    fn now(&mut self) -> Word;
    /// The world's seed.
    fn seed(&self) -> u64;
    /// The order of two values, which may be boxed.
    fn compare(&self, kind: Scalar, a: Word, b: Word) -> Ordering;
    /// A hash of a value that does not depend on its handle.
    fn fingerprint(&self, kind: Scalar, word: Word) -> u64;
    /// Boxes a list. The kinds are repeated for as long as there are words.
    fn list(&mut self, kinds: &[Scalar], words: &[Word]) -> Word;
    /// The words in a box.
    fn contents(&self, handle: Word) -> &[Word];
    /// Notes that an operator has gone through so many words of lists and strings, which must count against the budget.
    fn note_words(&mut self, _words: usize) {}

    /// Whether the items of a list keep to their range types.
    fn admits(&self, item: &Type, list: Word) -> bool;

    /// The outcome of a draw, if it is not left to the seed.
    fn forced(&mut self, _salt: u64, _kinds: &[Scalar], _binding: &[Word], _odds: Odds<'_>) -> Option<usize> {
        None
    }

    /// Notes a draw that cannot be forced.
    fn note_float_draw(&mut self) {}

    /// Tells a draw from the others of its instant.
    fn draw_key(&self, salt: u64, kinds: &[Scalar], binding: &[Word]) -> u64 {
        mix_binding(self, salt, kinds, binding)
    }

    /// The position of the item that a `pick` takes, of `count`.
    fn pick(&mut self, salt: u64, now: Word, (kinds, binding): (&[Scalar], &[Word]), count: usize) -> usize {
        let number = match self.forced(salt, kinds, binding, Odds::Even(count)) {
            Some(position) => position as u64,
            None => self.draw(salt, now, kinds, binding),
        };
        (number % count.max(1) as u64) as usize
    }

    /// The random number of one draw.
    fn draw(&self, salt: u64, now: Word, kinds: &[Scalar], binding: &[Word]) -> u64 {
        let start = mix(mix(mix(0, self.seed()), now as u64), salt);
        mix_binding(self, start, kinds, binding)
    }
}

/// Folds each column of a binding into `state`.
#[inline]
fn mix_binding(context: &(impl Context + ?Sized), mut state: u64, kinds: &[Scalar], binding: &[Word]) -> u64 {
    for (&kind, &word) in kinds.iter().zip(binding) {
        state = mix(state, context.fingerprint(kind, word));
    }
    state
}
