//! What stops a search early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::fault::{Fault, Location};

/// Why a search stopped without an answer.
pub(crate) enum Halt {
    /// The time is up, or the search was cancelled.
    Stopped,
    /// With the rule that was being grounded, if any.
    TooLarge(Option<Location>),
    /// The world has this fault whatever is chosen.
    Fault(Fault),
    /// The search or its limits cannot be used, for this reason.
    Unusable(String),
    /// clingo failed, or a thread did.
    Solver(String),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        Halt::Fault(fault)
    }
}

impl From<clingo::ClingoError> for Halt {
    fn from(error: clingo::ClingoError) -> Halt {
        Halt::Solver(error.to_string())
    }
}

pub(crate) type Halting<T> = Result<T, Halt>;

/// How often a thread that waits for the solver looks at its [`Allowance`].
pub(super) const POLL: Duration = Duration::from_millis(2);

/// The time and size that one search may take.
#[derive(Clone)]
pub(crate) struct Allowance {
    pub deadline: Option<Instant>,
    pub cancelled: Arc<AtomicBool>,
    pub size: usize,
}

impl Allowance {
    pub fn check_time(&self) -> Halting<()> {
        let is_over = self.cancelled.load(Ordering::Relaxed) || self.time_left() == Some(Duration::ZERO);
        if is_over { Err(Halt::Stopped) } else { Ok(()) }
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }
}
