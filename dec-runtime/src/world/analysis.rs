//! What an agent may come to believe.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, Observed};
use super::{Belief, Narrative, State};
use crate::Time;
use crate::belief::{Branch, analyse};
use crate::fault::{Fault, FaultKind};
use crate::store::Store;
use crate::tick::LAST_INSTANT;

/// Every history that an agent can have up to some instant. See [`Belief::analyse`].
pub struct Analysis<D> {
    histories: Vec<History<D>>,
}

/// What an agent senses and does in one course of events.
pub struct History<D> {
    branch: Branch,
    conditions: usize,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Belief<D> {
    /// Every history from now to the instant `until`, inclusive, if the agent gets the inputs of `narrative`.
    ///
    /// Each condition is asked of the settled state at its instant; [`History::belief`] combines the answers.
    /// It starts from this belief, and so is conditioned on all that the agent has observed so far.
    ///
    /// # Errors
    /// If any course of events has a fault and the belief is strict, or the histories together have too many states. Also if an instant is out
    /// of range, or there are more than 64 conditions.
    #[expect(clippy::type_complexity, reason = "an alias would hide what the caller has to write")]
    pub fn analyse(
        &self,
        narrative: &Narrative<D>,
        until: Time,
        conditions: &[(Time, &dyn Fn(&State<'_, D>) -> bool)],
    ) -> Result<Analysis<D>, Fault> {
        let (now, until, instants) =
            (self.now(), until.min(LAST_INSTANT - 1), conditions.iter().map(|(at, _)| *at).collect::<Vec<_>>());
        let problem =
            match (instants.iter().find(|at| !(now..=until).contains(at)), narrative.inputs.range(..now).next()) {
                (Some(at), _) => {
                    Some(format!("a condition is about instant {at}, and the analysis runs from {now} to {until}"))
                }
                (_, Some((at, _))) => Some(format!("the narrative has an input at instant {at}, which is past")),
                _ => (conditions.len() > 64).then(|| "an analysis takes at most 64 conditions".to_owned()),
            };
        problem.map_or(Ok(()), |problem| Err(Fault::plain(now, FaultKind::BadInput, problem)))?;
        let mut inputs = narrative.inputs.clone();
        if !self.inputs.is_empty() {
            let mut first = self.inputs.clone();
            first.append(inputs.entry(now).or_default(), D::rules());
            inputs.insert(now, first);
        }
        let mark = |store: &Store| {
            let holding = (0..)
                .zip(conditions)
                .filter(|(_, (at, holds))| *at == store.now && holds(&State::new(Cow::Borrowed(store))));
            holding.fold(0, |marks, (position, _): (u32, _)| marks | 1 << position)
        };
        Ok(Analysis::new(analyse((&self.filter, self.lenient), &inputs, until, &instants, &mark)?, conditions.len()))
    }
}

impl<D: Domain> Analysis<D> {
    fn new(mut branches: Vec<Branch>, conditions: usize) -> Self {
        Branch::normalise(&mut branches);
        branches.sort_by(|a, b| b.chance.get().total_cmp(&a.chance.get()));
        Analysis {
            histories: branches.into_iter().map(|branch| History { branch, conditions, domain: PhantomData }).collect(),
        }
    }

    /// The likeliest first. Their probabilities sum to 1.
    pub fn histories(&self) -> &[History<D>] {
        &self.histories
    }

    /// The histories that fit what has been reported, with their probabilities given that. There may be none.
    #[must_use]
    pub fn given(&self, mut fits: impl FnMut(&History<D>) -> bool) -> Analysis<D> {
        let branches = self.histories.iter().filter(|history| fits(history)).map(|history| history.branch.clone());
        Analysis::new(branches.collect(), self.histories.first().map_or(0, |history| history.conditions))
    }
}

impl<D: Domain> History<D> {
    /// How likely the agent is to have this history.
    pub fn probability(&self) -> f64 {
        self.branch.chance.get()
    }

    /// How strongly it then believes a formula, which is given the answers to the analysis's conditions, in order.
    pub fn belief(&self, formula: impl Fn(&[bool]) -> bool) -> f64 {
        let holds =
            |marks: u64| formula(&(0..self.conditions).map(|position| marks >> position & 1 != 0).collect::<Vec<_>>());
        self.branch.marks().filter(|&(marks, _)| holds(marks)).fold(0.0, |sum, (_, weight)| sum + weight)
    }

    /// Its events of one type, with their instants, in order.
    pub fn events<E: Observed<Domain = D>>(&self) -> impl Iterator<Item = (Time, E)> {
        self.branch.seen.iter().flat_map(|(at, seen)| seen.events.events().map(move |event| (*at, event)))
    }
}

/// As `Match(true) @1, Charge @4`, or `nothing`.
impl<D: Domain> fmt::Display for History<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let events = self.branch.seen.iter().flat_map(|(at, seen)| {
            seen.events.inputs.iter().map(move |input| {
                format!("{} @{at}", D::rules().show_row(input.table, seen.events.row(input), &seen.events.boxes))
            })
        });
        formatter.pad(&events.reduce(|all, event| all + ", " + &event).unwrap_or("nothing".into()))
    }
}

impl<D: Domain> fmt::Debug for History<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{self}: {}", self.probability())
    }
}

impl<D: Domain> fmt::Debug for Analysis<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.histories.fmt(formatter)
    }
}
