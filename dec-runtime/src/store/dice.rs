//! Draws whose outcomes are not left to the world's seed.

use dec_program::{Odds, fraction, mix};

#[derive(Clone, Default)]
pub(crate) struct Dice {
    /// The draws of the present tick whose outcomes are given, by key.
    pub forced: Vec<(u64, usize)>,
    /// If it is there, it takes every draw. One that is not forced gets its first possible outcome, or else a sample.
    pub made: Option<Vec<Made>>,
    pub sample: Option<u64>,
    /// Each draw sets it, other than `fresh()`.
    pub has_drawn: bool,
}

#[derive(Clone)]
pub(crate) struct Made {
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

    pub fn outcome(&mut self, key: u64, odds: Odds<'_>) -> Option<usize> {
        let forced = self.forced.iter().find(|(own, _)| *own == key).map(|(_, outcome)| *outcome);
        let Some(made) = &mut self.made else { return forced };
        if let Some(earlier) = made.iter().rfind(|earlier| earlier.key == key) {
            return Some(earlier.outcome);
        }
        let (chances, mut point) = (odds.chances(), self.sample.map_or(0.0, |seed| fraction(mix(seed, key))));
        let mut possible = (0..chances.len()).filter(|&outcome| chances[outcome] > 0.0);
        let last = possible.clone().next_back();
        let is_hit = |&outcome: &usize| {
            point -= chances[outcome];
            point < 0.0
        };
        let outcome = forced.or_else(|| possible.find(is_hit)).or(last)?;
        made.push(Made { key, outcome, chances });
        Some(outcome)
    }
}
