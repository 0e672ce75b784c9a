//! Keeps the clock going when a tick fails, and drops as little as it can.
//!
//! The tick is tried with fewer inputs until it works, and the inputs are then put back half by half. So one culprit
//! among `n` costs about `2 log n` trial ticks. It goes through three stages, and stops at the first that works:
//!
//! 1. Events are to blame. They are dropped, and the tick is as strict as the world is.
//! 2. They are not. The tick is lenient, so that it loses only the effects at fault.
//! 3. Even a lenient tick fails, for a panic or the budget. Writes to input fluents can then be dropped too.

use std::sync::Arc;

use super::messages::{DropReason, Dropped};
use super::reports::Reports;
use crate::Time;
use crate::engine::Engine;
use crate::fault::{Fault, FaultKind};
use crate::frame::RawFrame;
use crate::inputs::{Action, Input, Queue};
use crate::store::Store;
use crate::value::QuickMap;

/// How many trial ticks may fail in one stage.
const MOST_FAILURES: usize = 64;

/// Advances as far as it can, and gives the frames in order.
pub(super) fn advance(
    engine: &mut Engine,
    instants: Time,
    watch: &mut dyn FnMut(&mut Store),
    reports: &mut Reports,
    frames: &mut Vec<Arc<RawFrame>>,
) {
    let target = engine.now().saturating_add(instants);
    let is_lenient = engine.settings().lenient;
    let mut deferred = Queue::default();
    loop {
        // While a `never` stays broken, a strict tick is sure to fail, and no input is to blame.
        engine.set_lenient(is_lenient || !engine.ticker.fault_log.standing.is_empty());
        let failure = match engine.advance_watched(target - engine.now(), watch) {
            Ok(frame) => break frames.push(frame),
            Err(failure) => *failure,
        };
        frames.push(failure.frame);
        engine.ticker.inputs = failure.inputs;
        let mut mender = Mender { engine, reports, deferred: &mut deferred };
        let outcome = if instants < 0 { Err(failure.fault) } else { mender.mend_and_tick(watch) };
        match outcome {
            Ok(frame) => frames.push(frame),
            Err(fault) => break mender.stall(fault),
        }
    }
    engine.set_lenient(is_lenient);
    let rules = engine.ticker.rules().clone();
    engine.ticker.inputs.append(&deferred, &rules);
}

struct Mender<'a> {
    engine: &'a mut Engine,
    reports: &'a mut Reports,
    /// The inputs that wait for the next update.
    deferred: &'a mut Queue,
}

/// What has been found out about each input.
#[derive(Clone)]
enum Verdict {
    Admitted,
    Untried,
    Guilty(Fault),
}

impl Mender<'_> {
    fn mend_and_tick(&mut self, watch: &mut dyn FnMut(&mut Store)) -> Result<Arc<RawFrame>, Fault> {
        self.drop_bad_values();
        let is_event = |input: &Input| input.action == Action::Happen;
        if self.engine.settings().lenient || self.drop_culprits(is_event).is_err() {
            self.engine.set_lenient(true);
            self.drop_culprits(is_event)
                .or_else(|_| self.drop_culprits(|input| is_event(input) || input.action == Action::Set))?;
        }
        self.engine.advance_watched(1, watch).map_err(|failure| {
            self.engine.ticker.inputs = failure.inputs;
            failure.fault
        })
    }

    /// NaN and values outside their ranges need no trial.
    fn drop_bad_values(&mut self) {
        let ticker = &mut self.engine.ticker;
        let store = &mut ticker.machine.store;
        let rules = store.rules.clone();
        let mut verdicts = Vec::new();
        for input in &ticker.inputs.inputs {
            let is_whole = matches!(input.action, Action::Happen | Action::Set);
            let queue = &ticker.inputs;
            if input.has_nan || (is_whole && !rules.admits_row(input.table, queue.row(input), &queue.boxes)) {
                let row = queue.import_row(input, &rules, &mut store.boxes);
                verdicts.push(Verdict::Guilty(store.bad_input_fault(input.table, &row, input.has_nan)));
            } else {
                verdicts.push(Verdict::Admitted);
            }
        }
        self.apply(verdicts);
    }

    /// Leaves inputs with which the tick works. On an error it has dropped nothing.
    fn drop_culprits(&mut self, is_suspect: impl Fn(&Input) -> bool) -> Result<(), Fault> {
        let all = self.engine.ticker.inputs.inputs.clone();
        let outcome = self.judge(&all, is_suspect);
        self.engine.ticker.inputs.inputs = all;
        outcome.map(|verdicts| self.apply(verdicts))
    }

    fn judge(&mut self, all: &[Input], is_suspect: impl Fn(&Input) -> bool) -> Result<Vec<Verdict>, Fault> {
        let suspects: Vec<usize> = (0..all.len()).filter(|&position| is_suspect(&all[position])).collect();
        let mut verdicts = vec![Verdict::Admitted; all.len()];
        let mark = |verdicts: &mut [Verdict], group: &[usize], verdict: Verdict| {
            for &position in group {
                verdicts[position] = verdict.clone();
            }
        };
        mark(&mut verdicts, &suspects, Verdict::Untried);
        self.try_tick(all, &verdicts)?;

        let mut groups = vec![&suspects[..]];
        let mut failures = 0;
        let mut has_admitted = false;
        while let Some(group) = groups.pop().filter(|group| !group.is_empty()) {
            mark(&mut verdicts, group, Verdict::Admitted);
            let Err(fault) = self.try_tick(all, &verdicts) else {
                has_admitted = true;
                continue;
            };
            mark(&mut verdicts, group, Verdict::Untried);
            failures += 1;
            // The rest may be too much only together with those. It gets a tick of its own.
            let is_overload = fault.kind() == FaultKind::Budget && has_admitted;
            if failures == MOST_FAILURES && !self.engine.settings().lenient {
                return Err(fault);
            } else if failures == MOST_FAILURES || is_overload {
                break;
            } else if let [culprit] = group {
                verdicts[*culprit] = Verdict::Guilty(fault);
            } else {
                let (first, second) = group.split_at(group.len() / 2);
                groups.extend([second, first]);
            }
        }
        Ok(verdicts)
    }

    fn try_tick(&mut self, all: &[Input], verdicts: &[Verdict]) -> Result<(), Fault> {
        let admitted = all.iter().zip(verdicts).filter(|(_, verdict)| matches!(verdict, Verdict::Admitted));
        self.engine.ticker.inputs.inputs = admitted.map(|(input, _)| *input).collect();
        self.engine.ticker.try_tick()
    }

    fn apply(&mut self, verdicts: Vec<Verdict>) {
        let rules = self.engine.ticker.rules().clone();
        let at = self.engine.now();
        let queue = &mut self.engine.ticker.inputs;
        for (input, verdict) in std::mem::take(&mut queue.inputs).into_iter().zip(verdicts) {
            match verdict {
                Verdict::Admitted => queue.inputs.push(input),
                Verdict::Untried => {
                    self.deferred.push_words(input.table, input.action, queue.row(&input), &rules, &queue.boxes);
                }
                Verdict::Guilty(fault) => {
                    let what = queue.show(&input, &rules);
                    self.reports.dropped.push(Dropped { what, reason: DropReason::Fault(fault.clone()), at });
                    self.reports.faults.push(fault);
                }
            }
        }
    }

    /// No choice of inputs lets the tick work. Change detection will not repeat the writes, so they are kept, but only
    /// the last to each key. Events would pile up for as long as the fault lasts.
    fn stall(&mut self, fault: Fault) {
        let rules = self.engine.ticker.rules().clone();
        let at = self.engine.now();
        let mut queue = std::mem::take(&mut self.engine.ticker.inputs);
        let key = |input: &Input| (input.table, &queue.row(input)[..rules.tables[input.table].shape.key_width]);
        let is_write = |input: &Input| matches!(input.action, Action::Set | Action::Remove);
        let positions = queue.inputs.iter().enumerate().filter(|(_, input)| is_write(input));
        let last_writes: QuickMap<_, usize> = positions.map(|(position, input)| (key(input), position)).collect();
        let mut kept = Vec::new();
        for (position, input) in queue.inputs.iter().enumerate() {
            if input.action == Action::Happen {
                let what = queue.show(input, &rules);
                self.reports.dropped.push(Dropped { what, reason: DropReason::Fault(fault.clone()), at });
            } else if !is_write(input) || last_writes[&key(input)] == position {
                kept.push(*input);
            }
        }
        drop(last_writes);
        queue.inputs = kept;
        self.engine.ticker.inputs.append(&queue, &rules);
        self.reports.stall = Some(fault);
    }
}
