//! What a model says to do, in terms that outlive the grounding.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::Word;

use super::circuit::lits_of;
use super::ground::Grounder;
use super::solver::Model;
use super::{Limits, rehearsal};
use crate::Time;
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::Question;
use crate::inputs::{Action, Queue};
use crate::store::Store;
use crate::tick::Ticker;

#[derive(Clone)]
pub(crate) struct History {
    pub question: Question,
    pub limits: Limits,
    /// The world that was searched, with what was guessed of it.
    pub start: Arc<Ticker>,
    /// The chosen events and the assumed draws.
    pub inputs: BTreeMap<Time, Queue>,
    pub steps: u32,
    pub cost: Vec<i64>,
    pub was_regrounded: bool,
    pub frame: Arc<RawFrame>,
}

impl History {
    pub fn instant(&self, step: u32) -> Time {
        self.start.now() + self.limits.lead + Time::from(step) * self.limits.grain
    }

    /// The tables once the instant of a step has settled.
    pub fn settled(&self, step: u32) -> Option<Store> {
        rehearsal::settled(&self.start, &self.inputs, self.instant(step))
    }
}

/// The inputs of the instants up to position `last`. `shift` is how much later the world is than the grounding.
pub(super) fn inputs(grounder: &Grounder, model: &Model, last: usize, shift: Time) -> BTreeMap<Time, Queue> {
    let (store, mut inputs) = (&grounder.background.machine.store, BTreeMap::<Time, Queue>::new());
    for instant in &grounder.open.instants[..=last] {
        let mut push = |table, action, row: &[Word]| {
            inputs.entry(instant.at + shift).or_default().push_words(table, action, row, &store.rules, &store.boxes)
        };
        for ((inbox, row), _) in instant.choices.iter().filter(|(_, gate)| model.holds(*gate)) {
            push(store.rules.tables[*inbox].declared, Action::Happen, row);
        }
        for draw in &instant.draws {
            let present: Vec<_> = draw.outcomes.iter().copied().filter(|(present, _)| model.holds(*present)).collect();
            if let Some(outcome) = lits_of(&present).position(|drawn| model.holds(drawn)) {
                push(store.rules.special.always, Action::Force, &[draw.key as Word, outcome as Word]);
            }
        }
    }
    inputs
}

/// The world with the guesses of `choose initially` in place.
pub(super) fn guessed(world: &Arc<Ticker>, grounder: &Grounder, model: &Model) -> Result<Arc<Ticker>, Fault> {
    let (store, guesses) = (&grounder.background.machine.store, &grounder.open.guesses);
    if guesses.is_empty() {
        return Ok(world.clone());
    }
    let (mut world, mut writes) = (Ticker::clone(world), Queue::default());
    for ((inbox, row), _) in guesses {
        let info = &store.rules.tables[*inbox];
        writes.push_words(info.declared, Action::Remove, &row[..info.shape.key_width], &store.rules, &store.boxes);
    }
    for ((inbox, row), _) in guesses.iter().filter(|(_, gate)| model.holds(*gate)) {
        writes.push_words(store.rules.tables[*inbox].declared, Action::Set, row, &store.rules, &store.boxes);
    }
    world.overwrite(&writes)?;
    Ok(Arc::new(world))
}
