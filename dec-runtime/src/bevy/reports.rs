//! Tells systems and the log what has gone wrong.

use std::collections::BTreeMap;

use bevy_ecs::prelude as ecs;

use super::messages::{DropReason, Dropped, Faulted};
use crate::fault::{Fault, FaultKind, Location};

/// What one update has to report, and how often each kind of thing has been.
#[derive(Default)]
pub(super) struct Reports {
    pub faults: Vec<Fault>,
    pub dropped: Vec<Dropped>,
    /// The fault that has stopped the clock in this update.
    pub stall: Option<Fault>,
    counts: BTreeMap<Kind, u64>,
}

/// Reports of one kind are alike but for their values, and may come in every frame.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Fault(FaultKind, String, Vec<Location>),
    Stall(FaultKind),
    Dropped(String),
}

impl Reports {
    pub fn send(&mut self, app: &mut ecs::World) {
        for fault in std::mem::take(&mut self.faults) {
            let kind = Kind::Fault(fault.kind(), name_in(fault.subject()), fault.rules().to_vec());
            if let Some(times) = self.count(kind) {
                log::error!("a fault of the rules {fault}{times}");
            }
            app.write_message(Faulted(fault));
        }
        if let Some(fault) = self.stall.take() {
            if let Some(times) = self.count(Kind::Stall(fault.kind())) {
                log::error!("the rules cannot tick, and their clock stands still: {fault}{times}");
            }
            app.write_message(Faulted(fault));
        }
        for dropped in std::mem::take(&mut self.dropped) {
            let name = match &dropped.reason {
                DropReason::Fault(fault) => format!("{} {:?}", name_in(&dropped.what), fault.kind()),
                DropReason::NoEntity(_) => name_in(&dropped.what),
            };
            if let Some(times) = self.count(Kind::Dropped(name)) {
                log::warn!("the rules have {dropped}{times}");
            }
            app.write_message(dropped);
        }
    }

    /// The end of the line to log, if this is the 1st, 10th, 100th and so on of its kind.
    fn count(&mut self, kind: Kind) -> Option<String> {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        match *count {
            1 => Some(String::new()),
            count if 10_u64.pow(count.ilog10()) == count => Some(format!("; that is {count} of this kind so far")),
            _ => None,
        }
    }
}

/// The name that a row starts with.
fn name_in(row: &str) -> String {
    row.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect()
}
