//! When a belief may skip instants. As in a world, two idle ticks in a row repeat until something is due.

use crate::Time;

/// For how long nothing has happened in any state, and for how long the clock alone will change nothing.
#[derive(Clone, Copy)]
pub(super) struct Idleness {
    /// How many ticks in a row have done nothing but repeat themselves.
    idle_ticks: u8,
    /// The next instant at which the clock alone may change something.
    until: Time,
}

impl Idleness {
    /// Before the first tick.
    pub const UNKNOWN: Idleness = Idleness { idle_ticks: 0, until: Time::MIN };
    /// That of a tick with no outcomes so far. [`Idleness::and`] with it changes nothing.
    pub const IDLE_TICK: Idleness = Idleness { idle_ticks: 1, until: Time::MAX };

    /// That of one outcome of one tick.
    pub fn of_tick(was_busy: bool, next_change: Time) -> Idleness {
        Idleness { idle_ticks: if was_busy { 0 } else { 1 }, until: next_change }
    }

    /// Joins two outcomes of the same tick, which is idle only if both are.
    pub fn and(self, other: Idleness) -> Idleness {
        Idleness { idle_ticks: self.idle_ticks.min(other.idle_ticks), until: self.until.min(other.until) }
    }

    /// After one more tick.
    pub fn then(self, tick: Idleness) -> Idleness {
        let idle_ticks = if tick.idle_ticks == 0 { 0 } else { self.idle_ticks.saturating_add(1) };
        Idleness { idle_ticks, until: tick.until }
    }

    /// The instant up to which ticks can be skipped, if nothing is on the agenda. It may be past.
    pub fn end(self) -> Time {
        if self.idle_ticks < 2 { Time::MIN } else { self.until }
    }
}
