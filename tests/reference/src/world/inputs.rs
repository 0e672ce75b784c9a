//! What comes from the game: the level, and the inputs of each tick.

use std::rc::Rc;

use dec_compiler::checked::RuleKind;
use dec_compiler::interface::PredicateKind;
use dec_program::TableId;

use super::World;
use crate::activity::Incident;
use crate::agenda::Agenda;
use crate::binding::Binding;
use crate::condition::{Context, Present};
use crate::domain::Domain;
use crate::effect::{Firing, Output, Phase};
use crate::fact::{Fact, Facts, value_of, write};
use crate::fault::{Fault, FaultKind};
use crate::forget::Gone;
use crate::instant::Opening;
use crate::stored::Stored;
use crate::value::Value;
use crate::{print, range};

/// What a game sends.
#[derive(Clone, Debug)]
pub enum Input {
    /// An event.
    Happens(Fact),
    /// `insert` or `set`, on an input fluent.
    Set(Fact),
    /// `remove`, with a key.
    Remove(Fact),
    /// `sync`, with all the rows of an input fluent.
    Sync(TableId, Vec<Fact>),
    /// `forget`, with a value of an extern type.
    Forget(Value),
}

impl<'d> World<'d> {
    /// Queues an input for the next tick.
    pub fn send(&mut self, input: Input) {
        if let Input::Forget(entity) = &input {
            let gone = Gone::new(self.domain, entity);
            self.queue.retain_mut(|earlier| match earlier {
                Input::Happens(fact) | Input::Set(fact) | Input::Remove(fact) => {
                    gone.spares(fact).map(|left| *fact = left).is_some()
                }
                Input::Sync(_, facts) => {
                    *facts = facts.iter().filter_map(|fact| gone.spares(fact)).collect();
                    true
                }
                Input::Forget(_) => true,
            });
        }
        self.queue.push(input);
    }

    /// Runs the `initially` rules at instant -1, so that their effects land at 0.
    pub(super) fn start(&mut self, level: &[Fact], context: &Context<'d>) {
        self.add_facts(context);
        let mut fluents = Facts::new();
        for fact in level {
            let is_given = matches!(self.domain.kind(fact.table), PredicateKind::Relation | PredicateKind::InputFluent);
            if self.admits(fact) {
                set(if is_given { &mut self.given } else { &mut fluents }, fact, self.domain);
            }
        }

        let fixed = Opening { now: -1, ..self.opening(context, false) }.settle();
        let present = Present::new(context, -1, &[], &fixed.known);
        let mut output = Output::default();
        for (line, rule) in self.domain.rules() {
            let RuleKind::Initially(effects) = &rule.kind else { continue };
            for binding in present.bindings(&rule.conditions, &Binding::default()) {
                Firing { present, line, rule, phase: Phase::Later }.run(effects, &binding, &mut output);
            }
        }
        self.faults.extend(output.faults);
        let mut agenda = Agenda::default();
        self.faults.extend(agenda.schedule(output.changes, context));
        (self.carried, _) = Stored::default().after(agenda.due(0), context);
        self.lasting.note(Vec::from_iter(agenda.due(0)).into_iter(), self.domain);
        for fact in &fluents {
            set(&mut self.carried.facts, fact, self.domain);
        }
    }

    /// Adds the facts that the rules state, for each key to which the level gives no value of its own.
    fn add_facts(&mut self, context: &Context<'d>) {
        for (line, rule) in self.domain.rules() {
            if let RuleKind::Definition(head) = &rule.kind
                && self.domain.is_fixed(head.table)
            {
                let fact = Binding::default().fact(head, self.domain);
                if value_of(&self.given, &self.domain.key(&fact)).is_none() {
                    self.given.insert(fact);
                    context.note_fired(line);
                }
            }
        }
    }

    /// Phase 1: "it takes in the game's inputs".
    pub(super) fn take_in(&mut self, inputs: Vec<Input>, context: &Context<'d>) {
        for input in &inputs {
            if let Input::Forget(entity) = input {
                self.forget(entity, context);
            }
        }
        for input in inputs {
            match input {
                Input::Happens(event) if self.admits(&event) => {
                    let is_counted = self.domain.is_counted(event.table);
                    self.landed.facts.insert(if is_counted { event.numbered(&self.landed.facts) } else { event });
                }
                Input::Set(fact) if self.admits(&fact) => set(&mut self.given, &fact, self.domain),
                // A key outside its range type is not there to be removed, and so that is no fault.
                Input::Remove(key) if !key.row.iter().any(Value::has_nan) || self.admits(&key) => {
                    write(&mut self.given, &key, None);
                }
                Input::Sync(table, facts) => {
                    // A key whose new value is bad keeps its old one.
                    let keys: Facts = facts.iter().map(|fact| self.domain.key(fact)).collect();
                    self.given.retain(|fact| fact.table != table || keys.contains(&self.domain.key(fact)));
                    self.take_in(facts.into_iter().map(Input::Set).collect(), context);
                }
                _ => {}
            }
        }
    }

    /// Whether an input is sound. It is a fault if it has "NaN, or a value outside its range type".
    fn admits(&mut self, fact: &Fact) -> bool {
        let is_sound = !fact.row.iter().any(Value::has_nan) && range::fact_fits(self.domain, fact);
        if !is_sound {
            self.faults.insert(Fault::new(self.now(), FaultKind::BadInput, print::fact(self.domain, fact)));
        }
        is_sound
    }

    /// "Removes every row, timer and trajectory that has the entity." It goes from the past too, and so "no `on stops`
    /// law fires".
    pub(super) fn forget(&mut self, entity: &Value, context: &Context<'d>) {
        let gone = Gone::new(self.domain, entity);
        for fact in self.reached.iter().filter(|fact| gone.is_in(&fact.row)) {
            context.note(fact.table, Incident::Forgotten);
        }
        for facts in self.past.iter_mut().map(Rc::make_mut) {
            facts.retain(|fact| !gone.is_in(&fact.row));
        }
        let stored = [&mut self.carried, &mut self.landed].map(|stored| [&mut stored.facts, &mut stored.released]);
        for facts in stored.into_iter().flatten().chain([&mut self.given]) {
            *facts = facts.iter().filter_map(|fact| gone.spares(fact)).collect();
        }
        self.add_facts(context);
        self.agenda.forget(gone);
        self.lasting.forget(gone);
        self.runs.retain(|run| !run.mentions(gone));
    }
}

/// Gives a key the value in `fact`, in place of any other.
fn set(facts: &mut Facts, fact: &Fact, domain: &Domain) {
    let key = domain.key(fact);
    write(facts, &key, Some(&fact.row[key.row.len()..]));
}
