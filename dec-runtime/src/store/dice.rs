//! Draws whose outcomes are not left to the world's seed.
//!
//! A belief or a search must go through every outcome of a draw. It first lets the rules run while [`Dice::made`]
//! records the draws and their chances, and then runs them again with other outcomes forced. A draw is known by its
//! *key*, from [`dec_program::Context::draw_key`].

use dec_program::{Odds, fraction, mix};

#[derive(Clone, Default)]
pub(crate) struct Dice {
    /// The draws of the present tick whose outcomes are given.
    pub forced: Vec<ForcedDraw>,
    /// If it is there, it records every draw. One that is not forced gets its first possible outcome, or else a sample.
    pub made: Option<Vec<RecordedDraw>>,
    /// The seed of those samples, if they are wanted.
    pub sample: Option<u64>,
    /// Each draw sets it, other than `fresh()`.
    pub has_drawn: bool,
}

/// A draw whose outcome is given.
#[derive(Clone, Copy)]
pub(crate) struct ForcedDraw {
    pub key: u64,
    pub outcome: usize,
}

/// A draw that has been recorded.
#[derive(Clone)]
pub(crate) struct RecordedDraw {
    pub key: u64,
    pub outcome: usize,
    pub chances: Vec<f64>,
}

impl Dice {
    /// No budget is enough to list so many outcomes of one draw.
    pub const TOO_MANY: usize = 1 << 24;

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.forced.is_empty() && self.made.is_none()
    }

    /// The outcome of a draw, unless it is left to the world's seed.
    pub fn outcome(&mut self, key: u64, odds: Odds<'_>) -> Option<usize> {
        let forced = self.forced.iter().find(|draw| draw.key == key).map(|draw| draw.outcome);
        let Some(made) = &mut self.made else { return forced };
        if let Some(earlier) = made.iter().rfind(|earlier| earlier.key == key) {
            return Some(earlier.outcome);
        }
        let chances = odds.chances();
        let point = self.sample.map_or(0.0, |seed| fraction(mix(seed, key)));
        let outcome = forced.or_else(|| outcome_at(point, &chances))?;
        made.push(RecordedDraw { key, outcome, chances });
        Some(outcome)
    }
}

/// The outcome whose share of `0..1` has this point. If rounding leaves the point beyond them all, it is the last that
/// is possible.
fn outcome_at(mut point: f64, chances: &[f64]) -> Option<usize> {
    let mut last_possible = None;
    for (outcome, &chance) in chances.iter().enumerate() {
        if chance > 0.0 {
            point -= chance;
            if point < 0.0 {
                return Some(outcome);
            }
            last_possible = Some(outcome);
        }
    }
    last_possible
}
