//! Puts queries to clingo's solver: for the best model, or for all the best.
//!
//! clasp has two ways to optimise. *Branch and bound* finds a model, and then demands a cheaper one. The *core-guided*
//! strategy assumes that nothing costs anything, and gives up assumptions as it must.
//!
//! Both go wrong in clasp 3.3.9 if a condition is a cost at one priority and a reward at a lower one, because that
//! makes a negative weight. A query cannot rule this out, since clasp merges conditions that it finds to be equal or
//! opposite. [`Ending::Looping`] and [`with_bound`] say what happens to each, and what is done about it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::aspif::{self, GroundProgram, Priorities};
use super::circuit::{Circuit, TRUE};
use super::clasp::{Clasp, Found};
use super::halt::{Allowance, Halt, Halting};
use super::query::{Model, Query};
use super::worker::Worker;

/// Branch and bound is quickest for easy problems, so that comes first, for this many conflicts divided by the bytes of
/// the program. The core-guided strategy, which follows, is far better at proving that a plan is the best.
const EASY_EFFORT: usize = 100_000_000;
const CORE_GUIDED: &str = "usc,oll,stratify";
/// Branch and bound often recovers from a model that is no better. It is given up after this many in a row.
const MOST_SETBACKS: usize = 100;

/// The cheapest model that was found.
pub(super) struct Best {
    pub model: Model,
    /// It is false if the time ran out while a cheaper one was sought.
    pub is_proved: bool,
}

impl Best {
    fn proved(model: Model) -> Best {
        Best { model, is_proved: true }
    }
}

/// Gives nothing if the query has no model. Once there is a model, running out of time is no error.
pub(super) fn best(circuit: &Circuit, query: &Query, allowance: &Allowance) -> Halting<Option<Best>> {
    allowance.check_time()?;
    if query.forbidden.contains(&TRUE) {
        return Ok(None);
    }
    let Some(program) = aspif::write(circuit, query, Priorities::Together, allowance)? else {
        return Ok(Some(Best::proved(Model::default())));
    };
    let mut worker = Worker::new(allowance)?;
    if program.priorities == 0 {
        let found = worker.run(allowance, |clasp, allowance| {
            clasp.load(program, allowance)?;
            clasp.start(&[], allowance)?;
            clasp.next(allowance)
        })?;
        return Ok(found.map(|found| Best::proved(found.model)));
    }

    let cheapest = Cheapest::default();
    let mut attempt = |program: GroundProgram| {
        let cheapest = cheapest.clone();
        worker.run(allowance, move |clasp, allowance| optimise(clasp, program, &cheapest, allowance))
    };
    let mut outcome = attempt(program);
    if let Ok(Ending::Looping) = outcome {
        let apart = aspif::write(circuit, query, Priorities::Apart, allowance);
        outcome = apart.and_then(|program| attempt(program.expect("the query has costs")));
    }
    let model = cheapest.lock().take().map(|found| found.model);
    match outcome {
        Ok(Ending::Exhausted) => Ok(model.map(Best::proved)),
        Ok(Ending::OutOfConflicts | Ending::Looping) => Err(Halt::Solver("clingo stopped before it was done".into())),
        Err(Halt::Stopped) if model.is_some() => Ok(model.map(|model| Best { model, is_proved: false })),
        Err(halt) => Err(halt),
    }
}

/// The first model with the least cost so far. The caller shares it with the worker, so as to have it when time is up.
#[derive(Clone, Default)]
struct Cheapest(Arc<Mutex<Option<Found>>>);

impl Cheapest {
    fn lock(&self) -> MutexGuard<'_, Option<Found>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn offer(&self, found: Found) {
        let mut cheapest = self.lock();
        if cheapest.as_ref().is_none_or(|cheapest| found.cost < cheapest.cost) {
            *cheapest = Some(found);
        }
    }
}

/// How a solve that optimises has ended.
#[derive(PartialEq, Eq)]
enum Ending {
    /// There is no cheaper model.
    Exhausted,
    OutOfConflicts,
    /// Branch and bound keeps giving models that are no better, and may do so for ever. With negative weights and three
    /// priorities, clasp sorts the weights wrongly (`CmpWeight`), and then overlooks some that break its bound. It
    /// rules out no model wrongly, so the other endings can be trusted. [`Priorities::Apart`] is the cure.
    Looping,
}

/// Tries a short branch and bound, then the core-guided strategy, and then branch and bound for the time that is left.
fn optimise(clasp: &mut Clasp, program: GroundProgram, cheapest: &Cheapest, allowance: &Allowance) -> Halting<Ending> {
    let conflicts = (EASY_EFFORT / program.text.len()).clamp(100, 5000);
    let bounded = with_bound("opt", program.priorities);
    clasp.load(program, allowance)?;

    clasp.start(&[("solve.solve_limit", &conflicts.to_string())], allowance)?;
    let ending = improve(clasp, cheapest, allowance)?;
    if ending != Ending::OutOfConflicts {
        return Ok(ending);
    }

    // The core-guided strategy has little to show until it ends, so it leaves half of the time to the other.
    let halfway = allowance.time_left().map(|left| Instant::now() + left / 2);
    let half = Allowance { deadline: halfway, ..allowance.clone() };
    let settings = [("solve.solve_limit", "umax"), ("solver.opt_strategy", CORE_GUIDED), ("solve.opt_mode", &bounded)];
    clasp.start(&settings, allowance)?;
    match improve(clasp, cheapest, &half) {
        Err(Halt::Stopped) => {}
        outcome => return outcome,
    }

    clasp.start(&[("solver.opt_strategy", "bb"), ("solve.opt_mode", "opt")], allowance)?;
    improve(clasp, cheapest, allowance)
}

/// Takes the models of the solve that has been started.
fn improve(clasp: &mut Clasp, cheapest: &Cheapest, allowance: &Allowance) -> Halting<Ending> {
    // Each solve starts without a bound, so its first models may well be worse than `cheapest`.
    let mut least: Option<Vec<i64>> = None;
    let mut setbacks = 0;
    while let Some(found) = clasp.next(allowance)? {
        if least.as_ref().is_none_or(|least| found.cost < *least) {
            least = Some(found.cost.clone());
            setbacks = 0;
            cheapest.offer(found);
        } else {
            setbacks += 1;
            if setbacks == MOST_SETBACKS {
                return Ok(Ending::Looping);
            }
        }
    }
    Ok(if clasp.is_exhausted()? { Ending::Exhausted } else { Ending::OutOfConflicts })
}

/// A value for `opt_mode` with a bound that every model meets. The core-guided strategy must have one.
///
/// Its own first bound is `i64::MAX`. If the costs of the highest priority are known from the start, it goes straight
/// to the next, where the lower bound may be negative. The difference of the two then overflows, and `pushPath` loops
/// for ever, without looking for an interrupt.
fn with_bound(mode: &str, priorities: usize) -> String {
    // The costs of a priority have 32 bits.
    let bound = format!(",{}", 1_i64 << 40);
    format!("{mode}{}", bound.repeat(priorities))
}

/// All the best models of a query. Each is sought only while it is being asked for.
pub(super) struct Models {
    worker: Worker,
    /// The program, until the first model is asked for.
    program: Option<GroundProgram>,
    has_costs: bool,
    /// The one model of a query that involves no gate.
    trivial: Option<Model>,
}

impl Models {
    pub fn new(circuit: &Circuit, query: &Query, allowance: &Allowance) -> Halting<Models> {
        let mut models = Models { worker: Worker::new(allowance)?, program: None, has_costs: false, trivial: None };
        if !query.forbidden.contains(&TRUE) {
            models.program = aspif::write(circuit, query, Priorities::Together, allowance)?;
            match &models.program {
                Some(program) => models.has_costs = program.priorities > 0,
                None => models.trivial = Some(Model::default()),
            }
        }
        Ok(models)
    }

    pub fn next(&mut self, allowance: &Allowance) -> Halting<Option<Model>> {
        allowance.check_time()?;
        if let Some(model) = self.trivial.take() {
            return Ok(Some(model));
        }
        let program = self.program.take();
        let has_costs = self.has_costs;
        self.worker.run(allowance, move |clasp, allowance| {
            if let Some(program) = program {
                let mode = with_bound("optN", program.priorities);
                clasp.load(program, allowance)?;
                let settings = [("solve.models", "0"), ("solve.opt_mode", &mode), ("solver.opt_strategy", CORE_GUIDED)];
                clasp.start(&settings, allowance)?;
            }
            while let Some(found) = clasp.next(allowance)? {
                if found.is_best || !has_costs {
                    return Ok(Some(found.model));
                }
            }
            Ok(None)
        })
    }
}
