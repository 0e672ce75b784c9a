//! The four phases of a tick.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::{Input, World};
use crate::activity::Incident;
use crate::alarm::{Alarms, is_alarm};
use crate::condition::{Context, Present};
use crate::effect::{Change, Phase, fire_laws};
use crate::fact::Fact;
use crate::fault::{Fault, FaultKind};
use crate::instant::{Instant, Opening};
use crate::lasting::default_starts;
use crate::{Time, print, trajectory};

impl<'d> World<'d> {
    /// Gives the instant as it has settled. After a fault, this world must be thrown away.
    pub(super) fn tick(&mut self, inputs: Vec<Input>) -> Result<Instant, Fault> {
        let context = Context::new(self.domain, self.settings.seed, self.settings.budget);
        self.take_in(inputs, &context);
        let mut settled = self.settle(&context);
        let faults = self.schedule(&settled, &context);
        settled.faults.extend(faults);
        self.check(&settled, &context);

        self.agenda.close(self.now());
        self.carried = settled.stored.lasting(&context);
        let memories = Present::new(&context, self.now(), &self.past, &settled.known).memories();
        self.past.push(Rc::new(&settled.known.facts | &memories));
        self.reach(&context);

        self.conclude(context)?;
        Ok(settled)
    }

    /// Phase 2: "it settles the instant: definitions, events and `after 0` effects".
    fn settle(&mut self, context: &Context<'d>) -> Instant {
        let settled = self.opening(context, true).settle();
        self.report_overflows(&settled.overflowed);
        self.faults.extend(self.agenda.schedule(settled.immediate.clone(), context));
        for fact in &settled.known.facts {
            context.note(fact.table, Incident::Held);
        }
        settled
    }

    /// Phase 3: "it puts later effects on the agenda". This gives the faults of their expressions and ranges.
    fn schedule(&mut self, settled: &Instant, context: &Context<'d>) -> Vec<Fault> {
        let now = self.now();
        let present = Present::new(context, now, &self.past, &settled.known);
        let mut of_laws = fire_laws(present, Phase::Later);
        self.agenda.forgets.append(&mut of_laws.forgets);
        of_laws.changes.extend(self.agenda.watch(of_laws.guarded, present));

        self.lasting.note(Vec::from_iter(self.agenda.due(now)).into_iter(), self.domain);
        of_laws.changes.extend(self.lasting.due(now + 1, &settled.stored.facts, self.domain));

        // One trajectory may start or stop another, so they are run until they agree on what holds next.
        let landed: Vec<Change> = self.agenda.due(now).filter(|change| !change.is_weak).cloned().collect();
        let carried = settled.stored.lasting(context);
        let mut step = trajectory::Step::default();
        loop {
            let due = of_laws.changes.iter().chain(&step.output.changes).filter(|change| change.at == now + 1);
            let (next, _) = carried.after(self.agenda.due(now + 1).chain(due), context);
            let earlier = std::mem::replace(&mut step, trajectory::step(&self.runs, present, &next.facts, &landed));
            if step.output.changes == earlier.output.changes || !context.spend(1000) {
                break;
            }
        }

        self.runs = step.runs;
        self.faults.extend(self.agenda.schedule([of_laws.changes, step.output.changes].concat(), context));
        let starts = default_starts(self.agenda.due(now + 1), settled, self.domain);
        self.agenda.schedule(starts, context);
        [of_laws.faults, step.output.faults].concat()
    }

    /// "Then it checks every `never`."
    fn check(&mut self, settled: &Instant, context: &Context<'d>) {
        self.faults.extend(settled.faults.iter().filter(|fault| !is_alarm(fault)).cloned());
        let alarms = Alarms::of(settled, self.opening(context, true).present(&settled.known));
        self.raise(alarms);
    }

    /// Phase 4, at the next instant: it "lands what is due there and updates the derived fluents. It checks each
    /// `never` that no event, input fluent or `after 0` effect can sway."
    pub(super) fn reach(&mut self, context: &Context<'d>) {
        let (landed, overflowed) = self.carried.after(self.agenda.due(self.now()), context);
        self.landed = landed;
        self.report_overflows(&overflowed);
        for (at, entity) in self.agenda.forgets.clone() {
            if at == self.now() {
                self.forget(&entity, context);
            }
        }

        let opening = self.opening(context, false);
        let reached = opening.settle();
        let early = Alarms::of(&reached, opening.present(&reached.known)).early;
        let late = std::mem::take(&mut self.standing.late);
        self.raise(Alarms { early, late: BTreeSet::new() });
        self.standing.late = late;
        self.reached = reached.known.facts;
    }

    pub(super) fn opening<'a>(&'a self, context: &'a Context<'d>, is_live: bool) -> Opening<'a, 'd> {
        let World { past, given, carried, landed, .. } = self;
        Opening {
            context,
            now: self.now(),
            past,
            given,
            carried,
            due: self.agenda.due(self.now()).collect(),
            landed,
            is_live,
        }
    }

    fn report_overflows(&mut self, keys: &[Fact]) {
        for key in keys {
            self.faults.insert(Fault::new(self.now(), FaultKind::OutOfRange, print::key(self.domain, key)));
        }
    }

    /// A strict world fails for any alarm, and a lenient one lists those that are new.
    fn raise(&mut self, alarms: Alarms) {
        let standing: BTreeSet<&Fault> = self.standing.all().collect();
        for alarm in alarms.all().filter(|alarm| !self.settings.lenient || !standing.contains(alarm)) {
            self.faults.insert(Fault { at: self.past.len() as Time, ..alarm.clone() });
        }
        self.standing = alarms;
    }

    /// Decides whether the tick stands. "Of several faults the earliest is reported."
    pub(super) fn conclude(&mut self, context: Context<'d>) -> Result<(), Fault> {
        if let Some(kind) = context.fatal.get() {
            return Err(Fault::new(self.now(), kind, String::new()));
        }
        if let Some(earliest) = self.faults.first().filter(|_| !self.settings.lenient) {
            return Err(earliest.clone());
        }
        self.activity.add(context.activity.into_inner());
        Ok(())
    }
}
