//! Decides which faults the frame of a lenient world lists.

use crate::fault::{Details, Fault};

#[derive(Clone, Default)]
pub(crate) struct FaultLog {
    /// The broken `never` rules and other alarms that have been listed and still stand, in order.
    pub standing: Vec<Details>,
    /// The faults of the initial state, which the first frame will list.
    pub unlisted: Vec<Fault>,
}

/// The alarms of one tick.
pub(crate) struct Alarms {
    /// All those of the instant that has settled.
    pub settled: Vec<Fault>,
    /// Those of them that phase 4 does not check again.
    pub late: Vec<Fault>,
    /// Those that phase 4 finds at the next instant.
    pub landed: Vec<Fault>,
}

impl FaultLog {
    /// What a tick lists, in order, given its alarms and the other faults that it `found`. An alarm is listed when it
    /// begins, and not again while it stands.
    #[inline]
    pub fn list(&mut self, alarms: Alarms, found: &mut Vec<Fault>) -> Vec<Fault> {
        let mut listed = Vec::new();
        if alarms.settled.is_empty() && alarms.landed.is_empty() && found.is_empty() && self.unlisted.is_empty() {
            self.standing.clear();
            return listed;
        }
        // An alarm that either check does not find has ended, and is news if it comes back.
        for (checked, unchecked) in [(alarms.settled, Vec::new()), (alarms.landed, alarms.late)] {
            let is_new = |alarm: &&Fault| self.standing.binary_search(&alarm.details).is_err();
            listed.extend(checked.iter().filter(is_new).cloned());
            self.standing = checked.into_iter().chain(unchecked).map(|alarm| *alarm.details).collect();
            self.standing.sort();
            self.standing.dedup();
        }

        listed.append(found);
        listed.append(&mut self.unlisted);
        listed.sort();
        listed.dedup();
        listed
    }
}
