//! Follows facts back through the recorded ticks to the inputs that they came from.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use dec_program::search::{Clause, Conclusion};
use dec_program::{Role, TableId, Verb, Word};

use super::query::{Binding, Premise, Query, rows};
use crate::Time;
use crate::engine::{Action, Engine, Queue};
use crate::fault::Location;
use crate::rules::Rules;
use crate::store::{Boxes, Store};

/// Where a fact comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// This rule gave it.
    Rule(Location),
    /// The game sent it.
    Input,
    /// It was so from the start.
    Initial,
    /// It is not so.
    Absent,
    /// It is not so, since this rule ended it.
    Ended(Location),
    /// The recording does not reach back far enough.
    Unrecorded,
}

#[derive(Clone)]
struct Step {
    fact: String,
    at: Time,
    origin: Origin,
    causes: Vec<usize>,
}

/// A fact, and the chain of facts that led to it. It prints as a tree, and with `{:.3}` as its first 3 levels.
#[derive(Clone)]
pub struct Explanation {
    steps: Arc<[Step]>,
    root: usize,
}

impl Explanation {
    /// As a rule would write it.
    pub fn fact(&self) -> &str {
        &self.steps[self.root].fact
    }

    /// The instant at which it happened or was set; for a derived fact, that at which it was read.
    pub fn at(&self) -> Time {
        self.steps[self.root].at
    }

    /// Where it comes from.
    pub fn origin(&self) -> &Origin {
        &self.steps[self.root].origin
    }

    /// The conditions under which its rule gave it.
    pub fn causes(&self) -> impl Iterator<Item = Explanation> {
        self.steps[self.root].causes.iter().map(|&root| Explanation { steps: self.steps.clone(), root })
    }

    /// The lines of the tree. A fact that comes up again is not explained again.
    pub(super) fn lines(&self, levels: usize) -> impl Iterator<Item = String> {
        const DEEPEST: usize = 40;
        let (mut pending, mut shown) = (vec![(self.root, 0)], BTreeSet::new());
        std::iter::from_fn(move || {
            let (position, depth) = pending.pop()?;
            let Step { fact, at, origin, causes } = &self.steps[position];
            let (is_known, has_room) = (shown.contains(&position), depth + 1 < levels);
            let is_new = has_room && shown.insert(position);
            pending.extend(causes.iter().rev().filter(|_| is_new).map(|&cause| (cause, depth + 1)));
            let origin = match origin {
                Origin::Rule(rule) => {
                    format!("at {at}, by {rule}{}", if !is_known || causes.is_empty() { "" } else { " (see above)" })
                }
                Origin::Input => format!("at {at}, sent by the game"),
                Origin::Initial => "from the start".into(),
                Origin::Absent => format!("does not hold at {at}"),
                Origin::Ended(rule) => format!("ended at {at}, by {rule}"),
                Origin::Unrecorded => format!("by {at}, before the recording"),
            };
            Some(format!("{}{fact} {origin}", "  ".repeat(depth.min(DEEPEST))))
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = formatter.precision().unwrap_or(usize::MAX);
        formatter.write_str(&self.lines(levels).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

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
}

struct Tracer<'a> {
    rules: &'a Rules,
    nodes: Vec<Node>,
    known: BTreeMap<(Premise, Time), usize>,
    writers: BTreeMap<TableId, Vec<&'a Clause>>,
}

/// An explanation stops growing here, and takes this many items of an aggregate or a sum.
const MOST_STEPS: usize = 200_000;
const MOST_ITEMS: usize = 8;

impl<'a> Tracer<'a> {
    fn node(&mut self, premise: Premise, at: Time, parent: Option<usize>, boxes: &Boxes) -> usize {
        *self.known.entry((premise.clone(), at)).or_insert_with(|| {
            let (fact, origin) = (
                self.rules.show_pattern(premise.table, &premise.row, boxes),
                if premise.holds { Origin::Unrecorded } else { Origin::Absent },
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
            });
            self.nodes.len() - 1
        })
    }

    fn close(&mut self, node: usize, origin: Origin, bindings: Vec<Binding>, store: &Store) {
        let premises = bindings.into_iter().flat_map(|binding| binding.premises);
        let causes = premises.map(|premise| self.node(premise, store.now, Some(node), &store.boxes)).collect();
        let node = &mut self.nodes[node];
        (node.step.origin, node.step.causes, node.is_open) = (origin, causes, false);
    }

    fn cite(&self, clause: &Clause) -> Origin {
        Location::of(&self.rules.program, clause.source).map_or(Origin::Initial, Origin::Rule)
    }

    /// Looks at one instant. The instants come newest first, and `inputs` is there for those that have settled.
    fn look(&mut self, store: &mut Store, inputs: Option<&Queue>) {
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
        let is_sent = inputs.is_some_and(|queue| {
            let own = queue.inputs.iter().filter(|input| {
                rules.program.tables[input.table].inbox == id && matches!(input.action, Action::Happen | Action::Set)
            });
            { own }.any(|input| queue.import_row(input, rules, &mut store.boxes)[..] == words)
        });
        let is_fixed = rules.program.plans.fixed.iter().any(|&(fixed, _)| fixed == id);
        let (holds, is_then) = (!rows(rules, store, id, &row).is_empty(), self.nodes[position].step.at == store.now);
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
        let Premise { table: id, mut row, .. } = self.nodes[position].premise.clone();
        let counts = matches!(
            self.rules.program.tables[id].role,
            Role::Fold(dec_program::Fold::Count | dec_program::Fold::Sum(_))
        );
        row.truncate(if counts { self.rules.program.tables[id].key_width } else { row.len() });
        let mut ways: Vec<(&Clause, Binding)> = Vec::new();
        for &clause in
            self.writers.get(&id).into_iter().flatten().filter(|clause| matches!(clause.conclusion, Conclusion::Holds))
        {
            ways.extend(
                Query::run(self.rules, store, clause, &row)
                    .into_iter()
                    .flat_map(|query| query.found)
                    .map(|binding| (clause, binding)),
            );
        }
        // In a recursion, the way that rests on the oldest rows is never circular.
        let ancestors = std::iter::successors(Some(position), |&node| self.nodes[node].parent).take(100);
        let ancestors: Vec<&Premise> = ancestors
            .filter(|&node| self.nodes[node].step.at == store.now)
            .map(|node| &self.nodes[node].premise)
            .collect();
        ways.sort_by_cached_key(|(_, binding)| {
            let age =
                binding.premises.iter().map(|premise| crate::native::age(store, premise.table, &premise.row)).max();
            (binding.premises.iter().any(|premise| ancestors.contains(&premise)), age)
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

    /// Looks for laws that fire now, and whose effects give the row at its instant.
    fn find_effects(&mut self, position: usize, store: &mut Store) {
        let (Premise { table: id, row, holds }, wait) =
            (self.nodes[position].premise.clone(), self.nodes[position].step.at - store.now);
        for clause in self.writers.get(&id).cloned().unwrap_or_default() {
            let Conclusion::Effect(change, delay) = clause.conclusion else { continue };
            let known = if change.verb.adds() { &row[..self.rules.program.tables[id].key_width] } else { &row };
            let mut found = Query::run(self.rules, store, clause, known).map(|query| query.found).unwrap_or_default();
            found.retain(|binding| (change.verb != Verb::Clear) == holds && binding.word(delay) == Some(wait));
            found.truncate(if change.verb.adds() { MOST_ITEMS } else { 1 });
            if !found.is_empty() {
                let origin = match self.cite(clause) {
                    Origin::Rule(rule) if !holds => Origin::Ended(rule),
                    origin => origin,
                };
                return self.close(position, origin, found, store);
            }
        }
    }

    /// Leaves out the tables that the compiler added: their causes take their place.
    fn finish(self, roots: &[usize], reaches_start: bool) -> Vec<Explanation> {
        let is_shown = |node: &Node| {
            let (id, table) = (node.premise.table, &self.rules.program.tables[node.premise.table]);
            !table.name.is_empty() && table.identity.is_empty() && self.rules.tables[id].declared == id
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
                    step.causes.push(position);
                } else {
                    // What reached a fluent or event by way of its inbox has its origin there.
                    if self.rules.program.tables[node.premise.table].inbox == cause.premise.table
                        && cause.premise.row == node.premise.row
                    {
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
            step
        };
        let steps: Arc<[Step]> = self.nodes.iter().map(step).collect();
        roots.iter().map(|&root| Explanation { steps: steps.clone(), root }).collect()
    }
}

/// Explains each fact at its instant. A fact is a table and a key, with a value or without. With no instant it is
/// about the present, or for an event the last time that it happened. `world` is a copy.
pub(crate) fn explain(mut world: Engine, facts: &Queue, instants: &[Option<Time>]) -> Vec<Explanation> {
    let (rules, now) = (world.store.rules.clone(), world.now());
    let mut tracer = Tracer { rules: &rules, nodes: Vec::new(), known: BTreeMap::new(), writers: BTreeMap::new() };
    rules.program.reasons.iter().for_each(|clause| tracer.writers.entry(clause.head).or_default().push(clause));
    let is_sound = world.make_whole().is_ok();
    world.store.boxes.keep_all();
    let mut roots: Vec<Option<usize>> = vec![None; instants.len()];
    let mut look = |store: &mut Store, inputs: Option<&Queue>| {
        for ((fact, root), at) in
            facts.inputs.iter().zip(&mut roots).zip(instants).filter(|((_, root), _)| root.is_none())
        {
            let is_sought = at.is_none() && rules.program.tables[fact.table].transient;
            if is_sought || at.unwrap_or(now) >= store.now {
                let key: Vec<Option<Word>> =
                    facts.import_row(fact, &rules, &mut store.boxes).into_iter().map(Some).collect();
                let row = rows(&rules, store, fact.table, &key).pop();
                let premise = Premise {
                    table: fact.table,
                    holds: row.is_some(),
                    row: row.map_or(key, |row| row.into_iter().map(Some).collect()),
                };
                *root = (premise.holds || !is_sought).then(|| tracer.node(premise, store.now, None, &store.boxes));
            }
        }
        tracer.look(store, inputs);
        roots.contains(&None) || tracer.nodes.iter().any(|node| node.is_open)
    };
    let mut goes_on = look(&mut world.store, None) && is_sound;
    while goes_on && world.revisit(|store, inputs| goes_on = look(store, Some(inputs))) {}
    let mut absent = |fact: &crate::engine::Input| {
        let row = facts.import_row(fact, &rules, &mut world.store.boxes).into_iter().map(Some).collect();
        tracer.node(Premise { table: fact.table, row, holds: false }, now, None, &world.store.boxes)
    };
    let roots: Vec<usize> =
        roots.into_iter().zip(&facts.inputs).map(|(root, fact)| root.unwrap_or_else(|| absent(fact))).collect();
    tracer.finish(&roots, world.now() == 0)
}
