//! Decides which faults the frame of a lenient world lists.

use crate::fault::{Details, Fault};

#[derive(Clone, Default)]
pub(crate) struct FaultLog {
    /// The broken `never` rules and other alarms that have been listed and still stand, in order.
    pub standing: Vec<Details>,
    /// The faults of the initial state, which the first frame will list.
    pub unlisted: Vec<Fault>,
}

impl FaultLog {
    /// What a tick lists, in order, given its alarms and the other faults that it `found`. An alarm is listed when it
    /// begins, and not again while it stands.
    #[inline]
    pub fn list(&mut self, mut alarms: Vec<Fault>, found: &mut Vec<Fault>) -> Vec<Fault> {
        if alarms.is_empty() && found.is_empty() && self.unlisted.is_empty() {
            self.standing.clear();
            return alarms;
        }
        alarms.sort_by(|a, b| (&a.details, a.at()).cmp(&(&b.details, b.at())));
        alarms.dedup_by(|later, earlier| later.details == earlier.details);
        let standing = alarms.iter().map(|alarm| (*alarm.details).clone()).collect();
        alarms.retain(|alarm| self.standing.binary_search(&alarm.details).is_err());
        self.standing = standing;

        let mut listed = alarms;
        listed.append(found);
        listed.append(&mut self.unlisted);
        listed.sort();
        listed.dedup();
        listed
    }
}
