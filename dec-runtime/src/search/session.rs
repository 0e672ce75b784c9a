//! One question about one world: tries each length in turn, and turns models into histories.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use dec_program::Word;
use dec_program::search::{Search, Statement};

use super::aspif::Query;
use super::cache::{self, Cache, Grounding};
use super::circuit::{Lit, TRUE, lits_of};
use super::ground::{Fact, Grounder, Schedule, Start, stored_rows};
use super::halt::{Allowance, Halt, Halting};
use super::rehearsal::{Rehearsal, rehearse, snapshot};
use super::solver::{self, Model, Models};
use super::{Counterexample, History, Limits, history};
use crate::Time;
use crate::fault::{Fault, Location};
use crate::inputs::{Action, Question, Queue};
use crate::tick::{Agent, LAST_INSTANT, Ticker};

pub(crate) struct Session {
    pub(super) world: Arc<Ticker>,
    cache: Arc<Cache>,
    question: Question,
    /// The search's position in the program.
    position: usize,
    pub(super) limits: Limits,
    pub(super) allowance: Allowance,
}

pub(crate) enum Verdict {
    /// With whether it is proved to be the cheapest.
    Found(Box<History>, bool),
    NoPlan,
    Impossible,
    InvariantFails(Counterexample),
}

/// A grounding in use.
struct Fitted {
    grounding: Grounding,
    /// What to forbid so that it starts from this world.
    start: Vec<Lit>,
    /// The size that it may reach.
    size: usize,
    was_regrounded: bool,
}

/// Leaving rows open may make a grounding this many times larger, and a little more.
const MOST_GROWTH: usize = 8;
const SMALL: usize = 50_000;

impl Session {
    /// `world` is a copy, which the session keeps.
    pub fn new(
        world: Ticker<impl Agent>,
        cache: Arc<Cache>,
        question: Question,
        limits: Limits,
        cancelled: Arc<AtomicBool>,
    ) -> Halting<Session> {
        let allowance = Allowance { deadline: deadline(&limits), cancelled, size: limits.size };
        let span = Time::from(limits.most)
            .checked_mul(limits.grain)
            .and_then(|span| span.checked_add(limits.lead)?.checked_add(world.now()));
        let problem = match span {
            _ if limits.least > limits.most => Some("the range of steps is empty"),
            _ if limits.grain < 1 => Some("steps must be at least 1 instant apart"),
            _ if limits.lead < 0 => Some("the first step cannot be in the past"),
            _ => {
                span.is_none_or(|end| end >= LAST_INSTANT - 2).then_some("the last step would be after the end of time")
            }
        };
        problem.map_or(Ok(()), |problem| Err(Halt::Unusable(problem.into())))?;
        let searches = &world.rules().program.searches;
        let position = searches.iter().position(|search| search.parameters == question.parameters);
        let position =
            position.ok_or_else(|| Halt::Unusable("these rules were compiled without their searches".into()))?;
        if let Some(rule) = searches[position].improving.and_then(|source| Location::of(&world.rules().program, source))
        {
            return Err(Halt::Unusable(format!(
                "the rule at {rule} defines a least or greatest value through itself, and a search cannot follow that \
                 where its choices sway it: work it out for every case in a relation that no choice changes"
            )));
        }
        let program = &world.rules().program;
        if let Some(rule) = searches[position].float_draw.and_then(|source| Location::of(program, source)) {
            return Err(Halt::Unusable(format!(
                "the rule at {rule} draws a float, and a search cannot list every outcome of that: \
                 draw an integer and divide it"
            )));
        }
        let is_read = |&&ty: &&usize| {
            let mut cone = searches[position].cone.iter();
            cone.any(|&id| world.rules().tables[id].mentions.has_type(&|own| own == ty))
        };
        if let Some(&ty) = world.rules().forgotten_by_laws.iter().find(is_read) {
            return Err(Halt::Unusable(format!(
                "a law forgets values of `{}`, which this search depends on, and a search cannot follow that: \
                 end their fluents with `terminates`",
                program.tables[program.entities[ty]].name
            )));
        }
        let has_boxes = searches[position].cone.iter().any(|&id| !world.rules().tables[id].boxed.is_empty());
        let switch = searches[position].switch;
        let mut world = snapshot(world)?;
        if let Some(switch) = switch {
            let mut writes = Queue::default();
            writes.push(switch, Action::Set, |_| {});
            world.overwrite(&writes)?;
        }
        // The grounder takes boxes in the order of their handles.
        if has_boxes && limits.seed.is_some() {
            world.put_in_order()?;
        }
        for input in &question.arguments.inputs {
            let row = question.arguments.import_row(input, &world.rules().clone(), &mut world.machine.store.boxes);
            if input.has_nan || !world.rules().admits_row(input.table, &row, &world.machine.store.boxes) {
                return Err(world.store().bad_input_fault(input.table, &row, input.has_nan).into());
            }
        }
        Ok(Session { world: Arc::new(world), cache, question, position, limits, allowance })
    }

    fn search(&self) -> &Search {
        &self.world.rules().program.searches[self.position]
    }

    fn has(&self, statement: Statement) -> bool {
        self.search().statements.iter().any(|&(_, own)| own == statement)
    }

    pub(super) fn rows(&self) -> BTreeMap<Fact, bool> {
        stored_rows(&self.world.machine.store, self.search()).map(|row| (row, true)).collect()
    }

    pub(super) fn grounder(
        &self,
        background: Ticker,
        schedule: Schedule,
        start: Start,
    ) -> (Grounder, BTreeMap<Fact, Lit>) {
        Grounder::new(background, self.position, &self.question.arguments, schedule, start)
    }

    fn schedule(&self) -> Schedule {
        let Limits { grain, lead, most, world_draws, .. } = self.limits;
        let first = self.world.now() + lead;
        Schedule { first, grain, last: first + Time::from(most) * grain, world_draws, keeps_state: false, script: None }
    }

    /// Runs `work` on a grounding from the cache if one fits, and otherwise on a new one.
    fn with_grounding<T>(&self, work: impl Fn(&mut Fitted) -> Halting<T>) -> Halting<(T, Fitted)> {
        let Limits { grain, lead, most, world_draws, .. } = self.limits;
        let now = if self.search().reads_time || world_draws { self.world.now() } else { -1 };
        // A seed must give the same answer whatever was searched before, so its groundings are kept apart and plain.
        let (is_repeatable, seed) = (self.limits.seed.is_some(), self.world.machine.store.seed as Word);
        let settings =
            [self.position as Word, grain, lead, most.into(), world_draws.into(), is_repeatable.into(), now, seed];
        let surroundings = cache::surroundings(&self.world, self.search(), &self.question.arguments, &settings);
        let mut earlier = self.cache.take(surroundings);
        let mut stays_plain = earlier.as_ref().is_some_and(|earlier| earlier.stays_plain);
        loop {
            let start = earlier.as_mut().and_then(|earlier| earlier.fit(&self.world, self.search()));
            let was_regrounded = start.is_none();
            let mut grounding = match earlier.take() {
                Some(earlier) if !was_regrounded => earlier,
                earlier => {
                    let (mut background, mut rows) = ((*self.world).clone(), self.rows());
                    let earlier = earlier.filter(|_| !stays_plain && !is_repeatable);
                    earlier.iter().for_each(|earlier| earlier.widen(&mut background, &mut rows));
                    let (grounder, rows) = self.grounder(background, self.schedule(), Start::Rows(rows));
                    Grounding {
                        surroundings,
                        grounder,
                        rows,
                        plain_size: earlier.map_or(0, |earlier| earlier.plain_size),
                        stays_plain,
                    }
                }
            };
            let is_plain = grounding.rows.values().all(|&lit| lit == TRUE);
            let size = if is_plain {
                self.allowance.size
            } else {
                self.allowance.size.min(MOST_GROWTH * grounding.plain_size + SMALL)
            };
            let start = start.or_else(|| grounding.fit(&self.world, self.search())).unwrap_or_default();
            let mut fitted = Fitted { grounding, start, size, was_regrounded };
            match work(&mut fitted) {
                Err(Halt::TooLarge(_)) if !is_plain => stays_plain = true,
                outcome => {
                    fitted.grounding.plain_size =
                        if is_plain { fitted.grounding.grounder.open.size() } else { fitted.grounding.plain_size };
                    return Ok((outcome?, fitted));
                }
            }
        }
    }

    /// The position of the step's instant, and what a history that ends there must avoid, faults aside.
    fn query(&self, fitted: &mut Fitted, steps: u32) -> Halting<(usize, Query)> {
        let grounder = &mut fitted.grounding.grounder;
        let last = grounder.reach(steps, &Allowance { size: fitted.size, ..self.allowance.clone() })?;
        if grounder.open.size() > self.allowance.size {
            return Err(Halt::TooLarge(None));
        }
        let mut query = Query { forbidden: fitted.start.clone(), seed: self.limits.seed, ..Query::default() };
        query.wanted.extend(lits_of(&grounder.open.guesses));
        for (position, instant) in grounder.open.instants[..=last].iter().enumerate() {
            query.forbidden.extend(&instant.broken);
            query.wanted.extend(lits_of(&instant.choices));
            query.watched.extend(
                instant.draws.iter().flat_map(|draw| &draw.outcomes).flat_map(|&(present, drawn)| [present, drawn]),
            );
            match position < last {
                true => query.forbidden.extend(&instant.unmet),
                false => query.forbidden.extend(lits_of(&instant.choices)),
            }
        }
        Ok((last, query))
    }

    fn plan_query(&self, fitted: &mut Fitted, steps: u32) -> Halting<(usize, Query)> {
        let (last, mut query) = self.query(fitted, steps)?;
        let instants = &fitted.grounding.grounder.open.instants[..=last];
        query.forbidden.push(-instants[last].goal);
        query.forbidden.extend(instants.iter().flat_map(|instant| &instant.faults));
        query.forbidden.extend(instants[..last].iter().flat_map(|instant| &instant.later_faults));
        for &(_, statement) in &self.search().statements {
            if let Statement::Cost { priority, .. } = statement {
                query.costs.insert((priority, TRUE), 0);
            }
        }
        for (position, instant) in instants.iter().enumerate() {
            let times = if position < last { 1 + i128::from(instant.repeats) } else { 1 };
            for cost in instant.costs.iter().filter(|cost| !cost.finally || position == last) {
                let total = query.costs.entry((cost.priority, cost.lit)).or_default();
                *total = total.saturating_add(cost.weight * times);
            }
        }
        Ok((last, query))
    }

    fn lengths(&self) -> std::ops::RangeInclusive<u32> {
        (if self.has(Statement::Goal) { self.limits.least } else { self.limits.most })..=self.limits.most
    }

    /// Also gives the first fault of the replay.
    fn replay(
        &self,
        fitted: &Fitted,
        (steps, last): (u32, usize),
        query: &Query,
        model: &Model,
    ) -> Halting<(History, Option<Fault>)> {
        let grounder = &fitted.grounding.grounder;
        let shift = self.schedule().first - grounder.instant_of(0);
        let (start, inputs) =
            (history::guessed(&self.world, grounder, model)?, history::inputs(grounder, model, last, shift));
        let Rehearsal { frame, fault } = rehearse(&start, &inputs, grounder.instant_of(steps) + shift);
        let cost =
            query.cost(model).into_iter().map(|cost| cost.clamp(i64::MIN.into(), i64::MAX.into()) as i64).collect();
        let (question, limits, was_regrounded) = (self.question.clone(), self.limits, fitted.was_regrounded);
        Ok((History { question, limits, start, inputs, steps, cost, was_regrounded, frame }, fault))
    }

    /// The grounder sees only what choices can sway. A fault in the rest of the world shows here.
    fn sound_replay(&self, fitted: &Fitted, end: (u32, usize), query: &Query, model: &Model) -> Halting<History> {
        let (history, fault) = self.replay(fitted, end, query, model)?;
        fault.map_or(Ok(history), |fault| Err(fault.into()))
    }

    /// Gives `ask` each length in turn until it has an answer.
    fn shortest<T>(
        &self,
        lengths: std::ops::RangeInclusive<u32>,
        ask: impl Fn(&mut Fitted, u32) -> Halting<Option<T>>,
    ) -> Halting<(Option<T>, Fitted)> {
        self.with_grounding(|fitted| lengths.clone().find_map(|steps| ask(fitted, steps).transpose()).transpose())
    }

    pub fn solve(&self) -> Halting<Verdict> {
        let counterexample = match self.has(Statement::Invariant).then(|| self.refute_invariant()).transpose()? {
            Some(None) => return Ok(Verdict::Impossible),
            refuted => refuted.flatten(),
        };
        let (found, fitted) = self.shortest(self.lengths(), |fitted, steps| {
            let (last, query) = self.plan_query(fitted, steps)?;
            let Some((model, is_best)) =
                solver::best(&fitted.grounding.grounder.open.circuit, &query, &self.allowance)?
            else {
                return Ok(None);
            };
            Ok(Some(Verdict::Found(self.sound_replay(fitted, (steps, last), &query, &model)?.into(), is_best)))
        })?;
        self.cache.put(fitted.grounding);
        Ok(found.or(counterexample.map(Verdict::InvariantFails)).unwrap_or(Verdict::NoPlan))
    }

    pub fn histories(self) -> Halting<Option<Histories>> {
        let (found, fitted) = self.shortest(self.lengths(), |fitted, steps| {
            let (last, mut query) = self.plan_query(fitted, steps)?;
            let (circuit, costs) = (&fitted.grounding.grounder.open.circuit, std::mem::take(&mut query.costs));
            if solver::best(circuit, &query, &self.allowance)?.is_none() {
                return Ok(None);
            }
            // Histories that differ only in a draw on which nothing depends are different too.
            (query.costs, query.wanted) = (costs, [&query.wanted[..], &query.watched].concat());
            Ok(Some((Models::new(circuit, &query, &self.allowance)?, (steps, last), query)))
        })?;
        Ok(found.map(|(models, end, query)| Histories { session: self, fitted, models, end, query }))
    }

    pub fn find_fault(&self) -> Halting<Option<(Fault, History)>> {
        let (found, fitted) = self.shortest(0..=self.limits.most, |fitted, steps| {
            let (last, mut query) = self.query(fitted, steps)?;
            query.costs.extend(query.wanted.iter().map(|&choice| ((0, choice), 1)));
            let open = &mut fitted.grounding.grounder.open;
            let faults = open.instants[..=last].iter().flat_map(|instant| &instant.faults);
            let any = open
                .circuit
                .any(faults.chain(open.instants[..last].iter().flat_map(|instant| &instant.later_faults)).copied());
            // A history with no fault that choices cause may still meet one that they cannot prevent.
            for wanted in [any, TRUE] {
                query.forbidden.push(-wanted);
                if let Some((model, _)) =
                    solver::best(&fitted.grounding.grounder.open.circuit, &query, &self.allowance)?
                    && let (history, Some(fault)) = self.replay(fitted, (steps, last), &query, &model)?
                {
                    return Ok(Some((fault, history)));
                }
                query.forbidden.pop();
            }
            Ok(None)
        })?;
        self.cache.put(fitted.grounding);
        Ok(found)
    }

    /// Whether the events of `history` that are not yet past still lead to its goal.
    pub fn check(&self, history: &History) -> Halting<bool> {
        let (now, mut background) = (self.world.now(), (*self.world).clone());
        let done = (0..=history.steps).take_while(|&step| history.instant(step) < now).count() as u32;
        let (first, steps) =
            if done > history.steps { (now, 0) } else { (history.instant(done), history.steps - done) };
        let (rules, mut script) = (&self.world.rules(), Vec::new());
        for (&at, queue) in history.inputs.range(now..) {
            for input in queue.inputs.iter().filter(|input| input.action == Action::Happen) {
                let row = queue.import_row(input, rules, &mut background.machine.store.boxes);
                script.push((at, (rules.program.tables[input.table].inbox, row[..].into())));
            }
        }
        let (events, last) = (script.len(), first + Time::from(steps) * self.limits.grain);
        let schedule = Schedule { first, last, script: Some(script), ..self.schedule() };
        let (grounder, rows) = self.grounder(background, schedule, Start::Rows(self.rows()));
        let grounding = Grounding { surroundings: 0, grounder, rows, plain_size: 0, stays_plain: true };
        let mut fitted = Fitted { grounding, start: Vec::new(), size: self.allowance.size, was_regrounded: true };
        let (position, mut query) = self.plan_query(&mut fitted, steps)?;
        query.costs.clear();
        let grounder = &fitted.grounding.grounder;
        let offered =
            grounder.open.instants.iter().flat_map(|instant| lits_of(&instant.choices)).filter(|&gate| gate == TRUE);
        let model =
            solver::best(&grounder.open.circuit, &query, &self.allowance)?.filter(|_| offered.count() == events);
        let is_sound = |(model, _): (Model, bool)| {
            rehearse(&self.world, &history::inputs(grounder, &model, position, 0), last).fault.is_none()
        };
        Ok(model.is_some_and(is_sound))
    }
}

fn deadline(limits: &Limits) -> Option<Instant> {
    Instant::now().checked_add(limits.time?)
}

/// All the best of the shortest histories.
pub(crate) struct Histories {
    session: Session,
    fitted: Fitted,
    models: Models,
    end: (u32, usize),
    query: Query,
}

impl Histories {
    pub fn next(&mut self) -> Halting<Option<History>> {
        self.session.allowance.deadline = deadline(&self.session.limits);
        let model = self.models.next(&self.session.allowance)?;
        model.map(|model| self.session.sound_replay(&self.fitted, self.end, &self.query, &model)).transpose()
    }
}
