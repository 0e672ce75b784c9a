//! One ground program in clasp, which is clingo's solver.
//!
//! What clingo 5.6 does, by its source:
//! - Making a control writes to globals, so that takes turns with the clingo evaluator. Reading aspif and solving
//!   touch only the control and tables that have locks of their own, so searches on several threads run side by side.
//! - aspif is read only as a control's first input, so each program gets a control of its own.
//! - Reading a program and preparing it both run on the calling thread, and neither can be interrupted.
//! - An asynchronous solve then runs on a thread of clingo's, which sleeps from each model until `resume`. `cancel`
//!   stops it and waits for it, and the handle must be closed before the control is freed.
//! - No Rust callback is registered, so no panic can unwind into clingo.
//! - Atoms and weights have 32 bits. Sums of costs have 64.

use std::sync::Mutex;

use clingo::{Control, SolveHandle, SolveMode, SolveResult, SolverLiteral};

use super::aspif::{GroundProgram, Output};
use super::circuit::Lit;
use super::halt::{Allowance, Halting, POLL};
use super::query::Model;
use crate::clingo::access::{self, Turn};

/// A model, with what clasp says of it.
pub(super) struct Found {
    pub model: Model,
    /// By priority, the greatest first. It leaves out the costs that every model has.
    pub cost: Vec<i64>,
    /// Whether it is known to be among the best.
    pub is_best: bool,
}

/// A control, which is inside its handle while it solves. Without a program it has no models.
#[derive(Default)]
pub(super) struct Clasp {
    control: Option<Control>,
    handle: Option<SolveHandle>,
    /// The gates to read from a model, ascending, each with clingo's name for it.
    outputs: Vec<(Lit, SolverLiteral)>,
}

impl Clasp {
    /// Every use goes through here, so that clingo's thread runs only while this one has [entered](access::enter).
    /// `work` may succeed only with the solver at a model or at its end.
    pub fn with<T>(&mut self, work: impl FnOnce(&mut Clasp) -> Halting<T>) -> Halting<T> {
        let _inside = access::enter();
        let outcome = work(self);
        if outcome.is_err() {
            self.stop()?;
        }
        outcome
    }

    /// Takes this program in place of any that it has.
    pub fn load(&mut self, program: GroundProgram, allowance: &Allowance) -> Halting<()> {
        self.unload()?;
        let mut options = vec!["--warn=none".to_owned()];
        if program.has_hints {
            options.push("--heuristic=Domain".to_owned());
        }
        let mut control = Turn::take().new_control(options)?;
        self.outputs = literals(&program.outputs)?;
        self.check(allowance)?;
        control.add("base", &[], &program.text)?;
        self.control = Some(control);
        Ok(())
    }

    /// Starts to solve, with these of clingo's settings changed. What earlier solves have learnt is kept.
    pub fn start(&mut self, settings: &[(&str, &str)], allowance: &Allowance) -> Halting<()> {
        self.stop()?;
        self.check(allowance)?;
        let Some(mut control) = self.control.take() else { return Ok(()) };
        let configuration = control.configuration_mut()?;
        for (name, value) in settings {
            let key = configuration.map_at(configuration.root()?, name)?;
            configuration.value_set(key, value)?;
        }
        self.handle = Some(control.solve(SolveMode::ASYNC | SolveMode::YIELD, &[])?);
        Ok(())
    }

    /// The solver rests after the model, until this is called again.
    pub fn next(&mut self, allowance: &Allowance) -> Halting<Option<Found>> {
        self.check(allowance)?;
        if let Some(handle) = &mut self.handle {
            // This does nothing unless the solver is at a model that has been taken.
            handle.resume()?;
        }
        while self.handle.as_mut().is_some_and(|handle| !handle.wait(POLL)) {
            self.check(allowance)?;
        }
        let Some(handle) = &mut self.handle else { return Ok(None) };
        let Some(model) = handle.model()? else { return Ok(None) };
        let mut gates = Vec::new();
        for &(gate, literal) in &self.outputs {
            if model.is_true(literal)? {
                gates.push(gate);
            }
        }
        Ok(Some(Found { model: Model::new(gates), cost: model.cost()?, is_best: model.optimality_proven()? }))
    }

    /// Once [`Clasp::next`] has given nothing: whether that is because nothing is left, and not because of a limit.
    pub fn is_exhausted(&mut self) -> Halting<bool> {
        let Some(handle) = &mut self.handle else { return Ok(true) };
        Ok(handle.get()?.contains(SolveResult::EXHAUSTED))
    }

    fn stop(&mut self) -> Halting<()> {
        if let Some(mut handle) = self.handle.take() {
            handle.cancel()?;
            self.control = Some(handle.close()?);
        }
        Ok(())
    }

    fn unload(&mut self) -> Halting<()> {
        self.stop()?;
        self.control = None;
        Ok(())
    }

    /// Fails if the time is up, and never returns if the process is quitting.
    fn check(&mut self, allowance: &Allowance) -> Halting<()> {
        if access::is_quitting() {
            self.stop()?;
            // The way back in is closed, so the thread sleeps here until the process is gone.
            drop(access::step_out());
        }
        allowance.check_time()
    }
}

impl Drop for Clasp {
    fn drop(&mut self) {
        let _ = self.with(Clasp::unload);
    }
}

/// A literal is just its atom's number, but only a backend gives one out, and a control whose backend has been used
/// refuses aspif. So a spare control makes them, numbered from 1 as in the text.
fn literals(outputs: &[Output]) -> Halting<Vec<(Lit, SolverLiteral)>> {
    static MADE: Mutex<Vec<SolverLiteral>> = Mutex::new(Vec::new());
    let mut made = access::lock(&MADE);
    let needed = outputs.iter().map(|output| output.atom).max().unwrap_or(0);
    if made.len() < needed {
        let mut control = Turn::take().new_control(Vec::new())?;
        let mut backend = control.backend()?;
        *made = (0..2 * needed).map(|_| backend.add_atom(None).map(SolverLiteral::from)).collect::<Result<_, _>>()?;
    }
    Ok(outputs.iter().map(|output| (output.gate, made[output.atom - 1])).collect())
}
