//! A world without its types: the clock, and what both evaluators share.

mod agenda;
mod evaluator;
mod forget;
mod hypothesis;
mod inputs;
mod journal;
mod record;
#[cfg(feature = "clingo")]
mod rehearsal;
mod report;
mod tick;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use agenda::{Agenda, Effect, Entry, LANDED, calendar_table, entries, pending_table};
#[cfg(any(feature = "serde", feature = "reload"))]
pub(crate) use agenda::{kind_of, wake_of};
pub use evaluator::Evaluator;
pub(crate) use evaluator::Work;
use evaluator::{Backend, Trouble};
#[cfg(feature = "bevy")]
pub(crate) use forget::Mentions;
pub use inputs::{Action, Queue};
pub(crate) use inputs::{Input, RowBuffer};
pub use journal::Checkpoint;
use journal::Journal;
pub use record::{Item, Record};
use report::{Reporter, Undo};

use crate::Time;
use crate::belief::Filter;
use crate::fault::{Details, Fault, FaultKind};
use crate::rules::Rules;
use crate::store::Store;

/// The steps that one tick may take, unless the game sets another budget.
pub const DEFAULT_BUDGET: u64 = 10_000_000;

/// The clock stops here, so that the instant after it can still be named.
pub(crate) const LAST_INSTANT: Time = Time::MAX - 1;

/// How a world behaves.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Decides every draw.
    pub seed: u64,
    /// Whether a tick goes on after a fault.
    pub lenient: bool,
    /// The steps that one tick may take.
    pub budget: u64,
    /// Which evaluator runs it.
    pub evaluator: Evaluator,
    /// The most states that a belief may have.
    pub most_states: usize,
    /// Whether a belief goes on with samples past that.
    pub particles: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            seed: 0,
            lenient: false,
            budget: DEFAULT_BUDGET,
            evaluator: Evaluator::Native,
            most_states: 10_000,
            particles: false,
        }
    }
}

/// A tick that failed.
pub struct Failure {
    /// Why.
    pub fault: Fault,
    /// The ticks before it.
    pub record: Arc<Record>,
    /// The inputs that it was given.
    pub inputs: Queue,
}

/// A world.
#[derive(Clone)]
pub struct Engine {
    rules: Arc<Rules>,
    /// Of these, `lenient` and `budget` may be changed between ticks.
    pub settings: Settings,
    /// The inputs for the next tick.
    pub queue: Queue,
    /// Scratch for inputs that are queued all at once.
    pub(crate) staging: Queue,
    pub(crate) store: Store,
    agenda: Agenda,
    backend: Backend,
    pub(crate) trouble: Trouble,
    undo: Undo,
    pub(crate) reporter: Reporter,
    /// The last frame, whose room is used again if the game has let go of it.
    record: Option<Arc<Record>>,
    condition: Condition,
    /// How many instants in a row have done nothing but repeat themselves.
    quiet: u8,
    /// The broken `never` rules and other alarms that a lenient world has listed and that still stand.
    pub(crate) standing_faults: Vec<Details>,
    /// The way back to each checkpoint, and to each recorded tick.
    pub(crate) checkpoints: Journal,
    pub(crate) recording: Journal,
    /// Tells its course of events from those of other worlds, and from its own before a rollback.
    #[cfg(feature = "bevy")]
    pub(crate) course: usize,
    /// The files that were last read, each with a hash of its bytes.
    #[cfg(feature = "reload")]
    pub(crate) watched: Vec<(std::path::PathBuf, Option<u64>)>,
    /// Whether it is to keep the belief of its own history, and that belief.
    keeps_belief: bool,
    pub(crate) belief: Option<Box<Filter>>,
    /// The groundings of earlier searches, which copies of the world share.
    #[cfg(feature = "clingo")]
    pub(crate) groundings: Arc<crate::search::Cache>,
}

#[derive(Clone)]
enum Condition {
    Sound,
    /// The initial state, with this level, had a fault. Each tick tries it again.
    Unborn(Box<Queue>),
    /// An extern function panicked even on the state that was put back, so the views are not to be trusted.
    Stale,
}

impl Engine {
    /// A world with the initial state of the rules and of `level`. If that has a fault, the world is empty, and its
    /// ticks fail likewise until the settings let it pass.
    pub fn new(rules: &Arc<Rules>, settings: Settings, level: Queue) -> (Engine, Option<Fault>) {
        let mut engine =
            Engine { keeps_belief: !rules.program.agent.queries.is_empty(), ..Engine::unborn(rules, settings, level) };
        let fault = engine.recover(rules).err();
        (engine, fault)
    }

    fn unborn(rules: &Arc<Rules>, settings: Settings, level: Queue) -> Engine {
        Engine {
            keeps_belief: false,
            belief: None,
            rules: rules.clone(),
            settings,
            queue: Queue::default(),
            staging: Queue::default(),
            store: Store::new(rules, settings.seed),
            agenda: Agenda::default(),
            backend: Backend::new(settings.evaluator, rules),
            trouble: Trouble::default(),
            undo: Undo::default(),
            reporter: Reporter::default(),
            record: None,
            condition: Condition::Unborn(level.into()),
            quiet: 0,
            standing_faults: Vec::new(),
            checkpoints: Journal::default(),
            recording: Journal::default(),
            #[cfg(feature = "bevy")]
            course: journal::next_serial(),
            #[cfg(feature = "reload")]
            watched: Vec::new(),
            #[cfg(feature = "clingo")]
            groundings: Arc::default(),
        }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_sound(&self) -> bool {
        matches!(self.condition, Condition::Sound)
    }

    /// Sets the steps that one tick may take, in the world and in each state of its belief.
    pub(crate) fn set_budget(&mut self, steps: u64) {
        self.settings.budget = steps;
        self.belief.iter_mut().for_each(|belief| belief.budget = steps);
    }

    /// The instant that has not yet been processed.
    pub fn now(&self) -> Time {
        self.store.now
    }

    #[cfg(feature = "profile")]
    pub(crate) fn profile(&mut self) -> Option<&mut crate::native::profile::Profile> {
        match &mut self.backend {
            Backend::Native(native) => Some(&mut native.profile),
            #[cfg(feature = "clingo")]
            Backend::Clingo(_) => None,
        }
    }

    /// Runs `instants` ticks, passing over those at which nothing can change.
    ///
    /// # Errors
    /// At the first tick with a fault, which is undone.
    pub fn advance(&mut self, instants: Time) -> Result<Arc<Record>, Box<Failure>> {
        let target = self.now().saturating_add(instants.max(0));
        self.with_record(|engine, record| match instants {
            ..0 => Err(engine.bad_time(format!("`advance({instants})` would turn the clock back"))),
            _ => engine.run_until(target, record),
        })
    }

    /// What would be settled from now to `until`, inclusive, if the inputs of `narrative` were sent at their instants.
    ///
    /// # Errors
    /// As for [`Engine::advance`].
    pub fn into_forecast(
        mut self,
        narrative: &BTreeMap<Time, Queue>,
        until: Time,
    ) -> Result<Arc<Record>, Box<Failure>> {
        (self.checkpoints, self.recording) = Default::default();
        self.with_record(|engine, record| {
            engine.narrate(narrative, until, record)?;
            engine.run_until(until.saturating_add(1), record)?;
            record.changes.retain(|entry| entry.at <= until);
            Ok(())
        })
    }

    /// Runs up to the last input of the narrative that is not after `until`, and sends it.
    pub(crate) fn narrate(
        &mut self,
        narrative: &BTreeMap<Time, Queue>,
        until: Time,
        record: &mut Record,
    ) -> Result<(), Fault> {
        for (&at, inputs) in narrative.range(..=until) {
            if at < self.now() {
                return Err(self.bad_time(format!("the narrative has an input at instant {at}, which is past")));
            }
            self.run_until(at, record)?;
            self.queue.append(inputs, &self.rules);
        }
        Ok(())
    }

    fn bad_time(&self, message: String) -> Fault {
        Fault::plain(self.now(), FaultKind::BadInput, message)
    }

    pub(crate) fn with_record(
        &mut self,
        run: impl FnOnce(&mut Engine, &mut Record) -> Result<(), Fault>,
    ) -> Result<Arc<Record>, Box<Failure>> {
        let reusable = self.record.take().filter(|record| Arc::strong_count(record) == 1 && !record.is_oversized());
        let mut shared = reusable.unwrap_or_else(|| Arc::new(Record::new(&self.rules)));
        let record = Arc::make_mut(&mut shared);
        record.clear();
        let outcome = run(self, record);
        self.record = Some(shared.clone());
        match outcome {
            Ok(()) => Ok(shared),
            Err(fault) => Err(Box::new(Failure { fault, record: shared, inputs: std::mem::take(&mut self.queue) })),
        }
    }

    pub(crate) fn run_until(&mut self, target: Time, record: &mut Record) -> Result<(), Fault> {
        let (rules, target) = (self.rules.clone(), target.min(LAST_INSTANT));
        while self.now() < target {
            match self.next_busy_instant() {
                busy if busy > self.now() => self.skip_to(busy.min(target))?,
                _ => self.tick(&rules, record, &mut |_| {})?,
            }
        }
        Ok(())
    }

    /// After two quiet instants the state and the effects that repeat are both at rest, so every further instant is
    /// the same as the last, until something is due.
    fn next_busy_instant(&mut self) -> Time {
        let now = self.now();
        let wake = self.agenda.next_wake(now);
        if self.quiet < 2 || !self.queue.inputs.is_empty() || self.has_standing_fault() {
            return now;
        }
        let believed = self.belief.as_ref().map(|belief| belief.next_busy_instant());
        wake.into_iter().chain(believed).fold(self.rules.next_timer(now), Time::min)
    }

    fn skip_to(&mut self, instant: Time) -> Result<(), Fault> {
        self.belief.iter_mut().try_for_each(|belief| belief.skip_to(instant))?;
        self.store.now = instant;
        Ok(())
    }

    /// Every row that the game can read, as a rule would write it.
    pub fn describe(&self) -> Vec<String> {
        self.store.describe()
    }
}
