//! Puts queries to clingo's solver.
//!
//! What clingo 5.6 does, by its source:
//! - Making a control writes to globals, so that takes the same lock as the clingo evaluator. Reading aspif and
//!   solving touch only the control, so searches on several threads run side by side.
//! - aspif is read only as a control's first input, so each program gets a control of its own.
//! - An asynchronous solve runs on a thread of clingo's. `cancel` stops it and waits for it, and the handle must be
//!   closed before the control is freed.
//! - No Rust callback is registered, so no panic can unwind into clingo.
//! - Atoms and weights have 32 bits. Sums of costs have 64.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use clingo::{Control, SolveHandle, SolveMode, SolveResult, SolverLiteral};

use super::aspif::{self, Ground, Query};
use super::circuit::{Circuit, Lit, TRUE};
use super::halt::{Allowance, Halt, Halting};

/// The gates that hold, of those that the query asked about, ascending.
#[derive(Default)]
pub(super) struct Model(Vec<Lit>);

impl Model {
    pub fn holds(&self, lit: Lit) -> bool {
        (lit.abs() == TRUE || self.0.binary_search(&lit.abs()).is_ok()) == (lit > 0)
    }
}

/// How often a running solve looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(2);
/// Improving on each solution in turn is quickest for easy problems, so that comes first, for this many conflicts divided
/// by the bytes of the program. The core-guided strategy, which follows, is far better at proving that a plan is the best.
const EASY_EFFORT: usize = 100_000_000;
const CORE_GUIDED: &str = "usc,oll,stratify";

/// A control, which is inside its handle while it solves.
#[derive(Default)]
struct Clasp {
    control: Option<Control>,
    handle: Option<SolveHandle>,
    read: Vec<(Lit, SolverLiteral)>,
}

fn new_control(options: Vec<String>) -> Halting<Control> {
    let _turn = crate::clingo::GLOBALS.lock().unwrap_or_else(PoisonError::into_inner);
    Ok(clingo::control(options)?)
}

/// A literal is just its atom's number, but only a backend gives one out, and a control whose backend has been used
/// refuses aspif. So a spare control makes them, numbered from 1 as in the text.
fn literals(read: &[(Lit, usize)]) -> Halting<Vec<(Lit, SolverLiteral)>> {
    static MADE: Mutex<Vec<SolverLiteral>> = Mutex::new(Vec::new());
    let (mut made, needed) =
        (MADE.lock().unwrap_or_else(PoisonError::into_inner), read.iter().map(|&(_, atom)| atom).max().unwrap_or(0));
    if made.len() < needed {
        let mut control = new_control(Vec::new())?;
        let mut backend = control.backend()?;
        *made = (0..2 * needed).map(|_| backend.add_atom(None).map(SolverLiteral::from)).collect::<Result<_, _>>()?;
    }
    Ok(read.iter().map(|&(gate, atom)| (gate, made[atom - 1])).collect())
}

impl Clasp {
    fn new(Ground { text, read }: &Ground, query: &Query) -> Halting<Clasp> {
        let mut options = vec!["--warn=none".to_owned()];
        options.extend(query.seed.map(|_| "--heuristic=Domain".to_owned()));
        let mut control = new_control(options)?;
        let read = literals(read)?;
        control.add("base", &[], text)?;
        Ok(Clasp { control: Some(control), handle: None, read })
    }

    fn stop(&mut self) -> Halting<()> {
        if let Some(mut handle) = self.handle.take() {
            handle.cancel()?;
            self.control = Some(handle.close()?);
        }
        Ok(())
    }

    fn start(&mut self, settings: &[(&str, &str)]) -> Halting<()> {
        self.stop()?;
        let Some(mut control) = self.control.take() else { return Ok(()) };
        let configuration = control.configuration_mut()?;
        for (name, value) in settings {
            let key = configuration.map_at(configuration.root()?, name)?;
            configuration.value_set(key, value)?;
        }
        self.handle = Some(control.solve(SolveMode::ASYNC | SolveMode::YIELD, &[])?);
        Ok(())
    }

    /// The next model, with whether it is known to be among the best.
    fn next(&mut self, allowance: &Allowance) -> Halting<Option<(Model, bool)>> {
        let Some(handle) = &mut self.handle else { return Ok(None) };
        while !handle.wait(POLL) {
            allowance.check_time()?;
        }
        let Some(model) = handle.model()? else { return Ok(None) };
        let mut gates = Vec::new();
        for &(gate, literal) in &self.read {
            gates.extend(model.is_true(literal)?.then_some(gate));
        }
        let found = (Model(gates), model.optimality_proven()?);
        handle.resume()?;
        Ok(Some(found))
    }

    /// Keeps the cheapest model. Returns whether the search space is exhausted.
    fn improve(&mut self, best: &mut Option<Model>, query: &Query, allowance: &Allowance) -> Halting<bool> {
        while let Some((model, _)) = self.next(allowance)? {
            if best.as_ref().is_none_or(|best| query.cost(&model) < query.cost(best)) {
                *best = Some(model);
            }
            allowance.check_time()?;
        }
        let result = self.handle.as_mut().map(SolveHandle::get).transpose()?;
        Ok(result.is_some_and(|result| result.contains(SolveResult::EXHAUSTED)))
    }
}

impl Drop for Clasp {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

impl Query {
    /// By priority, the greatest first.
    pub fn cost(&self, model: &Model) -> Vec<i128> {
        let costs: Vec<_> = self.costs.iter().rev().collect();
        let total = |level: &[(&(i64, Lit), &i128)]| {
            level.iter().filter(|((_, lit), _)| model.holds(*lit)).map(|(_, weight)| **weight).sum()
        };
        costs.chunk_by(|a, b| a.0.0 == b.0.0).map(total).collect()
    }

    fn has_costs(&self) -> bool {
        self.costs.iter().any(|(&(_, lit), &weight)| lit.abs() != TRUE && weight != 0)
    }
}

/// The best model, with whether that is proved. Once there is a model, running out of time is no error.
pub(super) fn best(circuit: &Circuit, query: &Query, allowance: &Allowance) -> Halting<Option<(Model, bool)>> {
    allowance.check_time()?;
    if query.forbidden.contains(&TRUE) {
        return Ok(None);
    }
    let Some(ground) = aspif::write(circuit, query, allowance.size)? else { return Ok(Some((Model::default(), true))) };
    let mut clasp = Clasp::new(&ground, query)?;
    if !query.has_costs() {
        clasp.start(&[])?;
        return Ok(clasp.next(allowance)?.map(|(model, _)| (model, true)));
    }
    let mut best = None;
    match optimise(&mut clasp, (EASY_EFFORT / ground.text.len()).clamp(100, 5000), &mut best, query, allowance) {
        Err(Halt::Stopped) if best.is_some() => Ok(best.map(|model| (model, false))),
        outcome => outcome.map(|()| best.map(|model| (model, true))),
    }
}

fn optimise(
    clasp: &mut Clasp,
    conflicts: usize,
    best: &mut Option<Model>,
    query: &Query,
    allowance: &Allowance,
) -> Halting<()> {
    clasp.start(&[("solve.solve_limit", &conflicts.to_string())])?;
    if clasp.improve(best, query, allowance)? {
        return Ok(());
    }
    // The core-guided strategy has little to show until it ends, so it leaves half of the time to the other.
    let half = Allowance { deadline: allowance.left().map(|left| Instant::now() + left / 2), ..allowance.clone() };
    clasp.start(&[("solve.solve_limit", "umax"), ("solver.opt_strategy", CORE_GUIDED)])?;
    match clasp.improve(best, query, &half) {
        Err(Halt::Stopped) => allowance.check_time()?,
        outcome => return outcome.map(drop),
    }
    clasp.start(&[("solver.opt_strategy", "bb")])?;
    clasp.improve(best, query, allowance).map(drop)
}

/// All the best models of a query, found one at a time.
pub(super) struct Models {
    clasp: Clasp,
    has_costs: bool,
    /// The one model of a query that involves no gate.
    trivial: Option<Model>,
}

impl Models {
    pub fn new(circuit: &Circuit, query: &Query, allowance: &Allowance) -> Halting<Models> {
        let mut models = Models { clasp: Clasp::default(), has_costs: query.has_costs(), trivial: None };
        if !query.forbidden.contains(&TRUE) {
            match aspif::write(circuit, query, allowance.size)? {
                Some(ground) => models.clasp = Clasp::new(&ground, query)?,
                None => models.trivial = Some(Model::default()),
            }
        }
        models.clasp.start(&[
            ("solve.models", "0"),
            ("solve.opt_mode", "optN"),
            ("solver.opt_strategy", CORE_GUIDED),
        ])?;
        Ok(models)
    }

    pub fn next(&mut self, allowance: &Allowance) -> Halting<Option<Model>> {
        allowance.check_time()?;
        while let Some((model, is_best)) = self.clasp.next(allowance)? {
            if is_best || !self.has_costs {
                return Ok(Some(model));
            }
        }
        Ok(self.trivial.take())
    }
}
