//! The world at any instant, through a narrative and through edits of the rules.
//!
//! An edit is part of history: the old rules hold up to its instant, and the new ones take over the state there. So
//! the world is kept as it was just after each edit, and any later instant is played again from there.

use std::rc::Rc;

use dec_runtime::Time;

use crate::domain::Domain;
use crate::run::{Run, Step};

/// Past this, the oldest part of history is dropped.
const MOST_EDITS: usize = 100;

#[derive(Clone)]
pub struct History {
    pub seed: u64,
    pub steps: Vec<Step>,
    /// By instant. There is always one.
    starts: Vec<Run>,
}

impl History {
    pub fn new(domain: Rc<Domain>, seed: u64, steps: Vec<Step>) -> History {
        History { seed, steps, starts: vec![Run::new(domain, seed)] }
    }

    /// The rules as they were last edited.
    pub fn domain(&self) -> &Rc<Domain> {
        &self.starts[self.starts.len() - 1].domain
    }

    pub fn first_instant(&self) -> Time {
        self.starts[0].engine.now()
    }

    pub fn last_edit(&self) -> Time {
        self.starts[self.starts.len() - 1].engine.now()
    }

    /// The world at an instant. It goes on from `known` if that is on the way.
    pub fn at(&self, instant: Time, known: Option<&Run>) -> Run {
        let start = self.starts.iter().rfind(|start| start.engine.now() <= instant).unwrap_or(&self.starts[0]);
        let is_on_the_way = |known: &&Run| {
            Rc::ptr_eq(&known.domain, &start.domain) && (start.engine.now()..=instant).contains(&known.engine.now())
        };
        let mut run = known.filter(is_on_the_way).unwrap_or(start).clone();
        run.play(&self.steps, instant);
        run
    }

    /// From the instant of `before` on, these rules hold. Later edits are dropped. If the rules cannot take over the
    /// state, history starts again under them, and the error says why.
    pub fn edit(&mut self, before: &Run, domain: Rc<Domain>) -> Result<(), String> {
        let now = before.engine.now();
        let taken_over = if now == 0 { Ok(None) } else { before.under(domain.clone()).map(Some) };
        let Ok(Some(start)) = taken_over else {
            self.starts = vec![Run::new(domain, self.seed)];
            return taken_over.map(|_| ());
        };
        self.starts.retain(|earlier| earlier.engine.now() < now);
        self.starts.push(start);
        if self.starts.len() > MOST_EDITS {
            self.starts.remove(0);
        }
        Ok(())
    }

    /// Replaces the narrative. If that changes the past of an edit, the edit moves back to where they first differ.
    pub fn set_steps(&mut self, steps: Vec<Step>) -> Result<(), String> {
        let same = self.steps.iter().zip(&steps).take_while(|(old, new)| old == new).count();
        let changed = self.steps[same..].iter().chain(&steps[same..]).map(|step| step.at).min();
        self.steps = steps;
        match changed.filter(|&instant| instant < self.last_edit()) {
            Some(instant) => self.edit(&self.at(instant, None), self.domain().clone()),
            None => Ok(()),
        }
    }
}
