//! A world, as a game uses it.

mod inputs;
mod tick;

use std::collections::BTreeSet;
use std::rc::Rc;

use dec_compiler::interface::PredicateKind;

use crate::activity::Activity;
use crate::agenda::Agenda;
use crate::alarm::Alarms;
use crate::condition::Context;
use crate::domain::Domain;
use crate::fact::{Fact, Facts, value_of};
use crate::fault::Fault;
use crate::frame::Frame;
use crate::lasting::Lasting;
use crate::stored::Stored;
use crate::trajectory::Run;
use crate::{Time, print};
pub use inputs::Input;

/// How a world behaves.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Decides every draw.
    pub seed: u64,
    /// Whether a tick goes on after a fault.
    pub lenient: bool,
    /// The steps that one tick may take. A step is about one row looked at, and the reference looks at many.
    pub budget: usize,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { seed: 0, lenient: false, budget: 1_000_000 }
    }
}

/// A running domain.
#[derive(Clone)]
pub struct World<'d> {
    domain: &'d Domain,
    /// They may be changed between ticks.
    pub settings: Settings,
    /// The inputs for the next tick.
    queue: Vec<Input>,
    /// Every settled instant, from 0 on. Their number is `now`.
    past: Vec<Rc<Facts>>,
    /// The input fluents, and the facts of relations.
    given: Facts,
    /// What inertia brings to `now` from the instant before.
    carried: Stored,
    /// What phase 4 has made of that.
    landed: Stored,
    agenda: Agenda<'d>,
    runs: Vec<Run<'d>>,
    lasting: Lasting,
    /// The instant `now` as phase 4 has left it.
    reached: Facts,
    /// The alarms that stood when they were last checked.
    standing: Alarms,
    /// The faults of the present tick.
    faults: BTreeSet<Fault>,
    /// Those of the initial state, which wait for the first frame.
    initial_faults: BTreeSet<Fault>,
    activity: Activity,
}

impl<'d> World<'d> {
    /// The world at instant 0. "The level's fluents override those of the `initially` rules, and its facts are there
    /// for those rules to read."
    ///
    /// # Errors
    /// If the initial state has a fault.
    pub fn new(domain: &'d Domain, settings: Settings, level: &[Fact]) -> Result<World<'d>, Fault> {
        let mut world = World {
            domain,
            settings,
            queue: Vec::new(),
            past: Vec::new(),
            given: Facts::new(),
            carried: Stored::default(),
            agenda: Agenda::default(),
            runs: Vec::new(),
            lasting: Lasting::default(),
            reached: Facts::new(),
            landed: Stored::default(),
            standing: Alarms::default(),
            initial_faults: BTreeSet::new(),
            faults: BTreeSet::new(),
            activity: Activity::default(),
        };
        let context = Context::new(domain, settings.seed, settings.budget);
        world.start(level, &context);
        world.initial_faults = world.faults.clone();
        world.reach(&context);
        world.conclude(context)?;
        // The first tick will find the alarms again.
        world.faults.clear();
        world.standing = Alarms::default();
        Ok(world)
    }

    /// The instant that has not yet been processed.
    pub fn now(&self) -> Time {
        self.past.len() as Time
    }

    /// Every row that the game can read.
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.reached.iter().filter(|fact| !self.domain.declaration(fact.table).predicate.computed)
    }

    /// The same, as rules would write them.
    pub fn state(&self) -> Vec<String> {
        let readable = self.facts().filter(|fact| !self.domain.declaration(fact.table).is_lent);
        readable.map(|fact| print::fact(self.domain, fact)).collect()
    }

    /// What has come to pass so far.
    pub fn activity(&self) -> &Activity {
        &self.activity
    }

    /// "`advance(n)` equals `n` ticks." It stops at a tick with a fault, which is undone and loses its inputs.
    pub fn advance(&mut self, instants: Time) -> Frame {
        let mut frame = Frame::default();
        let start = self.now();
        // "The first frame includes the initial state."
        let mut heard = if start == 0 { Facts::new() } else { self.reached.clone() };
        for _ in 0..instants {
            let inputs = std::mem::take(&mut self.queue);
            let mut next = self.clone();
            match next.tick(inputs) {
                Ok(settled) => {
                    frame.add_instant(self.domain, self.now(), &heard, &self.as_listed(&settled.known.facts));
                    frame.add_rejected(self.domain, self.now(), &settled.rejected);
                    frame.faults.append(&mut next.initial_faults);
                    frame.faults.append(&mut next.faults);
                    heard = settled.known.facts;
                    heard.retain(|fact| !self.is_momentary(fact));
                    *self = next;
                }
                Err(fault) => {
                    frame.failure = Some(fault);
                    break;
                }
            }
        }
        if self.now() > start {
            frame.add_instant(self.domain, self.now(), &heard, &self.reached);
        }
        frame
    }

    /// The end of a momentary fluent "is never listed", not even if the settling of its own instant takes it away.
    fn as_listed(&self, settled: &Facts) -> Facts {
        let is_gone = |fact: &&Fact| value_of(settled, &self.domain.key(fact)).is_none();
        let already_listed = self.reached.iter().filter(|fact| self.now() > 0 && self.is_momentary(fact));
        settled.iter().chain(already_listed.filter(is_gone)).cloned().collect()
    }

    fn is_momentary(&self, fact: &Fact) -> bool {
        self.domain.kind(fact.table) == PredicateKind::MomentaryFluent
    }
}
