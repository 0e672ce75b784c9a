//! Answers `why`: takes a copy of the world back through its recording, and shows each instant to the tracer.

use super::binding::{Premise, pattern_of};
use super::collapse::collapse;
use super::explanation::{Explanation, StepId};
use super::query::Query;
use super::trace::Tracer;
use crate::Time;
use crate::inputs::{Input, Queue};
use crate::rules::Rules;
use crate::store::Store;
use crate::tick::{Agent, Ticker};

/// Explains each fact at its instant. A fact is a table and a key, with a value or without. With no instant it is
/// about the present, or for an event the last time that it happened. `world` is a copy.
pub(crate) fn explain(mut world: Ticker<impl Agent>, facts: &Queue, instants: &[Option<Time>]) -> Vec<Explanation> {
    let rules = world.rules().clone();
    let mut questions = Questions {
        rules: &rules,
        facts,
        instants,
        now: world.now(),
        roots: vec![None; instants.len()],
        tracer: Tracer::new(&rules),
    };
    let is_sound = world.restore_all_views().is_ok();
    // The nodes keep handles from instants that the copy has left.
    world.machine.store.boxes.keep_all();

    questions.visit_instant(&mut world.machine.store, None);
    while is_sound && questions.need_earlier_instants() {
        if !world.revisit(|store, inputs| questions.visit_instant(store, Some(inputs))) {
            break;
        }
    }
    let reaches_start = world.now() == 0;
    questions.finish(&mut world.machine.store, reaches_start)
}

/// The facts that the game has asked about.
struct Questions<'a> {
    rules: &'a Rules,
    facts: &'a Queue,
    /// One for each fact.
    instants: &'a [Option<Time>],
    /// The instant of the world that was asked.
    now: Time,
    /// The node of each fact, once the copy has gone back to its instant.
    roots: Vec<Option<StepId>>,
    tracer: Tracer<'a>,
}

impl Questions<'_> {
    fn need_earlier_instants(&self) -> bool {
        self.roots.contains(&None) || self.tracer.has_open_nodes()
    }

    fn visit_instant(&mut self, store: &mut Store, inputs: Option<&Queue>) {
        for (position, (fact, &at)) in self.facts.inputs.iter().zip(self.instants).enumerate() {
            if self.roots[position].is_none() {
                self.roots[position] = self.root(fact, at, store);
            }
        }
        self.tracer.visit_instant(store, inputs);
    }

    /// The node of a fact. Nothing if it is about an earlier instant than the store's.
    fn root(&mut self, fact: &Input, at: Option<Time>, store: &mut Store) -> Option<StepId> {
        let wants_last_occurrence = at.is_none() && self.rules.program.tables[fact.table].transient;
        if !wants_last_occurrence && at.unwrap_or(self.now) < store.now {
            return None;
        }
        let mut premise = self.absence_of(fact, store);
        match Query::new(self.rules, store).rows(fact.table, &premise.row).pop() {
            Some(row) => {
                premise.row = pattern_of(&row);
                premise.holds = true;
            }
            None if wants_last_occurrence => return None,
            None => {}
        }
        Some(self.tracer.node(premise, store.now, None, &store.boxes))
    }

    fn absence_of(&self, fact: &Input, store: &mut Store) -> Premise {
        let row = self.facts.import_row(fact, self.rules, &mut store.boxes);
        Premise { table: fact.table, row: pattern_of(&row), holds: false, chosen: None }
    }

    /// A fact that the recording does not reach counts as absent now.
    fn finish(mut self, store: &mut Store, reaches_start: bool) -> Vec<Explanation> {
        let mut roots = Vec::new();
        for (root, fact) in std::mem::take(&mut self.roots).into_iter().zip(&self.facts.inputs) {
            roots.push(root.unwrap_or_else(|| {
                let premise = self.absence_of(fact, store);
                self.tracer.node(premise, self.now, None, &store.boxes)
            }));
        }
        let steps = collapse(self.rules, &self.tracer.nodes, reaches_start);
        roots.into_iter().map(|root| Explanation { steps: steps.clone(), root }).collect()
    }
}
