//! From a world with its belief to the contents of a save, and back.
//!
//! A load builds each state from three parts, of which a later one wins:
//!
//! ```text
//! what the save never knew     a new fluent, or the rows of a new variant, as `initially` gives them
//! the saved rows               with their agenda, mapped to today's columns
//! a past for new rules         for a new `starts` or `within`, copied from the present
//! ```
//!
//! The views are then worked out from those rows. A belief does the same for each of its states.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use crate::belief::{Filter, Weight};
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::save::{BelievedState, Contents, Leniency, LoadError, NewState, Row, SaveReader, SaveWriter};
use crate::store::Dice;
use crate::tick::{Evaluator, LAST_INSTANT, Machine, Settings, Ticker};
use crate::value::Boxes;

/// How a save is to be loaded.
pub(crate) struct Options {
    pub evaluator: Evaluator,
    pub leniency: Leniency,
    pub allowance: Allowance,
    /// Whether a saved belief is kept even if no rule reads it.
    pub keeps_belief: bool,
    /// The rows of each `extern ref`, which no save has.
    pub loans: Queue,
}

/// The contents of a save of the world, which must be sound.
pub(crate) fn contents_of(world: &Ticker<Filter>) -> Result<Contents, Fault> {
    let rules = world.rules();
    let unsavable = |problem: String| Fault::plain(world.now(), FaultKind::BadInput, problem);
    let mut writer = SaveWriter::new(rules);
    let mut rows = writer.state(&Queue::copy_of(world.store(), rules.state_tables())).map_err(unsavable)?;
    rows.extend(writer.inputs(&world.inputs).map_err(unsavable)?);
    let mut belief = Vec::new();
    for population in world.agent.iter().flat_map(|filter| filter.contents()) {
        let mut states = Vec::new();
        for (rows, weight) in population {
            states.push(BelievedState { weight: weight.to_words(), rows: writer.state(rows).map_err(unsavable)? });
        }
        belief.push(states);
    }
    let settings = world.settings;
    Ok(Contents {
        is_belief: false,
        now: world.now(),
        seed: settings.seed,
        lenient: settings.lenient,
        budget: settings.budget,
        belief_states: settings.most_states as u64,
        particles: settings.particles,
        // clingo keeps no helper's rows.
        recursive_rows: (settings.evaluator == Evaluator::Native).then(|| world.store().recursive_rows()),
        rows,
        belief,
        standing: world.fault_log.active.iter().map(|details| writer.fault(FaultKind::Never, details)).collect(),
        unlisted: world.fault_log.unlisted.iter().map(|fault| writer.fault(fault.kind(), &fault.details)).collect(),
        tables: writer.finish(),
    })
}

/// The steps that a level of the save's size may take to build.
pub(super) fn level_budget(contents: &Contents) -> u64 {
    let default = Settings::default();
    Settings { budget: contents.budget.max(default.budget), ..default }.budget_for_level(contents.rows.len())
}

/// Room for all that the saved world had derived, and for what new rules may add to it.
#[cfg(feature = "serde")]
pub(crate) fn growth_allowance(contents: &Contents) -> Allowance {
    const STEPS_PER_ROW: u64 = 10;
    const MOST_GROWTH: u64 = 4;
    let saved = contents.recursive_rows.unwrap_or(contents.most_steps() / STEPS_PER_ROW);
    let rows_of_level = level_budget(contents) / STEPS_PER_ROW;
    Allowance::Growth(saved.saturating_mul(MOST_GROWTH).saturating_add(rows_of_level))
}

/// The world under these rules.
pub(crate) fn load(contents: &Contents, rules: &Arc<Rules>, options: Options) -> Result<Ticker<Filter>, LoadError> {
    if !(0..=LAST_INSTANT).contains(&contents.now) {
        return Err(LoadError::damaged());
    }
    let mut contents = contents.with_windows_of(rules);
    Contents::add_memories_of(&mut contents, rules);
    let reader = SaveReader::new(rules, &contents, options.leniency)?;
    let settings = Settings {
        seed: contents.seed,
        lenient: contents.lenient,
        budget: contents.budget,
        evaluator: options.evaluator,
        most_states: contents.belief_states.try_into().unwrap_or(usize::MAX),
        particles: contents.particles,
    };
    let new_state = reader.new_state();
    let mut loader =
        Loader { rules, contents: &contents, reader, new_state, settings, allowance: options.allowance, spare: None };

    let mut world = Ticker::from_machine(loader.machine(&options.loans)?, settings);
    let rules_read_belief = !rules.program.agent.queries.is_empty();
    if rules_read_belief || (options.keeps_belief && !contents.belief.is_empty()) {
        world.agent = Some(loader.belief()?.into());
    }
    world.inputs = loader.reader.inputs()?;
    world.fault_log.active = contents.standing.iter().map(|saved| *loader.reader.fault(saved).details).collect();
    world.fault_log.active.sort();
    world.fault_log.unlisted = contents.unlisted.iter().map(|saved| loader.reader.fault(saved)).collect();
    Ok(world)
}

struct Loader<'a> {
    rules: &'a Arc<Rules>,
    contents: &'a Contents,
    reader: SaveReader<'a>,
    new_state: NewState<'a>,
    settings: Settings,
    allowance: Allowance,
    /// A native machine with every view, in which the present is worked out for the rules that are new to the past.
    spare: Option<Machine>,
}

impl Loader<'_> {
    fn machine(&mut self, loans: &Queue) -> Result<Machine, LoadError> {
        let rules = self.rules;
        let saved = self.reader.state(&self.contents.rows)?;
        let mut state = Queue::default();
        if self.new_state.need_initial_state() {
            let level = self.reader.level()?;
            let start =
                Ticker::start_with_dice(rules, self.start_settings(), &level, self.allowance, &mut Dice::default())?;
            state = self.new_state.part_of(&Queue::copy_of(start.store(), rules.state_tables()));
        }
        // What is written later wins.
        state.append(&saved, rules);
        state.append(loans, rules);
        self.add_past(&mut state)?;
        let mut machine = Machine::empty(rules, self.settings.evaluator, self.settings.seed);
        machine.fill(&state, self.contents.now, self.allowance)?;
        machine.shrink();
        Ok(machine)
    }

    /// A fault of the initial state is no reason to refuse a world that has moved on from it.
    fn start_settings(&self) -> Settings {
        Settings { lenient: true, ..self.settings }
    }

    /// Adds the past that new rules need, which is a copy of the present. So the views of `state` are worked out first.
    fn add_past(&mut self, state: &mut Queue) -> Result<(), Fault> {
        if !self.new_state.need_past() {
            return Ok(());
        }
        let rules = self.rules;
        let now = self.contents.now;
        let spare = match &mut self.spare {
            Some(spare) => {
                spare.assume(&Filter::differing_tables(rules), state, now, &Queue::default(), self.allowance)?;
                spare
            }
            None => {
                let mut spare = Machine::empty(rules, Evaluator::Native, self.settings.seed);
                spare.fill(state, now, self.allowance)?;
                self.spare.insert(spare)
            }
        };
        state.append(&self.new_state.past_of(&spare.store), rules);
        Ok(())
    }

    /// Each saved state goes with each way in which the new state can start.
    fn belief(&mut self) -> Result<Filter, LoadError> {
        let contents = self.contents;
        let mut belief = Filter::prior(self.rules, self.start_settings(), &self.reader.level()?, self.allowance)?;
        let ways = self.ways_to_start(&belief);
        let mut populations = Vec::new();
        for saved in &contents.belief {
            if saved.is_empty() {
                return Err(LoadError::damaged());
            }
            belief.admit(saved.len(), ways.len())?;
            let mut states = Vec::new();
            for state in saved {
                let weight = Weight::from_words(state.weight).ok_or_else(LoadError::damaged)?;
                states.extend(self.believed_states(&state.rows, weight, &ways)?);
            }
            populations.push(states);
        }
        // An agent that is new to belief knows the state that it finds.
        if populations.is_empty() {
            belief.admit(1, ways.len())?;
            populations.push(self.believed_states(&contents.rows, Weight::ONE, &ways)?);
        }
        belief.restore(contents.now, populations, self.allowance)?;
        Ok(belief)
    }

    /// The ways in which the new state can start, each with its probability.
    fn ways_to_start(&self, prior: &Filter) -> Vec<(Queue, Weight)> {
        let mut ways = BTreeMap::<_, (Queue, Weight)>::new();
        for (rows, weight) in prior.contents().flatten() {
            let part = self.new_state.part_of(rows);
            match ways.entry(part.digest(self.rules)) {
                Entry::Occupied(way) => {
                    let (_, sum) = way.into_mut();
                    *sum = *sum + weight;
                }
                Entry::Vacant(way) => {
                    way.insert((part, weight));
                }
            }
        }
        let total = Weight::total(ways.values().map(|(_, weight)| *weight)).unwrap_or(Weight::ONE);
        ways.into_values().map(|(part, weight)| (part, weight / total)).collect()
    }

    /// One saved state, once with each of `ways`.
    fn believed_states(
        &mut self,
        rows: &[Row],
        weight: Weight,
        ways: &[(Queue, Weight)],
    ) -> Result<Vec<(Queue, Weight)>, LoadError> {
        let rules = self.rules;
        let saved = self.reader.state(rows)?;
        let mut states = Vec::new();
        for (part, chance) in ways {
            let mut state = stated_entity_facts(rules);
            state.append(part, rules);
            state.append(&saved, rules);
            self.add_past(&mut state)?;
            states.push((state, weight * *chance));
        }
        Ok(states)
    }
}

/// A believed state has the whole of each relation from which an entity can be forgotten, and a save lacks the facts
/// that the rules state.
fn stated_entity_facts(rules: &Rules) -> Queue {
    let mut facts = Queue::default();
    let mut texts = None;
    for (id, row) in rules.program.facts.iter().filter(|(id, _)| rules.has_entities(*id)) {
        let texts = texts.get_or_insert_with(|| Boxes::of_texts(&rules.program.texts));
        facts.push_words(*id, Action::Set, row, rules, texts);
    }
    facts
}
