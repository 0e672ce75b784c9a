//! The answer to a "why?".

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Index;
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

/// A position among the steps of an explanation, which is also that of the node that it was made from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StepId(pub usize);

impl Index<StepId> for [Step] {
    type Output = Step;

    fn index(&self, id: StepId) -> &Step {
        &self[id.0]
    }
}

/// One fact of an explanation. Several others may have it among their causes.
#[derive(Clone)]
pub(super) struct Step {
    pub fact: String,
    pub at: Time,
    pub origin: Origin,
    pub causes: Vec<StepId>,
}

impl Step {
    /// Its line of the tree, without the indentation.
    fn line(&self, is_explained_above: bool) -> String {
        let Step { fact, at, origin, causes } = self;
        match origin {
            Origin::Rule(rule) if is_explained_above && !causes.is_empty() => {
                format!("{fact} at {at}, by {rule} (see above)")
            }
            Origin::Rule(rule) => format!("{fact} at {at}, by {rule}"),
            Origin::Input => format!("{fact} at {at}, sent by the game"),
            Origin::Initial => format!("{fact} from the start"),
            Origin::Absent => format!("{fact} does not hold at {at}"),
            Origin::Ended(rule) => format!("{fact} ended at {at}, by {rule}"),
            Origin::Unknown => format!("{fact} by {at}, with too many cases to find its cause"),
            Origin::Shortened => format!("{fact} at {at}, after an entity in its list was forgotten"),
            Origin::Unrecorded => format!("{fact} by {at}, before the recording"),
        }
    }
}

/// A fact, and the chain of facts that led to it. It prints as a tree, and with `{:.3}` as its first 3 levels.
#[derive(Clone)]
pub struct Explanation {
    pub(super) steps: Arc<[Step]>,
    pub(super) root: StepId,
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
        const MOST_INDENTS: usize = 40;
        let mut pending = vec![(self.root, 0)];
        let mut explained = BTreeSet::new();
        std::iter::from_fn(move || {
            let (id, depth) = pending.pop()?;
            let step = &self.steps[id];
            let is_explained_above = explained.contains(&id);
            if !is_explained_above && depth + 1 < levels {
                explained.insert(id);
                pending.extend(step.causes.iter().rev().map(|&cause| (cause, depth + 1)));
            }
            Some("  ".repeat(depth.min(MOST_INDENTS)) + &step.line(is_explained_above))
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
