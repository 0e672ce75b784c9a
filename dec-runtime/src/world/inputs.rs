//! Inputs that are kept apart from a world.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, InputEvent, InputFluent, Plain, Valued};
use crate::Time;
use crate::inputs::{Action, Queue};

/// The events and writes that a failed tick was given. Get them from [`TickError::inputs`](crate::TickError::inputs),
/// drop what is to blame, and pass the rest to [`World::resend`](crate::World::resend).
///
/// ```
/// dec_runtime::declare! {
///     mod loot;
///     fluent Share -> i32;
///     input event Split(players: i32);
///     on Split(players) => Share = 100 / players;
/// }
///
/// let mut world = loot::World::new();
/// world.happens(loot::Split(0));
/// world.happens(loot::Split(4));
/// let mut inputs = world.tick().unwrap_err().into_inputs();
/// assert_eq!(format!("{inputs:?}"), "[Split(0), Split(4)]");
///
/// inputs.retain_events(|loot::Split(players)| *players > 0);
/// world.resend(&inputs);
/// world.tick()?;
/// assert_eq!(world.get(loot::Share), Some(25));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Inputs<D> {
    pub(crate) queue: Queue,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Inputs<D> {
    /// Whether there are none, so that no input of that tick caused the fault.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod siege;
    ///     fluent Breached;
    ///     at 5 => initiates Breached;
    ///     never Breached;
    /// }
    ///
    /// let error = siege::World::new().advance(10).unwrap_err();
    /// assert!(error.inputs().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.queue.inputs.is_empty()
    }

    /// The events of one type, in the order in which they were sent.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let inputs = world.tick().unwrap_err().into_inputs();
    /// assert_eq!(Vec::from_iter(inputs.events::<lamp::Douse>()), [lamp::Douse]);
    /// ```
    pub fn events<E: InputEvent<Domain = D>>(&self) -> impl Iterator<Item = E> {
        self.queue.events()
    }

    /// Drops the events of one type for which `keep` is false. All other inputs stay.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// # let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let mut inputs = world.tick().unwrap_err().into_inputs();
    /// inputs.retain_events(|_: &lamp::Douse| false);
    /// assert_eq!(format!("{inputs:?}"), "[Light]");
    /// ```
    pub fn retain_events<E: InputEvent<Domain = D>>(&mut self, mut keep: impl FnMut(&E) -> bool) {
        let is_kept: Vec<bool> = self.events().map(|event| keep(&event)).collect();
        let mut is_kept = is_kept.into_iter();
        self.queue.inputs.retain(|input| input.table != E::TABLE || is_kept.next().unwrap_or(true));
    }
}

impl<D> Clone for Inputs<D> {
    fn clone(&self) -> Self {
        Inputs { queue: self.queue.clone(), domain: PhantomData }
    }
}

fn debug_queue<D: Domain>(queue: &Queue, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut list = formatter.debug_list();
    for input in &queue.inputs {
        let row = || queue.show(input, D::rules());
        match input.action {
            Action::Happen | Action::Set => list.entry(&format_args!("{}", row())),
            Action::Forget | Action::ForgetAfter => list.entry(&format_args!("forget {}", row())),
            Action::Remove => list.entry(&format_args!("remove {}", row())),
            Action::BeginSync => list.entry(&format_args!("sync {}", D::rules().program.tables[input.table].name)),
            Action::EndSync | Action::Force => &mut list,
        };
    }
    list.finish()
}

impl<D: Domain> fmt::Debug for Inputs<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug_queue::<D>(&self.queue, formatter)
    }
}

/// A script of inputs, each with its instant, for [`World::simulate`](crate::World::simulate) and
/// [`World::forecast_with`](crate::World::forecast_with).
///
/// ```
/// use dec_runtime::Narrative;
///
/// dec_runtime::declare! {
///     mod camp;
///     input fluent Raining;
///     fluent Fire;
///     input event Strike;
///     on Strike if !Raining => initiates Fire;
/// }
///
/// let story = Narrative::new()
///     .insert(camp::Raining, 0)
///     .happens(camp::Strike, 5)
///     .remove(camp::Raining, 10)
///     .happens(camp::Strike, 20);
/// assert_eq!(format!("{:?}", camp::World::simulate(&story, 30)?), "[+Fire @21]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The instants may be named in any order. One that is already past fails the forecast with
/// [`FaultKind::BadInput`](crate::FaultKind::BadInput).
#[must_use]
pub struct Narrative<D> {
    pub(super) inputs: BTreeMap<Time, Queue>,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Narrative<D> {
    /// A narrative in which nothing happens.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// assert!(door::World::simulate(&dec_runtime::Narrative::new(), 100)?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Narrative { inputs: BTreeMap::new(), domain: PhantomData }
    }

    /// Sends an event at an instant, as [`World::happens`](crate::World::happens) would.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let story = dec_runtime::Narrative::new().happens(door::Push, 20);
    /// assert_eq!(format!("{:?}", door::World::simulate(&story, 30)?), "[+Open @21]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn happens<E: InputEvent<Domain = D>>(mut self, event: E, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_event(&event);
        self
    }

    /// Makes an input fluent hold from an instant on.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod camp;
    ///     input fluent Raining;
    ///     derived fluent Wet;
    ///     Wet if Raining;
    /// }
    ///
    /// let story = dec_runtime::Narrative::new().insert(camp::Raining, 5);
    /// assert_eq!(format!("{:?}", camp::World::simulate(&story, 30)?), "[+Wet @5]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn insert<F: InputFluent<Domain = D> + Plain>(mut self, fluent: F, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_row(&fluent);
        self
    }

    /// Gives an input fluent a value from an instant on.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod pool;
    ///     input fluent Depth -> i32;
    ///     derived fluent Diving;
    ///     Diving if Depth > 2;
    /// }
    ///
    /// let story = dec_runtime::Narrative::new().set(pool::Depth, 1, 5).set(pool::Depth, 3, 10);
    /// assert_eq!(format!("{:?}", pool::World::simulate(&story, 30)?), "[+Diving @10]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set<F: InputFluent<Domain = D> + Valued>(mut self, fluent: F, value: F::Value, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_row(&(fluent, value));
        self
    }

    /// Ends or unsets an input fluent from an instant on.
    ///
    /// ```
    /// # dec_runtime::declare! { mod camp; input fluent Raining; derived fluent Wet; Wet if Raining; }
    /// let story = dec_runtime::Narrative::new().insert(camp::Raining, 5).remove(camp::Raining, 9);
    /// assert_eq!(format!("{:?}", camp::World::simulate(&story, 30)?), "[+Wet @5, -Wet @9]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn remove<F: InputFluent<Domain = D>>(mut self, fluent: F, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_removal(&fluent);
        self
    }
}

impl<D: Domain> Default for Narrative<D> {
    fn default() -> Self {
        Narrative::new()
    }
}

impl<D> Clone for Narrative<D> {
    fn clone(&self) -> Self {
        Narrative { inputs: self.inputs.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Narrative<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut map = formatter.debug_map();
        for (at, queue) in &self.inputs {
            map.entry(at, &fmt::from_fn(|formatter| debug_queue::<D>(queue, formatter)));
        }
        map.finish()
    }
}
