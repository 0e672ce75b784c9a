//! Decides which faults the frame of a lenient world lists.

use crate::fault::{Details, Fault};

#[derive(Clone, Default)]
pub(crate) struct FaultLog {
    /// The broken `never` rules and other alarms that have been listed and still hold, in order.
    pub active: Vec<Details>,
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
    /// begins, and not again while it lasts.
    #[inline]
    pub fn list(&mut self, alarms: Alarms, found: &mut Vec<Fault>) -> Vec<Fault> {
        let mut listed = Vec::new();
        if alarms.settled.is_empty() && alarms.landed.is_empty() && found.is_empty() && self.unlisted.is_empty() {
            self.active.clear();
            return listed;
        }
        self.list_new_alarms(alarms.settled, Vec::new(), &mut listed);
        self.list_new_alarms(alarms.landed, alarms.late, &mut listed);
        listed.append(found);
        listed.append(&mut self.unlisted);
        listed.sort();
        listed.dedup();
        listed
    }

    /// Takes in one check, which has `found` some alarms and did not look for the `unchecked` ones. Any other alarm has
    /// ended, and is listed again if it comes back.
    fn list_new_alarms(&mut self, found: Vec<Fault>, unchecked: Vec<Fault>, listed: &mut Vec<Fault>) {
        for alarm in &found {
            if self.active.binary_search(&alarm.details).is_err() {
                listed.push(alarm.clone());
            }
        }
        self.active = found.into_iter().chain(unchecked).map(|alarm| *alarm.details).collect();
        self.active.sort();
        self.active.dedup();
    }
}
