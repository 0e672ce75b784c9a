//! The answer to a "why?".

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::Time;
use crate::fault::Location;

/// Where a fact comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// This rule gave it.
    Rule(Location),
    /// The game sent it.
    Input,
    /// It was so from the start.
    Initial,
    /// It is not so.
    Absent,
    /// It is not so, since this rule ended it.
    Ended(Location),
    /// The recording does not reach back far enough.
    Unrecorded,
    /// There were too many cases to go through.
    Unknown,
    /// Its list has lost an entity that was forgotten.
    Shortened,
}

#[derive(Clone)]
pub(super) struct Step {
    pub fact: String,
    pub at: Time,
    pub origin: Origin,
    pub causes: Vec<usize>,
}

/// A fact, and the chain of facts that led to it. It prints as a tree, and with `{:.3}` as its first 3 levels.
#[derive(Clone)]
pub struct Explanation {
    pub(super) steps: Arc<[Step]>,
    pub(super) root: usize,
}

impl Explanation {
    /// As a rule would write it.
    pub fn fact(&self) -> &str {
        &self.steps[self.root].fact
    }

    /// The instant at which it happened or was set; for a derived fact, that at which it was read.
    pub fn at(&self) -> Time {
        self.steps[self.root].at
    }

    /// Where it comes from.
    pub fn origin(&self) -> &Origin {
        &self.steps[self.root].origin
    }

    /// The conditions under which its rule gave it.
    pub fn causes(&self) -> impl Iterator<Item = Explanation> {
        self.steps[self.root].causes.iter().map(|&root| Explanation { steps: self.steps.clone(), root })
    }

    /// The lines of the tree. A fact that comes up again is not explained again.
    pub(super) fn lines(&self, levels: usize) -> impl Iterator<Item = String> {
        const DEEPEST: usize = 40;
        let (mut pending, mut shown) = (vec![(self.root, 0)], BTreeSet::new());
        std::iter::from_fn(move || {
            let (position, depth) = pending.pop()?;
            let Step { fact, at, origin, causes } = &self.steps[position];
            let (is_known, has_room) = (shown.contains(&position), depth + 1 < levels);
            let is_new = has_room && shown.insert(position);
            pending.extend(causes.iter().rev().filter(|_| is_new).map(|&cause| (cause, depth + 1)));
            let origin = match origin {
                Origin::Rule(rule) => {
                    format!("at {at}, by {rule}{}", if !is_known || causes.is_empty() { "" } else { " (see above)" })
                }
                Origin::Input => format!("at {at}, sent by the game"),
                Origin::Initial => "from the start".into(),
                Origin::Absent => format!("does not hold at {at}"),
                Origin::Ended(rule) => format!("ended at {at}, by {rule}"),
                Origin::Unknown => format!("by {at}, with too many cases to find its cause"),
                Origin::Shortened => format!("at {at}, after an entity in its list was forgotten"),
                Origin::Unrecorded => format!("by {at}, before the recording"),
            };
            Some(format!("{}{fact} {origin}", "  ".repeat(depth.min(DEEPEST))))
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = formatter.precision().unwrap_or(usize::MAX);
        formatter.write_str(&self.lines(levels).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
