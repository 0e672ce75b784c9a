//! What one character thinks is true.

mod estimate;

use std::fmt;
use std::marker::PhantomData;

pub use estimate::Estimate;

use super::Inputs;
use super::kinds::{Domain, InputEvent, InputFluent, Observed, Plain, Row, Valued};
use crate::Time;
use crate::belief::Filter;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Input, Queue};
use crate::store::Digest;
use crate::tick::{Agent, LAST_INSTANT};

/// What one character thinks is true: the states that it holds possible, each with its probability, given what it has
/// done and observed.
///
/// ```
/// dec_runtime::declare! {
///     mod cellar;
///     fluent Intruder;
///     input event Listen;
///     sensed event Noise(bool);
///
///     initially one_of { 0.2 => Intruder; };
///     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
/// }
///
/// let mut guard = cellar::World::builder().belief()?;
/// guard.happens(cellar::Listen);
/// guard.observe(cellar::Noise(true));
/// guard.tick()?;
///
/// // The noise has raised his suspicion from 0.2.
/// let suspicion = guard.probability(|state| state.holds(cellar::Intruder));
/// assert!((suspicion - 0.6).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// [`Builder::belief`](crate::Builder::belief) makes one. Give each character a clone: clones share what they learn of
/// the rules, which makes their ticks far cheaper.
///
/// Inputs and observations are queued until the next [`Belief::tick`], and that is where a bad one fails. The examples
/// of the methods that name `cellar` use the rules above.
pub struct Belief<D> {
    pub(super) filter: Filter,
    pub(super) inputs: Queue,
    pub(super) observed: Queue,
    pub(super) lenient: bool,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Belief<D> {
    pub(super) fn new(filter: Filter, lenient: bool) -> Self {
        Belief { filter, inputs: Queue::default(), observed: Queue::default(), lenient, domain: PhantomData }
    }

    /// The instant that it is about, and that the next tick will process.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open; }
    /// # let mut guard = door::World::builder().belief()?;
    /// guard.tick()?;
    /// assert_eq!(guard.now(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn now(&self) -> Time {
        self.filter.now
    }

    /// How many states it holds. The cost of a tick grows with this.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// // There is an intruder, or there is not.
    /// assert_eq!(guard.states(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn states(&self) -> usize {
        self.filter.states()
    }

    /// Sends an input event for the next tick, as [`World::happens`](crate::World::happens) does. The character knows
    /// of it, so it happens in every state.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open; }
    /// # let mut guard = door::World::builder().belief()?;
    /// guard.happens(door::Push);
    /// guard.tick()?;
    /// assert_eq!(guard.probability(|state| state.holds(door::Open)), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn happens<E: InputEvent<Domain = D>>(&mut self, event: E) {
        self.inputs.push_event(&event);
    }

    /// Makes an input fluent hold from the next tick, in every state. See [`World::insert`](crate::World::insert).
    ///
    /// ```
    /// # dec_runtime::declare! { mod post; input fluent Lit(i32); input fluent Alert -> i32; }
    /// # let mut guard = post::World::builder().belief()?;
    /// guard.insert(post::Lit(1));
    /// guard.tick()?;
    /// assert_eq!(guard.probability(|state| state.holds(post::Lit(1))), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn insert<F: InputFluent<Domain = D> + Plain>(&mut self, fluent: F) {
        self.inputs.push_row(&fluent);
    }

    /// Gives an input fluent a value from the next tick, in every state. See [`World::set`](crate::World::set).
    ///
    /// ```
    /// # dec_runtime::declare! { mod post; input fluent Lit(i32); input fluent Alert -> i32; }
    /// # let mut guard = post::World::builder().belief()?;
    /// guard.set(post::Alert, 3);
    /// guard.tick()?;
    /// assert_eq!(guard.distribution(|state| state.get(post::Alert)), [(Some(3), 1.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set<F: InputFluent<Domain = D> + Valued>(&mut self, fluent: F, value: F::Value) {
        self.inputs.push_row(&(fluent, value));
    }

    /// Makes an input fluent false or unset from the next tick, in every state. See
    /// [`World::remove`](crate::World::remove).
    ///
    /// ```
    /// # dec_runtime::declare! { mod post; input fluent Lit(i32); input fluent Alert -> i32; }
    /// # let mut guard = post::World::builder().belief()?;
    /// # guard.insert(post::Lit(1));
    /// # guard.tick()?;
    /// guard.remove(post::Lit(1));
    /// guard.tick()?;
    /// assert_eq!(guard.probability(|state| state.holds(post::Lit(1))), 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn remove<F: InputFluent<Domain = D>>(&mut self, fluent: F) {
        self.inputs.push_removal(&fluent);
    }

    /// Makes these the only rows of an input fluent from the next tick, in every state. See
    /// [`World::sync`](crate::World::sync).
    ///
    /// ```
    /// # dec_runtime::declare! { mod post; input fluent Lit(i32); input fluent Alert -> i32; }
    /// # let mut guard = post::World::builder().belief()?;
    /// guard.sync([post::Lit(2), post::Lit(3)]);
    /// guard.tick()?;
    /// assert_eq!(guard.distribution(|state| state.iter::<post::Lit>().len()), [(2, 1.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sync<R: Row<Fluent: InputFluent<Domain = D>>>(&mut self, rows: impl IntoIterator<Item = R>) {
        self.inputs.push_table(rows, &mut Queue::default());
    }

    /// Says that the character senses or does this at the next tick. It takes sensed events and output events.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let mut guard = cellar::World::builder().belief()?;
    /// guard.happens(cellar::Listen);
    /// guard.observe(cellar::Noise(false));
    /// guard.tick()?;
    /// let suspicion = guard.probability(|state| state.holds(cellar::Intruder));
    /// assert!((suspicion - 0.1).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// What it is not told of counts as not having happened. If no state could give exactly what is observed, the tick
    /// fails with [`FaultKind::Surprise`].
    pub fn observe<E: Observed<Domain = D>>(&mut self, event: E) {
        self.observed.push_event(&event);
    }

    /// Takes back the inputs sent since the last tick that succeeded, as the error of a world's tick does.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let mut guard = cellar::World::builder().belief()?;
    /// // Listening always gives a `Noise`, so a tick that observes none fails.
    /// guard.happens(cellar::Listen);
    /// assert!(guard.tick().is_err());
    ///
    /// assert!(!guard.take_inputs().is_empty());
    /// guard.tick()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn take_inputs(&mut self) -> Inputs<D> {
        Inputs { queue: std::mem::take(&mut self.inputs), domain: PhantomData }
    }

    /// Sends again the inputs that [`Belief::take_inputs`] took. See [`World::resend`](crate::World::resend).
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open; }
    /// # let mut guard = door::World::builder().belief()?;
    /// guard.happens(door::Push);
    /// let inputs = guard.take_inputs();
    /// guard.resend(&inputs);
    /// guard.tick()?;
    /// assert_eq!(guard.probability(|state| state.holds(door::Open)), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn resend(&mut self, inputs: &Inputs<D>) {
        self.inputs.append(&inputs.queue, D::rules());
    }

    /// A lenient belief keeps the states in which a tick has a fault, and goes on as a lenient world would. A strict
    /// one rules those states out.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod bridge;
    ///     fluent Rotten;
    ///     input event Cross;
    ///
    ///     initially one_of { 0.5 => Rotten; };
    ///     never Cross, Rotten;
    /// }
    ///
    /// for (lenient, expected) in [(false, 0.0), (true, 0.5)] {
    ///     let mut scout = bridge::World::builder().belief()?;
    ///     scout.set_lenient(lenient);
    ///     scout.happens(bridge::Cross);
    ///     scout.tick()?;
    ///     assert_eq!(scout.probability(|state| state.holds(bridge::Rotten)), expected);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_lenient(&mut self, lenient: bool) {
        self.lenient = lenient;
    }

    /// Processes one instant, with the inputs and observations that have been sent. It is `advance(1)`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let mut guard = cellar::World::builder().belief()?;
    /// // He did not listen, so he cannot have heard anything.
    /// guard.observe(cellar::Noise(true));
    /// assert_eq!(guard.tick().unwrap_err().kind(), dec_runtime::FaultKind::Surprise);
    /// assert_eq!(guard.now(), 0);
    ///
    /// guard.tick()?;
    /// assert_eq!(guard.now(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If what was observed has probability 0, every state has a fault, or there are too many states. Also if the tick
    /// of any state outruns its budget, or an extern function panics.
    ///
    /// The belief is then as it was. It forgets what it was told to observe. It keeps its inputs unless one is NaN or
    /// out of range, so if those caused the fault, call [`Belief::take_inputs`].
    pub fn tick(&mut self) -> Result<(), Fault> {
        self.advance(1)
    }

    /// Processes `instants` instants, and skips those at which nothing can change. The inputs and observations belong
    /// to the first, and the others have none.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///
    ///     on Push => initiates Open, terminates Open after 300;
    /// }
    ///
    /// let mut guard = door::World::builder().belief()?;
    /// guard.happens(door::Push);
    /// guard.advance(1000)?;
    /// assert_eq!(guard.probability(|state| state.holds(door::Open)), 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Belief::tick`], and if `instants` is negative. The ticks before the fault are kept.
    pub fn advance(&mut self, instants: Time) -> Result<(), Fault> {
        if instants < 0 {
            let message = format!("`advance({instants})` would turn the clock back");
            return Err(Fault::plain(self.now(), FaultKind::BadInput, message));
        }
        let target = self.now().saturating_add(instants).min(LAST_INSTANT);
        while self.now() < target {
            let next_busy = self.filter.next_busy_instant();
            if next_busy > self.now() && self.inputs.is_empty() && self.observed.inputs.is_empty() {
                self.filter.skip_to(next_busy.min(target))?;
            } else {
                self.update()?;
            }
        }
        Ok(())
    }

    /// Processes one instant, with the inputs and observations that have been sent.
    fn update(&mut self) -> Result<(), Fault> {
        self.observed.number_occurrences(D::rules());
        let seen = self.observed_digest();
        let beliefs = self.filter.beliefs(&self.inputs);
        let outcome = match beliefs.and_then(|beliefs| self.filter.update(&self.inputs, &beliefs, seen, self.lenient)) {
            Err(fault) if fault.kind() == FaultKind::Surprise => Err(self.surprise(fault.at())),
            outcome => outcome,
        };
        self.observed.clear();
        // A bad input would only fail again.
        let keeps_inputs = outcome.as_ref().is_err_and(|fault| fault.kind() != FaultKind::BadInput);
        if !keeps_inputs {
            self.inputs.clear();
        }
        outcome
    }

    /// The digest that the observed tables have in a world where exactly the observed events happen.
    fn observed_digest(&self) -> Digest {
        let observed = &self.observed;
        let digest_of = |event: &Input| D::rules().digest_row(event.table, observed.row(event), &observed.boxes, 0);
        let mut rows: Vec<Digest> = observed.inputs.iter().map(digest_of).collect();
        // A table holds each row once, however often it is observed.
        rows.sort_unstable();
        rows.dedup();
        rows.into_iter().fold(0, Digest::wrapping_add)
    }

    /// The fault for an impossible observation. The filter knows only its digest, so the events are named here.
    fn surprise(&self, at: Time) -> Fault {
        let observed = &self.observed;
        let mut names = Vec::new();
        for event in &observed.inputs {
            names.push(format!("`{}`", D::rules().show_row(event.table, observed.row(event), &observed.boxes)));
        }
        let what = if names.is_empty() { "nothing".to_owned() } else { format!("exactly {}", names.join(", ")) };
        let message = format!("the agent observed {what}, which has probability 0 in its belief");
        Fault::plain(at, FaultKind::Surprise, message)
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
        let mut map = formatter.debug_map();
        for (state, probability) in &states {
            // `from_fn` prints the state without quotes.
            map.entry(&fmt::from_fn(|formatter| formatter.write_str(state)), probability);
        }
        map.finish()
    }
}
