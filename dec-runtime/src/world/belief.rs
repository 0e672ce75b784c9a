//! What one character thinks is true.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, InputEvent, InputFluent, Observed, Plain, Row, Valued};
use super::{Inputs, State};
use crate::Time;
use crate::belief::Filter;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::store::Digest;
use crate::tick::{Agent, LAST_INSTANT};

/// The states that an agent holds possible, each with its probability, given what it has done and observed.
///
/// [`Builder::belief`](crate::Builder::belief) makes one. Give each character a clone: clones share what they learn of
/// the rules, which makes their ticks far cheaper.
pub struct Belief<D> {
    pub(super) filter: Filter,
    pub(super) inputs: Queue,
    pub(super) observed: Queue,
    pub(super) lenient: bool,
    domain: PhantomData<fn() -> D>,
}

/// A probability that may come from samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// From 0 to 1.
    pub probability: f64,
    /// Its standard error, as far as independent sets of samples disagree. It is 0 while the belief is exact.
    pub error: f64,
}

impl<D: Domain> Belief<D> {
    pub(super) fn new(filter: Filter, lenient: bool) -> Self {
        Belief { filter, inputs: Queue::default(), observed: Queue::default(), lenient, domain: PhantomData }
    }

    /// The instant that it is about, and that the next tick will process.
    pub fn now(&self) -> Time {
        self.filter.now
    }

    /// How many states it holds.
    pub fn states(&self) -> usize {
        self.filter.states()
    }

    /// See [`World::happens`](crate::World::happens).
    pub fn happens<E: InputEvent<Domain = D>>(&mut self, event: E) {
        self.inputs.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
    }

    /// See [`World::insert`](crate::World::insert).
    pub fn insert<F: InputFluent<Domain = D> + Plain>(&mut self, fluent: F) {
        self.inputs.push_row(&fluent);
    }

    /// See [`World::set`](crate::World::set).
    pub fn set<F: InputFluent<Domain = D> + Valued>(&mut self, fluent: F, value: F::Value) {
        self.inputs.push_row(&(fluent, value));
    }

    /// See [`World::remove`](crate::World::remove).
    pub fn remove<F: InputFluent<Domain = D>>(&mut self, fluent: F) {
        self.inputs.push(F::TABLE, Action::Remove, |writer| fluent.encode(writer));
    }

    /// See [`World::sync`](crate::World::sync).
    pub fn sync<R: Row<Fluent: InputFluent<Domain = D>>>(&mut self, rows: impl IntoIterator<Item = R>) {
        self.inputs.push_table(rows, &mut Queue::default());
    }

    /// Says that the agent senses or does this at the next tick. What it is not told of counts as not having happened.
    pub fn observe<E: Observed<Domain = D>>(&mut self, event: E) {
        self.observed.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
    }

    /// Takes back the inputs sent since the last tick that succeeded, as the error of a world's tick does.
    pub fn take_inputs(&mut self) -> Inputs<D> {
        Inputs { queue: std::mem::take(&mut self.inputs), domain: PhantomData }
    }

    /// See [`World::resend`](crate::World::resend).
    pub fn resend(&mut self, inputs: &Inputs<D>) {
        self.inputs.append(&inputs.queue, D::rules());
    }

    /// A lenient belief keeps the states in which a tick has a fault, and goes on as a lenient world would.
    pub fn set_lenient(&mut self, lenient: bool) {
        self.lenient = lenient;
    }

    /// Processes one instant. It is `advance(1)`.
    ///
    /// # Errors
    /// If what was observed has probability 0, every state has a fault, or there are too many states. The belief is
    /// then as it was. It forgets what it was told to observe. It keeps its inputs unless one is NaN or out of
    /// range, so if those caused the fault, call [`Belief::take_inputs`].
    pub fn tick(&mut self) -> Result<(), Fault> {
        self.advance(1)
    }

    /// Processes `instants` instants. The inputs and observations belong to the first, and the others have none.
    ///
    /// # Errors
    /// As for [`Belief::tick`]. The ticks before the fault are kept.
    pub fn advance(&mut self, instants: Time) -> Result<(), Fault> {
        if instants < 0 {
            return Err(Fault::plain(
                self.now(),
                FaultKind::BadInput,
                format!("`advance({instants})` would turn the clock back"),
            ));
        }
        let target = self.now().saturating_add(instants).min(LAST_INSTANT);
        while self.now() < target {
            match self.filter.next_busy_instant() {
                busy if busy > self.now() && self.inputs.is_empty() && self.observed.inputs.is_empty() => {
                    self.filter.skip_to(busy.min(target))?
                }
                _ => self.update()?,
            }
        }
        Ok(())
    }

    fn update(&mut self) -> Result<(), Fault> {
        let rules = D::rules();
        self.observed.number_occurrences(rules);
        let observed = &self.observed;
        let mut rows: Vec<Digest> = observed
            .inputs
            .iter()
            .map(|input| rules.digest_row(input.table, observed.row(input), &observed.boxes, 0))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let seen = rows.into_iter().fold(0, Digest::wrapping_add);
        let outcome = self
            .filter
            .beliefs(&self.inputs)
            .and_then(|beliefs| self.filter.update(&self.inputs, &beliefs, seen, self.lenient));
        let outcome = outcome.map_err(|fault| match fault.kind() {
            FaultKind::Surprise => {
                let names: Vec<String> = observed
                    .inputs
                    .iter()
                    .map(|input| format!("`{}`", rules.show_row(input.table, observed.row(input), &observed.boxes)))
                    .collect();
                let what =
                    if names.is_empty() { "nothing".to_owned() } else { format!("exactly {}", names.join(", ")) };
                Fault::plain(
                    fault.at(),
                    FaultKind::Surprise,
                    format!("the agent observed {what}, which has probability 0 in its belief"),
                )
            }
            _ => fault,
        });
        self.observed.clear();
        if outcome.as_ref().err().is_none_or(|fault| fault.kind() == FaultKind::BadInput) {
            self.inputs.clear();
        }
        outcome
    }

    /// The probability that a condition holds now. It is asked once of each state.
    pub fn probability(&self, holds: impl FnMut(&State<'_, D>) -> bool) -> f64 {
        self.estimate(holds).probability
    }

    /// The same with its error. Both are NaN if an extern function panics on a state that it has accepted before.
    pub fn estimate(&self, mut holds: impl FnMut(&State<'_, D>) -> bool) -> Estimate {
        let mut sums: Vec<[f64; 2]> = Vec::new();
        let outcome = self.filter.inspect(|store, island, weight| {
            sums.resize(island + 1, [0.0; 2]);
            sums[island][usize::from(holds(&State::new(Cow::Borrowed(store))))] += weight;
        });
        let count = outcome.map_or(f64::NAN, |islands| islands as f64);
        let each = || sums.iter().map(|[fails, holds]| holds / (fails + holds));
        let probability = each().sum::<f64>() / count;
        let spread = each().map(|own| (own - probability).powi(2)).sum::<f64>() / (count - 1.0).max(1.0);
        Estimate { probability, error: (spread / count).sqrt() }
    }

    /// Each answer that a question can have now, with its probability, the likeliest first.
    pub fn distribution<T: PartialEq>(&self, mut ask: impl FnMut(&State<'_, D>) -> T) -> Vec<(T, f64)> {
        let mut answers: Vec<(T, f64)> = Vec::new();
        let outcome = self.filter.inspect(|store, _, weight| {
            let answer = ask(&State::new(Cow::Borrowed(store)));
            match answers.iter_mut().find(|(known, _)| *known == answer) {
                Some((_, sum)) => *sum += weight,
                None => answers.push((answer, weight)),
            }
        });
        let count = outcome.map_or(f64::NAN, |islands| islands as f64);
        answers.iter_mut().for_each(|(_, sum)| *sum /= count);
        answers.sort_by(|a, b| b.1.total_cmp(&a.1));
        answers
    }
}

impl<D> Clone for Belief<D> {
    fn clone(&self) -> Self {
        Belief { filter: self.filter.clone(), inputs: self.inputs.clone(), observed: self.observed.clone(), ..*self }
    }
}

impl<D: Domain> fmt::Debug for Belief<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let states = self.distribution(|state| format!("{state:?}"));
        formatter
            .debug_map()
            .entries(
                states.iter().map(|(state, probability)| {
                    (fmt::from_fn(move |formatter| formatter.write_str(state)), probability)
                }),
            )
            .finish()
    }
}
