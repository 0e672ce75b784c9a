//! What can go wrong in a tick.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;

use dec_runtime::{Fault, FaultKind, Location, Time};

use crate::bounds::{Auto, exactly};

fn traits() {
    implements!(Fault: Auto + Clone + Ord + Error + 'static);
    implements!(FaultKind: Auto + Copy + Debug + Ord + Hash);
    implements!(Location: Auto + Clone + Debug + Display + Ord + Hash);
}

fn fault(fault: &Fault) {
    let _: Time = fault.at();
    let _: FaultKind = fault.kind();
    exactly::<&str>(fault.subject());
    exactly::<&[Location]>(fault.rules());
}

fn location(location: &Location) {
    exactly::<&str>(location.file());
    let _: u32 = location.line();
}

const KINDS: [FaultKind; 10] = [
    FaultKind::BadInput,
    FaultKind::Budget,
    FaultKind::Panic,
    FaultKind::TooManyStates,
    FaultKind::Surprise,
    FaultKind::Solver,
    FaultKind::Undefined,
    FaultKind::OutOfRange,
    FaultKind::Conflict,
    FaultKind::Never,
];
