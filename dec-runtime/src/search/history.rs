//! What a model says to do, in terms that outlive the grounding.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::Word;

use super::ground::{Draw, Grounder};
use super::query::Model;
use super::{Limits, replay};
use crate::Time;
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::{Action, Question, Queue};
use crate::store::Store;
use crate::tick::Ticker;

/// A solution, without types.
#[derive(Clone)]
pub(crate) struct History {
    pub question: Question,
    pub limits: Limits,
    /// The world that was searched, with what was guessed of it.
    pub start: Arc<Ticker>,
    /// The chosen events and the assumed draws.
    pub inputs: BTreeMap<Time, Queue>,
    pub steps: u32,
    /// By priority, the greatest first.
    pub cost: Vec<i64>,
    /// Whether its grounding came from the cache.
    pub was_cached: bool,
    /// What the native evaluator made of the inputs.
    pub frame: Arc<RawFrame>,
}

impl History {
    pub fn instant(&self, step: u32) -> Time {
        self.start.now() + self.limits.lead + Time::from(step) * self.limits.grain
    }

    /// The tables once the instant of a step has settled.
    pub fn settled(&self, step: u32) -> Option<Store> {
        replay::settled(&self.start, &self.inputs, self.instant(step))
    }
}

/// The inputs of the instants up to position `last`. `shift` is how much later the world is than the grounding.
pub(super) fn inputs(grounder: &Grounder, model: &Model, last: usize, shift: Time) -> BTreeMap<Time, Queue> {
    let Store { rules, boxes, .. } = grounder.background.store();
    let mut inputs: BTreeMap<Time, Queue> = BTreeMap::new();
    for instant in &grounder.open.instants[..=last] {
        let mut push = |table, action, row: &[Word]| {
            let queue = inputs.entry(instant.at + shift).or_default();
            queue.push_words(table, action, row, rules, boxes);
        };
        for event in model.select(&instant.choices) {
            push(rules.tables[event.table].declared, Action::Happen, &event.words);
        }
        for draw in &instant.draws {
            if let Some(outcome) = outcome_of(draw, model) {
                push(rules.special.always, Action::Force, &[draw.key as Word, outcome as Word]);
            }
        }
    }
    inputs
}

/// The position of the outcome that was drawn. A world numbers only the outcomes that are there to be drawn.
fn outcome_of(draw: &Draw, model: &Model) -> Option<usize> {
    let mut present = draw.outcomes.iter().filter(|outcome| model.holds(outcome.present));
    present.position(|outcome| model.holds(outcome.drawn))
}

/// The world with the guesses of `choose initially` in place.
pub(super) fn guessed(world: &Arc<Ticker>, grounder: &Grounder, model: &Model) -> Result<Arc<Ticker>, Fault> {
    let guesses = &grounder.open.guesses;
    if guesses.is_empty() {
        return Ok(world.clone());
    }
    let Store { rules, boxes, .. } = grounder.background.store();
    let mut writes = Queue::default();
    // Each key on offer loses what the world has for it, whether or not a value is chosen.
    for (guess, _) in guesses {
        let info = &rules.tables[guess.table];
        writes.push_words(info.declared, Action::Remove, &guess.words[..info.shape.key_width], rules, boxes);
    }
    for guess in model.select(guesses) {
        writes.push_words(rules.tables[guess.table].declared, Action::Set, &guess.words, rules, boxes);
    }
    let mut world = Ticker::clone(world);
    world.overwrite(&writes)?;
    Ok(Arc::new(world))
}
