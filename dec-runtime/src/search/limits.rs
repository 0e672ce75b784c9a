//! How far a search goes.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::Time;

/// How long a history may be, when its choices are made, and how much work the search may do.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Limits {
    pub(crate) least: u32,
    pub(crate) most: u32,
    pub(crate) grain: Time,
    pub(crate) lead: Time,
    pub(crate) time: Option<Duration>,
    pub(crate) size: usize,
    pub(crate) seed: Option<u64>,
    pub(crate) world_draws: bool,
}

impl Limits {
    /// A history of `n` steps chooses `n` times, and ends at the step after. A search with no goal takes the most.
    pub fn steps(steps: RangeInclusive<u32>) -> Limits {
        let (least, most) = steps.into_inner();
        Limits { least, most, grain: 1, lead: 0, time: None, size: 10_000_000, seed: None, world_draws: false }
    }

    /// Puts this many instants between steps. The rules still run at every instant. The default is 1.
    pub fn every(self, instants: Time) -> Limits {
        Limits { grain: instants, ..self }
    }

    /// Puts the first step this many instants from now, so that a [`Brain`](crate::Brain) has time to think.
    pub fn after(self, instants: Time) -> Limits {
        Limits { lead: instants, ..self }
    }

    /// Stops after this long, with the best solution so far. By default there is no limit.
    pub fn time(self, time: Duration) -> Limits {
        Limits { time: Some(time), ..self }
    }

    /// Refuses a problem that grows past this size. A unit is about one condition of one case of a rule.
    /// The default is 10,000,000.
    pub fn size(self, units: usize) -> Limits {
        // A gate's number has 31 bits, and the size is checked only now and then.
        Limits { size: units.min(1 << 30), ..self }
    }

    /// Varies which of the equally good solutions is found. The same seed and world give the same one.
    pub fn seed(self, seed: u64) -> Limits {
        Limits { seed: Some(seed), ..self }
    }

    /// Makes each `one_of` and `pick` come out as it will in this world. By default every outcome counts as possible.
    pub fn world_draws(self) -> Limits {
        Limits { world_draws: true, ..self }
    }
}
