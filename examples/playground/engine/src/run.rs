//! A world that follows a narrative, and remembers what its frames said.

use std::collections::VecDeque;
use std::rc::Rc;

use dec_compiler::interface::PredicateKind;
use dec_runtime::__private::{Action, Engine, Item, Queue, RawFrame, Settings};
use dec_runtime::Time;
use serde::{Deserialize, Serialize};

use crate::domain::Domain;
use crate::fact::{Fact, Reader};

/// A tenth of the default, so that an endless rule is found within a keystroke or two.
const BUDGET: u64 = 1_000_000;
/// The ticks that `why` can look back on.
const RECORDED_TICKS: usize = 1000;
/// The timeline forgets its oldest entries past this.
const MOST_ENTRIES: usize = 3000;

/// One input of a narrative.
#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Step {
    pub at: Time,
    pub verb: Verb,
    pub fact: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verb {
    Happens,
    Set,
    Remove,
}

/// A change or an event.
#[derive(Clone, Serialize)]
pub struct Entry {
    at: Time,
    key: String,
    kind: EntryKind,
    /// The new value, if the fluent has one.
    value: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum EntryKind {
    Starts,
    Stops,
    Happens,
    Rejected,
}

#[derive(Clone)]
pub struct Run {
    pub domain: Rc<Domain>,
    pub engine: Engine,
    pub entries: VecDeque<Entry>,
    /// What stopped it short, the last time that it was played.
    pub fault: Option<String>,
}

impl Step {
    /// # Errors
    /// If it is no input of this domain.
    pub fn read<'a>(&'a self, domain: &'a Domain) -> Result<Fact<'a>, String> {
        let fact = Fact::read(domain, &self.fact)?;
        let is_input_fluent = fact.predicate.kind == PredicateKind::InputFluent;
        let fits = match self.verb {
            Verb::Happens => fact.predicate.kind.is_sent(),
            Verb::Set => is_input_fluent && fact.value.is_some() == fact.predicate.value.is_some(),
            Verb::Remove => is_input_fluent && fact.value.is_none(),
        };
        if fits { Ok(fact) } else { Err(format!("a game cannot send `{}` so", self.fact)) }
    }
}

impl Run {
    pub fn new(domain: Rc<Domain>, seed: u64) -> Run {
        let settings = Settings { seed, budget: BUDGET, ..Settings::default() };
        let (mut engine, fault) = Engine::new(&domain.rules, settings, Queue::default());
        engine.record(RECORDED_TICKS);
        Run { domain, engine, entries: VecDeque::new(), fault: fault.map(|fault| fault.to_string()) }
    }

    /// The same state under other rules.
    pub fn under(&self, domain: Rc<Domain>) -> Result<Run, String> {
        let mut engine = self.engine.under(&domain.rules).map_err(|error| error.to_string())?;
        engine.record(RECORDED_TICKS);
        let mut run = Run { domain, engine, entries: self.entries.clone(), fault: None };
        let old = self.engine.describe();
        let new = run.engine.describe();
        run.note_rows(&self.domain, &old, &new, EntryKind::Stops);
        run.note_rows(&run.domain.clone(), &new, &old, EntryKind::Starts);
        Ok(run)
    }

    /// Notes each of the rows that is not among the others.
    fn note_rows(&mut self, domain: &Domain, rows: &[String], others: &[String], kind: EntryKind) {
        let others = std::collections::BTreeSet::from_iter(others);
        for fact in rows.iter().filter(|row| !others.contains(row)).flat_map(|row| Fact::read(domain, row)) {
            if fact.predicate.kind.is_reported() {
                self.note(self.engine.now(), &fact, kind);
            }
        }
    }

    fn note(&mut self, at: Time, fact: &Fact<'_>, kind: EntryKind) {
        if self.entries.len() == MOST_ENTRIES {
            self.entries.pop_front();
        }
        let value = fact.value.as_ref().map_or("", |value| value.text).to_owned();
        self.entries.push_back(Entry { at, key: fact.key.to_owned(), kind, value });
    }

    /// Goes on to the instant `until`, or to the first fault. Steps that do not fit the rules are passed over.
    pub fn play(&mut self, steps: &[Step], until: Time) {
        let domain = self.domain.clone();
        while self.engine.now() < until {
            let now = self.engine.now();
            for step in steps.iter().filter(|step| step.at == now) {
                let Ok(fact) = step.read(&domain) else { continue };
                match step.verb {
                    Verb::Happens => fact.push(self.engine.inputs(), Action::Happen),
                    Verb::Set => {
                        fact.push(self.engine.inputs(), Action::Set);
                        self.note(now, &fact, EntryKind::Starts);
                    }
                    Verb::Remove => {
                        fact.push(self.engine.inputs(), Action::Remove);
                        self.note(now, &fact, EntryKind::Stops);
                    }
                }
            }
            let next = steps.iter().map(|step| step.at).filter(|&at| at > now).fold(until, Time::min);
            let (frame, fault) = match self.engine.advance(next - now) {
                Ok(frame) => (frame, None),
                Err(failure) => (failure.frame, Some(failure.fault.to_string())),
            };
            self.note_frame(&frame);
            self.fault = fault;
            if self.fault.is_some() {
                return;
            }
        }
    }

    fn note_frame(&mut self, frame: &RawFrame) {
        let domain = self.domain.clone();
        let latest = |length: usize| length.saturating_sub(MOST_ENTRIES);
        for change in frame.changes().skip(latest(frame.changes().len())) {
            self.note_change(change);
        }
        let events = frame.events().map(|event| (event, EntryKind::Happens));
        let events = Vec::from_iter(events.chain(frame.rejected().map(|event| (event, EntryKind::Rejected))));
        for (event, kind) in &events[latest(events.len())..] {
            if let Ok(fact) = Fact::read(&domain, &event.to_string()) {
                self.note(event.at(), &fact, *kind);
            }
        }
    }

    /// A change prints as `+Key`, `-Key` or `Key: old -> new`.
    fn note_change(&mut self, change: Item<'_>) -> Option<()> {
        let domain = self.domain.clone();
        let text = change.to_string();
        let mut reader = Reader::new(&domain, text.trim_start_matches(['+', '-']));
        let mut fact = reader.key().ok().filter(|fact| !fact.predicate.kind.is_event())?;
        if let Some(ty) = fact.predicate.value.as_ref().filter(|_| change.holds()) {
            reader.eat(":");
            if change.held_before() {
                reader.value(ty).ok()?;
            } else {
                reader.eat("unset");
            }
            reader.eat("->");
            fact.value = reader.value(ty).ok();
        }
        let kind = match fact.predicate.kind {
            PredicateKind::MomentaryFluent => EntryKind::Happens,
            _ if change.holds() => EntryKind::Starts,
            _ => EntryKind::Stops,
        };
        self.note(change.at(), &fact, kind);
        Some(())
    }
}
