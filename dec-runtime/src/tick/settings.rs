//! How a world behaves.

use super::Evaluator;

/// How a world behaves.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Decides every draw.
    pub seed: u64,
    /// Whether a tick goes on after a fault.
    pub lenient: bool,
    /// The steps that one tick may take.
    pub budget: u64,
    /// Which evaluator runs it.
    pub evaluator: Evaluator,
    /// The most states that a belief may have.
    pub most_states: usize,
    /// Whether a belief goes on with samples when it has more than `most_states`.
    pub particles: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            seed: 0,
            lenient: false,
            budget: 10_000_000,
            evaluator: Evaluator::Native,
            most_states: 10_000,
            particles: false,
        }
    }
}

impl Settings {
    /// The steps that building a level may take. A level is as large as the game makes it, so they grow with it.
    pub(crate) fn budget_for_level(&self, rows: usize) -> u64 {
        self.budget.saturating_add(100 * rows as u64)
    }
}
