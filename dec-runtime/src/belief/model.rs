//! What one tick can make of one state. The native evaluator runs the tick once for each way in which its draws can
//! fall, and the result is kept for every belief that shares the model.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dec_program::{Role, TableId};

use super::weight::Weight;
use crate::Time;
use crate::agenda::LANDED;
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Dice, Digest, Store, digest};
use crate::tick::{Evaluator, Settings, Ticker};

/// One state, with the instants of its agenda counted from its own.
pub(super) struct Node {
    pub digest: Digest,
    pub rows: Queue,
    /// The rows for which the conditions of each `believes` hold, under the table of that belief.
    pub truths: Queue,
    /// How long it is until something on its agenda is due.
    pub wake: Option<Time>,
}

/// What the agent observes at one instant.
#[derive(Default)]
pub(crate) struct Seen {
    pub digest: Digest,
    pub events: Queue,
}

#[derive(Clone)]
pub(super) struct Transition {
    pub seen: Arc<Seen>,
    pub node: Arc<Node>,
    /// One bit for each condition of an analysis that held.
    pub marks: u64,
    pub chance: Weight,
}

#[derive(Default)]
pub(super) struct Outcomes {
    pub transitions: Vec<Transition>,
    /// The first fault of any outcome, at an instant counted from that of the tick. Such an outcome has no transition.
    pub fault: Option<Fault>,
    pub calm: Calm,
}

/// For how long nothing has happened, and for how long the clock alone will change nothing.
#[derive(Clone, Copy)]
pub(super) struct Calm {
    /// How many instants in a row have done nothing but repeat themselves.
    instants: u8,
    until: Time,
}

impl Default for Calm {
    fn default() -> Calm {
        Calm::WHOLE
    }
}

impl Calm {
    pub const NONE: Calm = Calm { instants: 0, until: Time::MIN };
    /// That of no outcomes at all.
    pub const WHOLE: Calm = Calm { instants: 1, until: Time::MAX };

    /// For one tick of several states.
    pub fn beside(self, other: Calm) -> Calm {
        Calm { instants: self.instants.min(other.instants), until: self.until.min(other.until) }
    }

    /// After one more tick.
    pub fn then(self, tick: Calm) -> Calm {
        Calm { instants: if tick.instants == 0 { 0 } else { self.instants.saturating_add(1) }, ..tick }
    }

    /// The instant up to which ticks can be passed over, if nothing is on the agenda. It may be past.
    pub fn end(self) -> Time {
        if self.instants < 2 { Time::MIN } else { self.until }
    }
}

/// What a tick is given, besides a state.
pub(super) struct Tick<'a> {
    pub now: Time,
    pub inputs: &'a Queue,
    pub beliefs: &'a Queue,
    pub lenient: bool,
    pub budget: u64,
    pub mark: Option<&'a dyn Fn(&Store) -> u64>,
}

/// How to go through the draws.
#[derive(Clone, Copy)]
pub(super) enum Draws {
    /// Every way, unless there are more than this.
    All(usize),
    /// So many samples, from this seed.
    Sampled(usize, u64),
}

/// What is remembered is dropped once it has this many rows and transitions.
const MOST_REMEMBERED: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Memory {
    /// Nothing for a tick with too many outcomes to list.
    outcomes: BTreeMap<Digest, Option<Arc<Outcomes>>>,
    nodes: BTreeMap<Digest, Arc<Node>>,
    size: usize,
}

pub(super) struct Model {
    pub rules: Arc<Rules>,
    pub settings: Settings,
    /// The tables in which states differ.
    tables: Vec<TableId>,
    pub template: Ticker,
    spares: Mutex<Vec<Ticker>>,
    memory: Mutex<Memory>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `run` once for each way to draw. It returns the dice, and what came of them.
fn each_way<T>(
    draws: Draws,
    mut run: impl FnMut(Dice) -> Result<(Dice, T), Fault>,
) -> Result<Option<Vec<(T, Weight)>>, Fault> {
    let dice = |forced, sample| Dice { forced, made: Some(Vec::new()), sample, has_drawn: false };
    let most = match draws {
        Draws::All(most) => most,
        Draws::Sampled(count, seed) => {
            let sample = |number| {
                Ok((run(dice(Vec::new(), Some(dec_program::mix(seed, number))))?.1, Weight::new(1.0 / count as f64)))
            };
            return (0..count as u64).map(sample).collect::<Result<_, _>>().map(Some);
        }
    };
    let (mut pending, mut ways) = (vec![Vec::new()], Vec::new());
    while let Some(mut forced) = pending.pop() {
        let (dice, outcome) = run(dice(forced.clone(), None))?;
        let (mut made, given) = (dice.made.unwrap_or_default(), forced.len());
        for draw in &made {
            if forced[..given].iter().all(|(key, _)| *key != draw.key) {
                let others = (draw.outcome + 1..draw.chances.len()).filter(|&other| draw.chances[other] > 0.0);
                if ways.len() + pending.len() + others.clone().count() >= most {
                    return Ok(None);
                }
                pending.extend(others.map(|other| [&forced[..], &[(draw.key, other)]].concat()));
                forced.push((draw.key, draw.outcome));
            }
        }
        // The order in which rows are met must not reach even the last digit.
        made.sort_unstable_by_key(|draw| draw.key);
        ways.push((
            outcome,
            made.iter().fold(Weight::ONE, |chance, draw| chance * Weight::new(draw.chances[draw.outcome])),
        ));
    }
    Ok(Some(ways))
}

/// Only these stop a belief. Any other fault shows that the world is not in that state.
fn unless_fatal(fault: Fault) -> Result<Fault, Fault> {
    if matches!(fault.kind(), FaultKind::Budget | FaultKind::Panic) { Err(fault) } else { Ok(fault) }
}

/// The tables in which states differ.
pub(super) fn differing_tables(rules: &Rules) -> Vec<TableId> {
    let is_stored =
        |id: TableId| rules.program.tables.get(id).is_some_and(|table| matches!(table.role, Role::Stored { .. }));
    let differs = |&id: &TableId| {
        is_stored(id)
            || rules.tables[id].shape.is_keyed_by_time
            || rules.program.agent.inputs.contains(&id)
            || rules.has_entities(id)
    };
    rules.tables.keys().filter(differs).collect()
}

impl Model {
    /// The model, and the states at instant 0 unless there are too many to list.
    pub fn new(
        rules: &Arc<Rules>,
        settings: Settings,
        level: &Queue,
        allowance: Allowance,
        draws: Draws,
    ) -> Result<Option<(Model, Outcomes)>, Fault> {
        if let Some(source) = rules.program.agent.float_draw {
            let message = "a belief cannot list every outcome of a float's draw: draw an integer and divide it".into();
            return Err(Store::new(rules, 0).fault(FaultKind::TooManyStates, String::new(), message, &[source]));
        }
        if let Some(lent) = rules.declared_tables().find(|&id| rules.is_loan(id)) {
            let message = "a belief cannot hold an `extern ref`: state what the rules need of it as a relation".into();
            return Err(Store::new(rules, 0).fault(
                FaultKind::BadInput,
                rules.program.tables[lent].name.clone(),
                message,
                &[],
            ));
        }
        let tables = differing_tables(rules);
        let settings = Settings { evaluator: Evaluator::Native, ..settings };
        let memory = Mutex::default();
        let mut template = None;
        let ways = each_way(draws, |mut dice| {
            let way = match Ticker::drawing(rules, settings, level, allowance, &mut dice) {
                Ok(world) => {
                    let node = capture(world.store(), &tables, &memory);
                    template.get_or_insert(world);
                    Ok((Arc::default(), node, 0))
                }
                Err(fault) => Err(unless_fatal(fault)?),
            };
            Ok((dice, way))
        })?;
        let Some(outcomes) = ways.map(|ways| gather(ways, Calm::NONE)) else { return Ok(None) };
        match (template, &outcomes.fault) {
            (Some(template), _) => Ok(Some((
                Model { rules: rules.clone(), settings, tables, template, spares: Mutex::default(), memory },
                outcomes,
            ))),
            (None, fault) => fault.clone().map_or(Ok(None), Err),
        }
    }

    /// Lends a spare world. One that has failed or panicked is not used again.
    fn with_spare<T>(&self, work: impl FnOnce(&mut Ticker) -> Result<T, Fault>) -> Result<T, Fault> {
        let spare = lock(&self.spares).pop();
        let mut world = spare.unwrap_or_else(|| self.template.clone());
        work(&mut world).inspect(|_| lock(&self.spares).push(world))
    }

    /// Shows each state to `look`.
    pub fn inspect<'n>(
        &self,
        nodes: impl Iterator<Item = &'n Node>,
        now: Time,
        beliefs: &Queue,
        allowance: Allowance,
        mut look: impl FnMut(&Store),
    ) -> Result<(), Fault> {
        self.with_spare(|world| {
            for node in nodes {
                world.machine.assume(&self.tables, &node.rows, now, beliefs, allowance)?;
                look(world.store());
            }
            Ok(())
        })
    }

    /// The state once it has taken in the writes among `inputs`, and `idle` instants have passed.
    pub fn adjust(
        &self,
        rows: &Queue,
        now: Time,
        inputs: &Queue,
        idle: Time,
        allowance: Allowance,
    ) -> Result<Arc<Node>, Fault> {
        self.with_spare(|world| {
            world.machine.assume(&self.tables, rows, now, inputs, allowance)?;
            world.machine.store.now += idle;
            Ok(capture(world.store(), &self.tables, &self.memory))
        })
    }

    /// All that a tick's outcomes depend on besides the state. `beliefs` stands for what rules can tell of them.
    pub fn context(&self, tick: &Tick<'_>, beliefs: Digest) -> Digest {
        let (program, now) = (&self.rules.program, tick.now);
        let instant = if program.agent.reads_now || program.instants.binary_search(&now).is_ok() { now } else { -1 };
        let periods = program.periods.iter().copied().filter(|period| now % period == 0);
        let clock = digest(usize::MAX, [instant, tick.lenient.into()].into_iter().chain(periods));
        clock.wrapping_add(beliefs).wrapping_add(tick.inputs.digest(&self.rules))
    }

    /// Like [`Model::outcomes`] over every way to draw, and remembered. Adds to `runs` the ticks that it may have run.
    pub fn remembered(
        &self,
        node: &Node,
        tick: &Tick<'_>,
        context: Digest,
        most: usize,
        runs: &mut usize,
    ) -> Result<Option<Arc<Outcomes>>, Fault> {
        let key = node.digest.wrapping_add(context).wrapping_add(most as Digest);
        if let Some(known) = lock(&self.memory).outcomes.get(&key) {
            *runs += known.as_ref().map_or(0, |outcomes| outcomes.transitions.len());
            return Ok(known.clone());
        }
        let outcomes = self.outcomes(node, tick, Draws::All(most))?.map(Arc::new);
        let (mut memory, size) =
            (lock(&self.memory), outcomes.as_ref().map_or(0, |outcomes| outcomes.transitions.len()));
        *runs += size;
        memory.grow(1 + size);
        memory.outcomes.insert(key, outcomes.clone());
        Ok(outcomes)
    }

    /// Nothing if there are too many.
    pub fn outcomes(&self, node: &Node, tick: &Tick<'_>, draws: Draws) -> Result<Option<Outcomes>, Fault> {
        let observed = &self.rules.program.agent.observed;
        let mut calm = Calm::WHOLE;
        let mut sights: Vec<Arc<Seen>> = Vec::new();
        let mut run = |world: &mut Ticker, dice: Dice| {
            world.machine.assume(&self.tables, &node.rows, tick.now, tick.beliefs, Allowance::Steps(tick.budget))?;
            world.inputs.clear();
            world.inputs.append(tick.inputs, &self.rules);
            world.inputs.inputs.retain(|input| input.action != Action::Force);
            world.machine.store.dice = dice;
            world.settings.lenient = tick.lenient;
            world.settings.budget = tick.budget;
            let mut settled = (Arc::default(), 0);
            let outcome = world.tick_watched(|store| {
                let digest = store.digest(observed.iter().copied());
                let position = sights.iter().position(|seen| seen.digest == digest).unwrap_or_else(|| {
                    sights.push(Arc::new(Seen { digest, events: Queue::copy_of(store, observed.iter().copied()) }));
                    sights.len() - 1
                });
                settled = (sights[position].clone(), tick.mark.map_or(0, |mark| mark(store)));
            });
            calm =
                calm.beside(Calm { instants: (!world.machine.store.busy).into(), until: world.machine.next_change() });
            let outcome = match outcome {
                Ok(()) => Ok((settled.0, capture(&world.machine.store, &self.tables, &self.memory), settled.1)),
                Err(fault) => Err(unless_fatal(fault)?.shifted(-tick.now)),
            };
            Ok((std::mem::take(&mut world.machine.store.dice), outcome))
        };
        let ways = self.with_spare(|world| each_way(draws, |dice| run(world, dice)))?;
        Ok(ways.map(|ways| gather(ways, calm)))
    }
}

impl Memory {
    fn grow(&mut self, size: usize) {
        if self.size > MOST_REMEMBERED {
            *self = Memory::default();
        }
        self.size += size;
    }
}

type Way = Result<(Arc<Seen>, Arc<Node>, u64), Fault>;

/// Merges the ways that come to the same, in an order that depends only on what they come to.
fn gather(ways: Vec<(Way, Weight)>, calm: Calm) -> Outcomes {
    let mut outcomes = Outcomes { calm, ..Outcomes::default() };
    for (way, chance) in ways {
        match way {
            Ok((seen, node, marks)) => outcomes.transitions.push(Transition { seen, node, marks, chance }),
            Err(fault) => outcomes.fault = outcomes.fault.take().into_iter().chain([fault]).min(),
        }
    }
    let key = |way: &Transition| (way.seen.digest, way.node.digest, way.marks);
    outcomes.transitions.sort_by(|a, b| key(a).cmp(&key(b)).then(a.chance.get().total_cmp(&b.chance.get())));
    outcomes.transitions.dedup_by(|later, earlier| {
        let is_same = key(later) == key(earlier);
        earlier.chance = if is_same { earlier.chance + later.chance } else { earlier.chance };
        is_same
    });
    outcomes
}

fn capture(store: &Store, tables: &[TableId], memory: &Mutex<Memory>) -> Arc<Node> {
    let queries = &store.rules.program.agent.queries;
    // What is believed may depend on the clock, and so differ between equal states.
    let digest = store.digest(tables.iter().copied().chain(queries.iter().map(|query| query.truth)));
    if let Some(known) = lock(memory).nodes.get(&digest) {
        return known.clone();
    }
    let calendar = store.table(store.rules.special.calendar);
    let wake = calendar
        .visible()
        .map(|row| calendar.key(row)[0])
        .filter(|&wake| wake != LANDED)
        .min()
        .map(|wake| wake - store.now);
    let rows = Queue::copy_of(store, tables.iter().copied());
    let mut truths = Queue::default();
    for query in queries {
        truths.push_copy(store, query.truth, query.belief);
    }
    let (node, mut memory) = (Arc::new(Node { digest, rows, truths, wake }), lock(memory));
    memory.grow(8 + node.rows.inputs.len());
    memory.nodes.insert(digest, node.clone());
    node
}
