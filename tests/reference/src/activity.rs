//! Notes of what a run has exercised, so that a test can tell that its domains are not idle. No result depends on them.

use std::collections::BTreeSet;

use dec_program::TableId;

/// What has come to pass in a world.
#[derive(Clone, Debug, Default)]
pub struct Activity {
    /// The lines of the rules that have given a row or an effect, rejected an event, or been broken.
    pub fired: BTreeSet<u32>,
    /// What has happened to each table.
    pub incidents: BTreeSet<(TableId, Incident)>,
}

impl Activity {
    pub(crate) fn add(&mut self, other: Activity) {
        self.fired.extend(other.fired);
        self.incidents.extend(other.incidents);
    }
}

/// Something that has happened to a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Incident {
    /// It had a row.
    Held,
    /// Its `#[on_conflict(..)]` settled what would have been a conflict.
    Settled,
    /// A sum stopped at the limit of its type.
    Saturated,
    /// A `while` dropped an effect on it.
    Cancelled,
    /// A law wrote a key of it that a trajectory writes, and the trajectory began again.
    Restarted,
    /// `forget` removed a row of it.
    Forgotten,
}
