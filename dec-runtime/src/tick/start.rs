//! Makes tickers, and brings them back to a state from which they can tick.

use std::sync::Arc;

use super::{Agent, Evaluator, FaultLog, History, LAST_INSTANT, Machine, NoAgent, Settings, Ticker};
use crate::Time;
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::frame::Reporter;
use crate::inputs::Queue;
use crate::journal::Undo;
use crate::rules::Rules;
use crate::store::Dice;

/// What [`Ticker::recover`] must do before the next tick.
#[derive(Clone)]
pub(super) enum Status {
    /// Nothing: the world has started, and its views agree with its state.
    Sound,
    /// The initial state, with this level, had a fault. The machine is empty, and each tick tries it again.
    NotStarted(Box<Queue>),
    /// The state is right, but the views have to be worked out anew.
    StaleViews,
}

impl<A: Agent> Ticker<A> {
    /// A world with the initial state of the rules and of `level`. If that has a fault, the world is empty, and its
    /// ticks fail likewise until the settings let it pass.
    pub fn new(rules: &Arc<Rules>, settings: Settings, level: Queue) -> (Self, Option<Fault>) {
        let mut ticker = Ticker::from_machine(Machine::empty(rules, settings.evaluator, settings.seed), settings);
        ticker.status = Status::NotStarted(level.into());
        let fault = ticker.recover().err();
        (ticker, fault)
    }

    /// A world at the instant `now` with just the rows of `level`, which count as having always held.
    pub fn in_state(rules: &Arc<Rules>, settings: Settings, level: &Queue, now: Time) -> Result<Self, Fault> {
        let refuse = |problem: &str| Err(Fault::plain(now, FaultKind::BadInput, problem.into()));
        if !rules.program.agent.queries.is_empty() {
            return refuse("an agent that `believes` needs a history: use `build`");
        }
        if !(1..=LAST_INSTANT).contains(&now) {
            return refuse("`build_at` needs an instant from 1 on; `build` gives the world at instant 0");
        }
        // Only the native evaluator keeps the helpers that a window may be over.
        let mut machine = Machine::empty(rules, Evaluator::Native, settings.seed);
        let allowance = Allowance::Steps(settings.budget_for_level(level.inputs.len()));
        let unlisted = machine.start_in_state(level, now, allowance, settings.lenient)?;
        let mut ticker = Ticker::from_machine(machine, settings);
        ticker.fault_log.unlisted = unlisted;
        if settings.evaluator != Evaluator::Native {
            ticker.status = Status::StaleViews;
        }
        ticker.recover()?;
        Ok(ticker)
    }

    /// With no inputs, no agent and no past.
    pub fn from_machine(machine: Machine, settings: Settings) -> Self {
        Ticker {
            machine,
            settings,
            inputs: Queue::default(),
            agent: None,
            reporter: Reporter::default(),
            fault_log: FaultLog::default(),
            history: History::default(),
            undo: Undo::default(),
            status: Status::Sound,
            quiet_instants: 0,
            is_trial: false,
        }
    }

    /// The same world with another agent, or none, and with no past.
    #[cfg(any(feature = "clingo", feature = "serde"))]
    pub fn with_agent<B: Agent>(self, agent: Option<B>) -> Ticker<B> {
        let Ticker { machine, settings, inputs, fault_log, status, quiet_instants, .. } = self;
        let agent = agent.map(Box::new);
        Ticker { inputs, agent, fault_log, status, quiet_instants, ..Ticker::from_machine(machine, settings) }
    }

    /// Sets the steps that one tick may take, in the world and in each state of its belief.
    pub fn set_budget(&mut self, steps: u64) {
        self.settings.budget = steps;
        if let Some(agent) = &mut self.agent {
            agent.set_budget(steps);
        }
    }

    #[cfg(feature = "serde")]
    pub fn is_sound(&self) -> bool {
        matches!(self.status, Status::Sound)
    }

    /// The level, if the world has yet to start from it.
    #[cfg(any(feature = "bevy", feature = "reload"))]
    pub fn waiting_level(&mut self) -> Option<&mut Queue> {
        if let Status::NotStarted(level) = &mut self.status { Some(level) } else { None }
    }

    /// Makes the world sound, if it is not.
    #[inline]
    pub fn recover(&mut self) -> Result<(), Fault> {
        match &self.status {
            Status::Sound => return Ok(()),
            Status::NotStarted(level) => {
                let agent = A::start(self.rules(), self.settings, level)?;
                let mut machine = Machine::empty(self.rules(), self.settings.evaluator, self.settings.seed);
                let allowance = Allowance::Steps(self.settings.budget_for_level(level.inputs.len()));
                self.fault_log.unlisted = machine.start(level, allowance, self.settings.lenient)?;
                self.machine = machine;
                self.agent = agent.map(Box::new);
            }
            Status::StaleViews => {
                self.machine.rebuild(self.settings.evaluator)?;
                self.machine.store.drop_build_only_tables();
            }
        }
        self.status = Status::Sound;
        Ok(())
    }

    /// Makes these rows the whole state. They have the facts too, but for those that have been forgotten.
    #[cfg(any(feature = "bevy", feature = "clingo"))]
    pub fn replace_state(&mut self, state: &Queue) -> Result<(), Fault> {
        let now = self.now();
        self.machine = Machine::empty(&self.rules().clone(), self.settings.evaluator, self.settings.seed);
        self.quiet_instants = 0;
        let outcome = self.machine.assume(&[], state, now, &Queue::default(), Allowance::Unlimited);
        match outcome {
            Ok(()) => self.machine.store.drop_build_only_tables(),
            Err(_) => self.status = Status::StaleViews,
        }
        outcome
    }

    /// Makes a copy run on the native evaluator, which keeps every view.
    pub fn make_native(&mut self) -> Result<(), Fault> {
        self.recover()?;
        if self.settings.evaluator != Evaluator::Native {
            self.settings.evaluator = Evaluator::Native;
            self.status = Status::StaleViews;
        }
        self.recover()
    }

    /// Makes a copy native, and gives it back the views that served only to work out others which never change.
    pub fn restore_all_views(&mut self) -> Result<(), Fault> {
        self.make_native()?;
        let is_whole = self.rules().program.plans.fixed.iter().all(|view| view.is_read);
        if is_whole { Ok(()) } else { self.machine.rebuild(Evaluator::Native) }
    }
}

impl Ticker<NoAgent> {
    /// One way in which a world may start: that in which its `initially` rules draw with these dice.
    pub fn start_with_dice(
        rules: &Arc<Rules>,
        settings: Settings,
        level: &Queue,
        allowance: Allowance,
        dice: &mut Dice,
    ) -> Result<Self, Fault> {
        let mut machine = Machine::empty(rules, settings.evaluator, settings.seed);
        std::mem::swap(&mut machine.store.dice, dice);
        let outcome = machine.start(level, allowance, settings.lenient);
        std::mem::swap(&mut machine.store.dice, dice);
        outcome.map(|_| Ticker::from_machine(machine, settings))
    }
}
