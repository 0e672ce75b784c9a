//! Follows facts back through the recorded ticks to the inputs that they came from.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dec_program::search::{Clause, Conclusion, Slot};
use dec_program::{Role, Strength, TableId, Verb, Word};

use super::explanation::{Explanation, Origin, Step};
use super::query::{Binding, Order, Premise, Query};
use crate::Time;
use crate::fault::Location;
use crate::inputs::{Action, Input, Queue};
use crate::rules::Rules;
use crate::store::Store;
use crate::tick::{Agent, Ticker};
use crate::value::Boxes;

/// A fact that is being followed back.
struct Node {
    premise: Premise,
    step: Step,
    parent: Option<usize>,
    /// For what an effect gave: whether the instant at which that landed has been found.
    is_dated: bool,
    is_open: bool,
    /// The instant at which it was read.
    read_at: Time,
    /// The strongest of the effects found so far, and whether that sets its key outright.
    strongest: Option<(Strength, bool)>,
}

struct Tracer<'a> {
    rules: &'a Rules,
    nodes: Vec<Node>,
    known: BTreeMap<(Premise, Time), usize>,
    writers: BTreeMap<TableId, Vec<&'a Clause>>,
    /// The rows that the game sent at the instant that is being looked at.
    sent: BTreeSet<(TableId, Vec<Word>)>,
}

/// An explanation stops growing here, and takes this many items of an aggregate or a sum.
const MOST_STEPS: usize = 200_000;
const MOST_ITEMS: usize = 8;
/// Of the ways to derive a row, the best of this many is taken.
const MOST_WAYS: usize = 256;

impl<'a> Tracer<'a> {
    fn node(&mut self, premise: Premise, at: Time, parent: Option<usize>, boxes: &Boxes) -> usize {
        *self.known.entry((premise.clone(), at)).or_insert_with(|| {
            let (fact, origin) = (
                self.rules.show_pattern(premise.table, &premise.row, boxes),
                match premise.holds {
                    true if self.nodes.len() < MOST_STEPS => Origin::Unrecorded,
                    true => Origin::Unknown,
                    false => Origin::Absent,
                },
            );
            // The end of a fluent is looked for only if that is the question.
            let may_have_ended = parent.is_none()
                && matches!(self.rules.program.tables[premise.table].role, Role::Stored { momentary: false, .. });
            let is_open = (premise.holds || may_have_ended) && self.nodes.len() < MOST_STEPS;
            self.nodes.push(Node {
                premise,
                step: Step { fact, at, origin, causes: Vec::new() },
                parent,
                is_dated: false,
                is_open,
                read_at: at,
                strongest: None,
            });
            self.nodes.len() - 1
        })
    }

    fn close(&mut self, node: usize, origin: Origin, bindings: Vec<Binding>, store: &Store) {
        let premises = bindings.iter().flat_map(Binding::premises).cloned();
        let causes = premises.map(|premise| self.node(premise, store.now, Some(node), &store.boxes)).collect();
        let node = &mut self.nodes[node];
        (node.step.origin, node.step.causes, node.is_open) = (origin, causes, false);
    }

    fn cite(&self, clause: &Clause) -> Origin {
        Location::of(&self.rules.program, clause.source).map_or(Origin::Initial, Origin::Rule)
    }

    /// Looks at one instant. The instants come newest first, and `inputs` is there for those that have settled.
    fn look(&mut self, store: &mut Store, inputs: Option<&Queue>) {
        self.sent.clear();
        for (queue, input) in inputs.into_iter().flat_map(|queue| queue.inputs.iter().map(move |input| (queue, input)))
        {
            if matches!(input.action, Action::Happen | Action::Set) {
                let row = queue.import_row(input, self.rules, &mut store.boxes);
                self.sent.insert((self.rules.program.tables[input.table].inbox, row.to_vec()));
            }
        }
        let mut position = 0;
        while position < self.nodes.len() {
            if self.nodes[position].is_open && self.nodes[position].step.at >= store.now {
                self.follow(position, store, inputs);
            }
            position += 1;
        }
    }

    fn follow(&mut self, position: usize, store: &mut Store, inputs: Option<&Queue>) {
        let (rules, Premise { table: id, row, .. }) = (self.rules, self.nodes[position].premise.clone());
        let (table, words) = (&rules.program.tables[id], row.iter().flatten().copied().collect::<Vec<_>>());
        let is_sent = self.sent.contains(&(id, words));
        let is_fixed = rules.program.plans.fixed.iter().any(|&(fixed, _)| fixed == id);
        let (holds, is_then) =
            (!Query::new(rules, store).rows(id, &row).is_empty(), self.nodes[position].step.at == store.now);
        match table.role {
            _ if is_sent && holds && (is_then || table.role == Role::Given) => {
                self.nodes[position].step.at = store.now;
                self.close(position, Origin::Input, Vec::new(), store);
            }
            Role::Given if rules.program.agent.inputs.contains(&id) => {
                let step = &mut self.nodes[position].step;
                step.at = if holds { store.now } else { step.at };
            }
            Role::Given => self.close(position, Origin::Initial, Vec::new(), store),
            Role::Stored { momentary, .. } => {
                let node = &mut self.nodes[position];
                node.is_dated |= holds != node.premise.holds || (momentary && !is_then);
                node.step.at = if node.is_dated { node.step.at } else { store.now };
                inputs.is_some().then(|| self.find_effects(position, store));
            }
            _ if is_then && !(table.transient && inputs.is_none()) && self.derive(position, store) => {}
            _ if is_fixed => self.close(position, Origin::Initial, Vec::new(), store),
            _ if table.transient && inputs.is_some() => self.find_effects(position, store),
            _ => {}
        }
    }

    /// Returns whether a definition, or a law with no delay, gives the row.
    fn derive(&mut self, position: usize, store: &mut Store) -> bool {
        let Premise { table: id, mut row, chosen, .. } = self.nodes[position].premise.clone();
        let counts = matches!(
            self.rules.program.tables[id].role,
            Role::Fold(fold) if fold.counts_bindings()
        );
        row.truncate(if counts { self.rules.program.tables[id].key_width } else { row.len() });
        row.extend(chosen.map(Some));
        let (mut ways, mut query): (Vec<(&Clause, Binding)>, _) = (Vec::new(), Query::new(self.rules, store));
        for &clause in
            self.writers.get(&id).into_iter().flatten().filter(|clause| matches!(clause.conclusion, Conclusion::Holds))
        {
            let found = query.run(clause, (&row, None), Order::Cheapest, MOST_WAYS).found;
            ways.extend(found.into_iter().map(|binding| (clause, binding)));
        }
        if ways.is_empty() && query.has_given_up() {
            self.close(position, Origin::Unknown, Vec::new(), store);
            return true;
        }
        // In a recursion, the way that rests on the oldest rows is never circular.
        let ancestors = std::iter::successors(Some(position), |&node| self.nodes[node].parent).take(100);
        let ancestors: Vec<&Premise> = ancestors
            .filter(|&node| self.nodes[node].step.at == store.now)
            .map(|node| &self.nodes[node].premise)
            .collect();
        ways.sort_by_cached_key(|(_, binding)| {
            let age = binding.premises().map(|premise| crate::native::age(store, premise.table, &premise.row)).max();
            (binding.premises().any(|premise| ancestors.contains(&premise)), age)
        });
        let Some(&(clause, _)) = ways.first() else { return false };
        self.close(
            position,
            self.cite(clause),
            ways.into_iter().take(if counts { MOST_ITEMS } else { 1 }).map(|(_, binding)| binding).collect(),
            store,
        );
        true
    }

    /// Looks for laws that fire now, and whose effects give the row at its instant. One that adds, or that could be
    /// overridden, leaves the fact open for as long as an earlier effect could land with it.
    fn find_effects(&mut self, position: usize, store: &mut Store) {
        let (Premise { table: id, row, holds, .. }, wait) =
            (self.nodes[position].premise.clone(), self.nodes[position].step.at - store.now);
        let mut may_be_earlier = false;
        for clause in self.writers.get(&id).cloned().unwrap_or_default() {
            let Conclusion::Effect(change, delay) = clause.conclusion else { continue };
            let (rank, strongest) = ((change.strength, !change.verb.adds()), self.nodes[position].strongest);
            let joins = change.verb.adds() && strongest.is_some_and(|(_, sets)| !sets);
            if (change.verb != Verb::Clear) != holds || !(joins || strongest < Some(rank)) {
                continue;
            }
            may_be_earlier |= !matches!(delay, Slot::Fixed(delay) if delay <= wait);
            let known = if change.verb.adds() { &row[..self.rules.program.tables[id].key_width] } else { &row };
            let mut query = Query::new(self.rules, store);
            let wanted = if change.verb.adds() { MOST_ITEMS } else { 1 };
            let found = query.run(clause, (known, Some(wait)), Order::Cheapest, wanted).found;
            if found.is_empty() && query.has_given_up() && strongest.is_none() {
                return self.close(position, Origin::Unknown, Vec::new(), store);
            } else if found.is_empty() {
                continue;
            }
            let Step { origin, causes, .. } = self.nodes[position].step.clone();
            let origin = match self.cite(clause) {
                // A default comes along with an addition as a weaker one, and is not its cause.
                _ if joins && strongest >= Some(rank) => origin,
                Origin::Rule(rule) if !holds => Origin::Ended(rule),
                origin => origin,
            };
            self.close(position, origin, found, store);
            let node = &mut self.nodes[position];
            node.step.causes.splice(..0, causes.into_iter().filter(|_| joins));
            (node.strongest, node.is_dated) = (strongest.max(Some(rank)), true);
        }
        let node = &mut self.nodes[position];
        node.is_open = node.strongest.is_none_or(|strongest| may_be_earlier && strongest != (Strength::Law, true));
    }

    /// Leaves out the tables that the compiler added: their causes take their place.
    fn finish(self, roots: &[usize], reaches_start: bool) -> Vec<Explanation> {
        let is_shown = |node: &Node| {
            let (id, table) = (node.premise.table, &self.rules.program.tables[node.premise.table]);
            !table.name.is_empty() && table.hidden.is_none() && self.rules.tables[id].declared == id
        };
        let step = |node: &Node| {
            let (mut step, mut seen) = (Step { causes: Vec::new(), ..node.step.clone() }, BTreeSet::new());
            let mut pending: Vec<usize> = node.step.causes.iter().rev().copied().filter(|_| is_shown(node)).collect();
            let mut origin_of = node;
            while let Some(position) = pending.pop() {
                let cause = &self.nodes[position];
                if !seen.insert(position) {
                    continue;
                } else if is_shown(cause) {
                    // `age` reads one fact at two instants.
                    let is_same = |&other: &usize| {
                        let other = &self.nodes[other];
                        other.premise == cause.premise && other.step.at == cause.step.at
                    };
                    if !step.causes.iter().rev().take(MOST_ITEMS).any(is_same) {
                        step.causes.push(position);
                    }
                } else {
                    // What reached a fluent or event by way of its inbox has its origin there.
                    let table = &self.rules.program.tables[node.premise.table];
                    let width = node.premise.row.len().saturating_sub(table.counted.into());
                    // So has a value that came through the views which gather definitions and defaults.
                    let part = &self.rules.program.tables[cause.premise.table];
                    let is_gatherer = part.owner == Some(node.premise.table)
                        && part.hidden.is_none()
                        && matches!(part.role, Role::View | Role::Inlined | Role::Fold(_))
                        && cause.premise.holds
                        && cause.premise.row.len() == node.premise.row.len();
                    let is_source = is_gatherer || table.inbox == cause.premise.table;
                    if is_source && cause.premise.row.starts_with(&node.premise.row[..width]) {
                        origin_of = cause;
                    }
                    pending.extend(cause.step.causes.iter().rev());
                }
            }
            (step.origin, step.at) = (origin_of.step.origin.clone(), origin_of.step.at);
            if step.origin == Origin::Absent {
                step.at = node.read_at;
            }
            if reaches_start && step.origin == Origin::Unrecorded && step.at == 0 {
                step.origin = Origin::Initial;
            }
            let mentions = &self.rules.tables[node.premise.table].mentions;
            let can_shrink = mentions.has_lists_of(&|ty| self.rules.is_forgotten_in_lists(ty));
            // It came about within the recording, and no rule or input gave it.
            if step.origin == Origin::Unrecorded && can_shrink && (reaches_start || origin_of.is_dated) {
                step.origin = Origin::Shortened;
            }
            step
        };
        let steps: Arc<[Step]> = self.nodes.iter().map(step).collect();
        roots.iter().map(|&root| Explanation { steps: steps.clone(), root }).collect()
    }
}

/// Explains each fact at its instant. A fact is a table and a key, with a value or without. With no instant it is
/// about the present, or for an event the last time that it happened. `world` is a copy.
pub(crate) fn explain(mut world: Ticker<impl Agent>, facts: &Queue, instants: &[Option<Time>]) -> Vec<Explanation> {
    let (rules, now) = (world.rules().clone(), world.now());
    let mut tracer = Tracer {
        rules: &rules,
        nodes: Vec::new(),
        known: BTreeMap::new(),
        writers: BTreeMap::new(),
        sent: BTreeSet::new(),
    };
    rules.program.reasons.iter().for_each(|clause| tracer.writers.entry(clause.head).or_default().push(clause));
    let is_sound = world.make_whole().is_ok();
    world.machine.store.boxes.keep_all();
    let mut roots: Vec<Option<usize>> = vec![None; instants.len()];
    let mut look = |store: &mut Store, inputs: Option<&Queue>| {
        for ((fact, root), at) in
            facts.inputs.iter().zip(&mut roots).zip(instants).filter(|((_, root), _)| root.is_none())
        {
            let is_sought = at.is_none() && rules.program.tables[fact.table].transient;
            if is_sought || at.unwrap_or(now) >= store.now {
                let key: Vec<Option<Word>> =
                    facts.import_row(fact, &rules, &mut store.boxes).into_iter().map(Some).collect();
                let row = Query::new(&rules, store).rows(fact.table, &key).pop();
                let premise = Premise {
                    table: fact.table,
                    holds: row.is_some(),
                    chosen: None,
                    row: row.map_or(key, |row| row.into_iter().map(Some).collect()),
                };
                *root = (premise.holds || !is_sought).then(|| tracer.node(premise, store.now, None, &store.boxes));
            }
        }
        tracer.look(store, inputs);
        roots.contains(&None) || tracer.nodes.iter().any(|node| node.is_open)
    };
    let mut goes_on = look(&mut world.machine.store, None) && is_sound;
    while goes_on && world.revisit(|store, inputs| goes_on = look(store, Some(inputs))) {}
    let mut absent = |fact: &Input| {
        let row = facts.import_row(fact, &rules, &mut world.machine.store.boxes).into_iter().map(Some).collect();
        tracer.node(
            Premise { table: fact.table, row, holds: false, chosen: None },
            now,
            None,
            &world.machine.store.boxes,
        )
    };
    let roots: Vec<usize> =
        roots.into_iter().zip(&facts.inputs).map(|(root, fact)| root.unwrap_or_else(|| absent(fact))).collect();
    tracer.finish(&roots, world.now() == 0)
}
