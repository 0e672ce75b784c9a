//! From the rows of a save to a world. What the save does not know starts as `initially` says.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dec_program::{Change, Role, Strength, TableId, Verb, Word};

use super::error::{LoadError, damaged};
use super::format::{Contents, Place, Row, Schema, Trouble};
use super::read::Reading;
use super::windows::window;
use crate::belief::{Filter, Weight};
use crate::engine::{Action, Engine, Evaluator, LAST_INSTANT, Queue, Settings};
use crate::fault::{Details, Fault, FaultKind, Location};
use crate::rules::Rules;
use crate::store::{Boxes, Dice, Store};

/// Completes a saved state for the tables that are new.
struct Newcomers<'a> {
    rules: &'a Rules,
    now: Word,
    /// The stored tables that the save does not have.
    tables: BTreeSet<TableId>,
    /// Every table whose rows a state gives.
    state: Vec<TableId>,
}

impl Newcomers<'_> {
    /// Their part of an initial state. At instant 0 that can still be revised, and so has entries on the agenda.
    fn part_of(&self, initial: &Queue) -> Queue {
        let (rules, mut part) = (self.rules, initial.clone());
        let pending: BTreeSet<TableId> = self.tables.iter().filter_map(|&id| rules.pending(id)).collect();
        part.inputs.retain(|input| {
            let is_listing =
                input.table == rules.special.calendar && self.tables.contains(&(initial.row(input)[1] as TableId));
            self.tables.contains(&input.table) || (self.now == 0 && (is_listing || pending.contains(&input.table)))
        });
        part
    }

    /// Each new table that keeps the past, after the table that it keeps it of.
    fn pasts(&self) -> impl Iterator<Item = (TableId, TableId)> {
        let pasts = self.tables.iter().filter_map(|&id| Some((self.rules.program.tables[id].remembers?, id)));
        pasts.filter(|_| self.now > 0)
    }

    /// A rule that is new to the past finds it as the present is, so that nothing seems to start at once.
    /// A `throughout` counts from now.
    fn past_of(&self, store: &Store) -> Queue {
        let (rules, mut past) = (self.rules, Queue::default());
        for (present, id) in self.pasts() {
            let path = &rules.program.tables[id].identity;
            let named = |kind: &str| {
                let path = format!("{path}/set {kind} 0");
                rules.program.tables.iter().position(|table| table.identity == path)
            };
            let rows = store.copy(std::iter::once((present, id)));
            // Of the windows, only a `throughout` has a timer that sets it.
            let (Some((_, length, _)), Some(timer), Some(due)) = (window(path), named("timer"), named("due")) else {
                past.append(&rows, rules);
                continue;
            };
            for row in rows.inputs.iter().map(|input| [rows.row(input), &[self.now]].concat()) {
                let effect = (Change { verb: Verb::Set, strength: Strength::Law }, 0);
                past.push_words((timer, Action::Set), &row, rules, &rows.boxes);
                past.push_due(rules, (due, &row, &rows.boxes), length - 1, (Some(effect), 1));
            }
        }
        past
    }

    /// Adds the past to a state. `spare` is native, and is left in any state.
    fn complete(&self, state: &mut Queue, spare: &mut Option<Engine>) -> Result<(), Fault> {
        if let Some(spare) = spare {
            spare.assume(&self.state, state, self.now, &[])?;
            state.append(&self.past_of(&spare.store), self.rules);
        }
        Ok(())
    }

    /// The ways in which they can start, each with its probability.
    fn prior(&self, belief: &Filter) -> Vec<(Queue, Weight)> {
        let mut ways = BTreeMap::<_, (Queue, Weight)>::new();
        for (part, weight) in belief.contents().flatten().map(|(rows, weight)| (self.part_of(rows), weight)) {
            ways.entry(part.digest(self.rules)).and_modify(|(_, sum)| *sum = *sum + weight).or_insert((part, weight));
        }
        let total = Weight::total(ways.values().map(|(_, weight)| *weight)).unwrap_or(Weight::ONE);
        ways.into_values().map(|(part, weight)| (part, weight / total)).collect()
    }
}

impl Contents {
    /// The world under these rules. See [`Reading::new`] for `drops_changed`.
    pub(crate) fn open(
        &self,
        rules: &Arc<Rules>,
        evaluator: Evaluator,
        drops_changed: bool,
    ) -> Result<Engine, LoadError> {
        Reading::new(rules, &self.with_windows_of(rules), drops_changed, |_| true)?.into_engine(rules, evaluator)
    }
}

impl<'a> Reading<'a> {
    /// `rules` are those of the reading.
    fn into_engine(mut self, rules: &Arc<Rules>, evaluator: Evaluator) -> Result<Engine, LoadError> {
        let contents = self.contents;
        let &Contents { now, seed, lenient, budget, belief_states, particles, ref rows, .. } = contents;
        (0..=LAST_INSTANT).contains(&now).then_some(()).ok_or_else(damaged)?;
        let level = self.rows(rows, |place, schema| *place == Place::Holds && schema.kind == "relation")?;
        let most_states = belief_states.try_into().unwrap_or(usize::MAX);
        let room = budget.max(Settings::default().budget).saturating_add(100 * rows.len() as u64);
        let settings = Settings { seed, lenient: true, budget: room, evaluator, most_states, particles };
        let (mut engine, fault) = Engine::hypothetical(rules, settings, &level, Dice::default());
        fault.map_or(Ok(()), Err)?;

        let newcomers = self.newcomers();
        let mut spare = newcomers.pasts().next().map(|_| engine.clone());
        spare.iter_mut().try_for_each(Engine::make_whole)?;
        let is_state = |place: &Place, schema: &Schema| !matches!(place, Place::Sent(_)) && schema.kind != "relation";
        let mut state = self.rows(rows, is_state)?;
        state.append(&newcomers.part_of(&engine.store.copy(newcomers.state.iter().map(|&id| (id, id)))), rules);
        newcomers.complete(&mut state, &mut spare)?;
        engine.assume(&newcomers.state, &state, now, &[])?;
        if contents.is_belief || !rules.program.agent.queries.is_empty() {
            let prior = Filter::prior(rules, settings, &level)?;
            engine.belief = Some(self.belief(prior, &newcomers, &mut spare)?.into());
        }

        engine.queue = self.rows(rows, |place, _| matches!(place, Place::Sent(_)))?;
        engine.settings.lenient = lenient;
        engine.set_budget(budget);
        engine.standing_faults = contents.standing.iter().map(|trouble| *fault_of(trouble).details).collect();
        engine.standing_faults.sort();
        engine.trouble.faults = contents.unlisted.iter().map(fault_of).collect();
        Ok(engine)
    }

    fn newcomers(&self) -> Newcomers<'a> {
        let (rules, known) = (self.rules, self.tables.iter().flatten().map(|(id, _)| *id).collect::<BTreeSet<_>>());
        let is_stored = |id: &TableId| matches!(rules.program.tables[*id].role, Role::Stored { .. });
        let tables: BTreeSet<_> =
            (0..rules.program.tables.len()).filter(|id| is_stored(id) && !known.contains(id)).collect();
        let is_state = |id: &TableId| {
            rules.tables[*id].is_state && rules.saved_as(*id).is_some_and(|(_, kind)| kind != "relation")
        };
        let agenda = (0..rules.tables.len()).filter(|&id| rules.tables[id].shape.is_keyed_by_time);
        let state = known.into_iter().filter(is_state).chain(tables.iter().copied()).chain(agenda).collect();
        Newcomers { rules, now: self.contents.now, tables, state }
    }

    /// Each saved state goes with each way in which the new fluents can start.
    fn belief(
        &mut self,
        mut belief: Filter,
        newcomers: &Newcomers<'_>,
        spare: &mut Option<Engine>,
    ) -> Result<Filter, LoadError> {
        let (rules, contents, ways) = (self.rules, self.contents, newcomers.prior(&belief));
        // A state has the whole of each relation from which an entity can be forgotten, and a save lacks the stated facts.
        let (mut stated, texts) = (Queue::default(), Boxes::of_texts(&rules.program.texts));
        for (id, row) in rules.program.facts.iter().filter(|(id, _)| rules.has_entities(*id)) {
            stated.push_words((*id, Action::Set), row, rules, &texts);
        }
        // An agent that is new to belief knows the state that it finds.
        let certain = contents.belief.is_empty().then(|| vec![vec![(Weight::ONE.to_words(), contents.rows.clone())]]);
        let mut populations = Vec::new();
        for saved in certain.as_ref().unwrap_or(&contents.belief) {
            let saved: &Vec<(_, Vec<Row>)> = Some(saved).filter(|saved| !saved.is_empty()).ok_or_else(damaged)?;
            belief.admit(saved.len(), ways.len())?;
            let mut states = Vec::new();
            for (weight, rows) in saved {
                let (weight, mut known) = (Weight::from_words(*weight).ok_or_else(damaged)?, stated.clone());
                known.append(&self.rows(rows, |place, _| !matches!(place, Place::Sent(_)))?, rules);
                for (part, chance) in &ways {
                    let mut state = known.clone();
                    state.append(part, rules);
                    newcomers.complete(&mut state, spare)?;
                    states.push((state, weight * *chance));
                }
            }
            populations.push(states);
        }
        belief.restore(contents.now, populations)?;
        Ok(belief)
    }
}

fn fault_of(Trouble { kind, subject, message, rules }: &Trouble) -> Fault {
    let kinds = [FaultKind::BadInput, FaultKind::Undefined, FaultKind::OutOfRange, FaultKind::Conflict];
    let mut fault = Fault::plain(
        0,
        kinds.into_iter().find(|own| format!("{own:?}") == *kind).unwrap_or(FaultKind::Never),
        String::new(),
    );
    let rules = rules.iter().cloned().map(|(file, line)| Location { file, line }).collect();
    *fault.details = Details { subject: subject.clone(), rules, message: message.clone() };
    fault
}
