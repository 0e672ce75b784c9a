//! Starts a session: refuses what a search cannot do, and prepares the copy of the world.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use dec_program::search::Search;
use dec_program::{Role, SourceId};

use super::Session;
use crate::Time;
use crate::fault::{Fault, Location};
use crate::inputs::{Action, Input, Question, Queue};
use crate::rules::Rules;
use crate::search::halt::{Allowance, Halt, Halting};
use crate::search::{Cache, Limits};
use crate::tick::{Agent, LAST_INSTANT, Ticker};

impl Session {
    /// `world` is a copy, which the session keeps.
    pub fn new(
        world: Ticker<impl Agent>,
        cache: Arc<Cache>,
        question: Question,
        limits: Limits,
        cancelled: Arc<AtomicBool>,
    ) -> Halting<Session> {
        let allowance = Allowance { deadline: limits.deadline(), cancelled, size: limits.size };
        check_limits(&limits, world.now())?;

        let rules = world.rules().clone();
        let searches = &rules.program.searches;
        let Some(search_index) = searches.iter().position(|search| search.parameters == question.parameters) else {
            return Err(Halt::Unusable("these rules were compiled without their searches".into()));
        };
        let search = &searches[search_index];
        check_rules(&rules, search)?;

        let mut world = snapshot(world)?;
        if let Some(switch) = search.switch {
            let mut writes = Queue::default();
            writes.push(switch, Action::Set, |_| {});
            world.overwrite(&writes)?;
        }
        // The grounder takes boxes in the order of their handles, and a seed's answer must not depend on that.
        let has_boxes = search.cone.iter().any(|&id| !rules.tables[id].boxed.is_empty());
        if has_boxes && limits.seed.is_some() {
            world.put_in_order()?;
        }
        check_arguments(&question.arguments, &rules, &mut world)?;
        Ok(Session { world: Arc::new(world), cache, question, search_index, limits, allowance })
    }
}

/// Once this has passed, the instant of every step can be worked out with no overflow.
fn check_limits(limits: &Limits, now: Time) -> Halting<()> {
    let last_instant = || Time::from(limits.most).checked_mul(limits.grain)?.checked_add(limits.lead)?.checked_add(now);
    let problem = if limits.least > limits.most {
        "the range of steps is empty"
    } else if limits.grain < 1 {
        "steps must be at least 1 instant apart"
    } else if limits.lead < 0 {
        "the first step cannot be in the past"
    } else if last_instant().is_none_or(|last| last >= LAST_INSTANT - 2) {
        "the last step would be after the end of time"
    } else {
        return Ok(());
    };
    Err(Halt::Unusable(problem.into()))
}

/// Refuses a search that depends on a rule which the grounder cannot follow.
fn check_rules(rules: &Rules, search: &Search) -> Halting<()> {
    let program = &rules.program;
    let locate = |source: Option<SourceId>| Location::of(program, source?);
    if let Some(rule) = locate(search.improving) {
        return Err(Halt::Unusable(format!(
            "the rule at {rule} defines a least or greatest value through itself, and a search cannot follow that \
             where its choices sway it: work it out for every case in a relation that no choice changes"
        )));
    }
    if let Some(rule) = locate(search.float_draw) {
        return Err(Halt::Unusable(format!(
            "the rule at {rule} draws a float, and a search cannot list every outcome of that: \
             draw an integer and divide it"
        )));
    }
    for &forgotten in &rules.forgotten_by_laws {
        if search.cone.iter().any(|&id| rules.tables[id].mentions.has_type(&|ty| ty == forgotten)) {
            return Err(Halt::Unusable(format!(
                "a law forgets values of `{}`, which this search depends on, and a search cannot follow that: \
                 end their fluents with `terminates`",
                program.tables[program.entities[forgotten]].name
            )));
        }
    }
    Ok(())
}

/// The arguments of a search must be in range and not NaN, as those of an input must.
fn check_arguments(arguments: &Queue, rules: &Rules, world: &mut Ticker) -> Result<(), Fault> {
    for input in &arguments.inputs {
        let boxes = &mut world.machine.store.boxes;
        let row = arguments.import_row(input, rules, boxes);
        if input.has_nan || !rules.admits_row(input.table, &row, boxes) {
            return Err(world.store().bad_input_fault(input.table, &row, input.has_nan));
        }
    }
    Ok(())
}

/// Makes a copy fit to search from: native, strict, and with the game's writes taken in. Its events stay queued.
fn snapshot<A: Agent>(mut world: Ticker<A>) -> Result<Ticker, Fault> {
    world.make_native()?;
    world.settings.lenient = false;
    let rules = world.rules().clone();

    // A search holds each belief at its present value.
    let mut writes = match &world.agent {
        Some(agent) => agent.beliefs(&world.inputs)?.as_ref().clone(),
        None => Queue::default(),
    };
    let is_write = |input: &Input| matches!(rules.program.tables[input.table].role, Role::Given | Role::Inlined);
    let mut sent_writes = world.inputs.clone();
    sent_writes.inputs.retain(is_write);
    writes.append(&sent_writes, &rules);

    world.inputs.inputs.retain(|input| !is_write(input));
    world.inputs.number_occurrences(&rules);
    world.overwrite(&writes)?;
    Ok(world.with_agent(None))
}
