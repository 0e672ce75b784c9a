//! Keeps the clock going when a tick fails, and drops as little as it can.
//!
//! The tick is tried with fewer inputs until it works, and the inputs are then put back half by half. So one faulty
//! input among `n` costs about `2 log n` trial ticks. With `c` at fault:
//!
//! ```text
//! (none) works    a b c d fails    a b works    a b c d fails    a b c fails: drop c    a b d works
//! ```
//!
//! There are three stages, and the first that works is the last:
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
use crate::rules::Rules;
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
        engine.set_lenient(is_lenient || !engine.ticker.fault_log.active.is_empty());
        let failure = match engine.advance_watched(target - engine.now(), watch) {
            Ok(frame) => {
                frames.push(frame);
                break;
            }
            Err(failure) => *failure,
        };
        frames.push(failure.frame);
        engine.ticker.inputs = failure.inputs;
        let mut recovery = Recovery { engine, reports, deferred: &mut deferred };
        let outcome = if instants < 0 { Err(failure.fault) } else { recovery.drop_and_tick(watch) };
        match outcome {
            Ok(frame) => frames.push(frame),
            Err(fault) => {
                recovery.stall(fault);
                break;
            }
        }
    }
    engine.set_lenient(is_lenient);
    let rules = engine.ticker.rules().clone();
    engine.ticker.inputs.append(&deferred, &rules);
}

/// Gets one failed tick through. The engine has been given back the inputs of that tick.
struct Recovery<'a> {
    engine: &'a mut Engine,
    reports: &'a mut Reports,
    /// The inputs that wait for the next update.
    deferred: &'a mut Queue,
}

/// What to do with one input.
#[derive(Clone)]
enum Decision {
    Keep,
    /// Leaves it for the next update. A trial tick leaves it out.
    Defer,
    Drop(Fault),
}

impl Recovery<'_> {
    fn drop_and_tick(&mut self, watch: &mut dyn FnMut(&mut Store)) -> Result<Arc<RawFrame>, Fault> {
        self.drop_bad_values();
        let is_event = |input: &Input| input.action == Action::Happen;
        if self.engine.settings().lenient || self.drop_faulty(is_event).is_err() {
            self.engine.set_lenient(true);
            if self.drop_faulty(is_event).is_err() {
                self.drop_faulty(|input| is_event(input) || input.action == Action::Set)?;
            }
        }
        match self.engine.advance_watched(1, watch) {
            Ok(frame) => Ok(frame),
            Err(failure) => {
                self.engine.ticker.inputs = failure.inputs;
                Err(failure.fault)
            }
        }
    }

    /// NaN and values outside their ranges need no trial.
    fn drop_bad_values(&mut self) {
        let ticker = &mut self.engine.ticker;
        let store = &mut ticker.machine.store;
        let rules = store.rules.clone();
        let mut decisions = Vec::new();
        for input in &ticker.inputs.inputs {
            let is_whole = matches!(input.action, Action::Happen | Action::Set);
            let queue = &ticker.inputs;
            if input.has_nan || (is_whole && !rules.admits_row(input.table, queue.row(input), &queue.boxes)) {
                let row = queue.import_row(input, &rules, &mut store.boxes);
                decisions.push(Decision::Drop(store.bad_input_fault(input.table, &row, input.has_nan)));
            } else {
                decisions.push(Decision::Keep);
            }
        }
        self.apply(decisions);
    }

    /// Leaves inputs with which the tick works. On an error it has dropped nothing.
    fn drop_faulty(&mut self, may_drop: impl Fn(&Input) -> bool) -> Result<(), Fault> {
        let all = self.engine.ticker.inputs.inputs.clone();
        let outcome = self.bisect(&all, may_drop);
        self.engine.ticker.inputs.inputs = all;
        self.apply(outcome?);
        Ok(())
    }

    /// Takes out all that may be dropped, and puts it back half by half. Gives a decision for each of `all`.
    ///
    /// It is an error if the tick fails even without those inputs, or if a strict tick fails too often.
    fn bisect(&mut self, all: &[Input], may_drop: impl Fn(&Input) -> bool) -> Result<Vec<Decision>, Fault> {
        let candidates: Vec<usize> = (0..all.len()).filter(|&position| may_drop(&all[position])).collect();
        let mut decisions = vec![Decision::Keep; all.len()];
        let mark = |decisions: &mut [Decision], group: &[usize], decision: Decision| {
            for &position in group {
                decisions[position] = decision.clone();
            }
        };
        mark(&mut decisions, &candidates, Decision::Defer);
        self.try_tick(all, &decisions)?;

        let mut groups = vec![&candidates[..]];
        let mut failures = 0;
        let mut has_kept = false;
        while let Some(group) = groups.pop().filter(|group| !group.is_empty()) {
            mark(&mut decisions, group, Decision::Keep);
            let Err(fault) = self.try_tick(all, &decisions) else {
                has_kept = true;
                continue;
            };
            mark(&mut decisions, group, Decision::Defer);
            failures += 1;
            // The rest may be too much only together with those. It gets a tick of its own.
            let is_overload = fault.kind() == FaultKind::Budget && has_kept;
            if failures == MOST_FAILURES && !self.engine.settings().lenient {
                return Err(fault);
            } else if failures == MOST_FAILURES || is_overload {
                break;
            } else if let [faulty] = group {
                decisions[*faulty] = Decision::Drop(fault);
            } else {
                let (first, second) = group.split_at(group.len() / 2);
                groups.extend([second, first]);
            }
        }
        Ok(decisions)
    }

    fn try_tick(&mut self, all: &[Input], decisions: &[Decision]) -> Result<(), Fault> {
        let kept = all.iter().zip(decisions).filter(|(_, decision)| matches!(decision, Decision::Keep));
        self.engine.ticker.inputs.inputs = kept.map(|(input, _)| *input).collect();
        self.engine.ticker.try_tick()
    }

    fn apply(&mut self, decisions: Vec<Decision>) {
        let rules = self.engine.ticker.rules().clone();
        let at = self.engine.now();
        let queue = &mut self.engine.ticker.inputs;
        debug_assert_eq!(decisions.len(), queue.inputs.len());
        let overwritten = overwritten(queue, &rules);
        for (position, (input, decision)) in std::mem::take(&mut queue.inputs).into_iter().zip(decisions).enumerate() {
            match decision {
                Decision::Keep => queue.inputs.push(input),
                // At the next tick it would undo the later write.
                Decision::Defer if overwritten[position] => {}
                Decision::Defer => {
                    self.deferred.push_words(input.table, input.action, queue.row(&input), &rules, &queue.boxes);
                }
                Decision::Drop(fault) => {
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
        let mut kept = Vec::new();
        for (input, is_overwritten) in queue.inputs.iter().zip(overwritten(&queue, &rules)) {
            if input.action == Action::Happen {
                let what = queue.show(input, &rules);
                self.reports.dropped.push(Dropped { what, reason: DropReason::Fault(fault.clone()), at });
            } else if !is_overwritten {
                kept.push(*input);
            }
        }
        queue.inputs = kept;
        self.engine.ticker.inputs.append(&queue, &rules);
        self.reports.stall = Some(fault);
    }
}

/// For each input, whether it is a write to a key that a later write, or a later `sync` of its fluent, replaces.
fn overwritten(queue: &Queue, rules: &Rules) -> Vec<bool> {
    let mut is_overwritten = vec![false; queue.inputs.len()];
    let mut written = QuickMap::default();
    let mut synced = Vec::new();
    for (position, input) in queue.inputs.iter().enumerate().rev() {
        match input.action {
            Action::Set | Action::Remove => {
                let key = &queue.row(input)[..rules.tables[input.table].shape.key_width];
                let is_written_later = written.insert((input.table, key), ()).is_some();
                is_overwritten[position] = is_written_later || synced.contains(&input.table);
            }
            Action::BeginSync if !synced.contains(&input.table) => synced.push(input.table),
            _ => {}
        }
    }
    is_overwritten
}
