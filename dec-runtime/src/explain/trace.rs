//! Follows facts back through the recorded ticks to the inputs that they came from.
//!
//! Each fact is a *node*, which is *open* until its origin is known. The tracer sees the instants newest first, and at
//! each it tries the open nodes. A derived fact is closed at the instant at which it was read, by a binding of one of
//! its definitions. A stored fact is dated back for as long as it was already so, and is then closed by the law whose
//! effect landed at that date. The premises of the binding become new nodes, which are its causes.
//!
//! ```text
//! on Strike => initiates Burning;      Danger if Burning;      why(Danger) at 5, after a Strike at 0
//!
//! at 5        `Danger` is closed by its definition, and `Burning` is opened
//! at 4 to 1   `Burning` already holds, so its date moves back to 1
//! at 0        the law fires with an effect that lands at 1, which closes `Burning` and opens `Strike`
//!             `Strike` is among the inputs, which closes it
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use dec_program::search::{Clause, Conclusion, Slot};
use dec_program::{Role, Strength, TableId, Verb, Word};

use super::binding::{Binding, Premise};
use super::explanation::{Origin, Step, StepId};
use super::query::Query;
use crate::Time;
use crate::fault::Location;
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::Store;
use crate::value::Boxes;

/// Past so many nodes, new ones are not followed.
const MOST_NODES: usize = 200_000;
/// An explanation takes this many items of an aggregate or a sum.
pub(super) const MOST_ITEMS: usize = 8;
/// Of the ways to derive a row, the best of this many is taken.
const MOST_WAYS: usize = 256;
/// How far up its chain of parents a fact is looked for, to see that a derivation is not circular.
const MOST_ANCESTORS: usize = 100;

/// A fact that is being followed back.
pub(super) struct Node {
    pub premise: Premise,
    pub step: Step,
    /// The node of which it first became a cause. A fact that the game asked about has none.
    parent: Option<StepId>,
    /// For what an effect gave: whether the instant at which that landed has been found.
    pub is_dated: bool,
    /// Whether an earlier instant may still say where it comes from.
    is_open: bool,
    /// The instant at which it was read.
    pub read_at: Time,
    /// That of the strongest effect found so far.
    strongest: Option<Rank>,
}

/// Of two effects that land together, that with the greater rank is the cause.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    strength: Strength,
    /// Whether it sets or clears its key, and does not add to it.
    is_outright: bool,
}

impl Rank {
    const HIGHEST: Rank = Rank { strength: Strength::Law, is_outright: true };
}

#[derive(Default)]
pub(super) struct Nodes(pub Vec<Node>);

impl Index<StepId> for Nodes {
    type Output = Node;

    fn index(&self, id: StepId) -> &Node {
        &self.0[id.0]
    }
}

impl IndexMut<StepId> for Nodes {
    fn index_mut(&mut self, id: StepId) -> &mut Node {
        &mut self.0[id.0]
    }
}

pub(super) struct Tracer<'a> {
    rules: &'a Rules,
    pub nodes: Nodes,
    /// The one node of each fact at each instant at which it was read.
    known: BTreeMap<(Premise, Time), StepId>,
    /// The clauses that write each table.
    writers: BTreeMap<TableId, Vec<&'a Clause>>,
    /// The rows that the game sent at the instant that is being looked at.
    sent: BTreeSet<(TableId, Vec<Word>)>,
}

impl<'a> Tracer<'a> {
    pub fn new(rules: &'a Rules) -> Tracer<'a> {
        let mut writers: BTreeMap<TableId, Vec<&Clause>> = BTreeMap::new();
        for clause in &rules.program.reasons {
            writers.entry(clause.head).or_default().push(clause);
        }
        Tracer { rules, nodes: Nodes::default(), known: BTreeMap::new(), writers, sent: BTreeSet::new() }
    }

    pub fn has_open_nodes(&self) -> bool {
        self.nodes.0.iter().any(|node| node.is_open)
    }

    /// The node of a fact that was read at this instant. It is added if there is none.
    pub fn node(&mut self, premise: Premise, at: Time, parent: Option<StepId>, boxes: &Boxes) -> StepId {
        *self.known.entry((premise.clone(), at)).or_insert_with(|| {
            let id = StepId(self.nodes.0.len());
            let has_room = self.nodes.0.len() < MOST_NODES;
            // This is its origin unless it is closed with another.
            let origin = match premise.holds {
                true if has_room => Origin::Unrecorded,
                true => Origin::Unknown,
                false => Origin::Absent,
            };
            let fact = self.rules.show_pattern(premise.table, &premise.row, boxes);
            let step = Step { fact, at, origin, causes: Vec::new() };
            // The end of a fluent is looked for only if that is the question.
            let may_have_ended = parent.is_none()
                && matches!(self.rules.program.tables[premise.table].role, Role::Stored { momentary: false, .. });
            let is_open = (premise.holds || may_have_ended) && has_room;
            self.nodes.0.push(Node { premise, step, parent, is_dated: false, is_open, read_at: at, strongest: None });
            id
        })
    }

    /// Gives a node its origin, and the premises of these bindings as its causes.
    fn close(&mut self, id: StepId, origin: Origin, bindings: &[Binding], store: &Store) {
        let mut causes = Vec::new();
        for premise in bindings.iter().flat_map(Binding::premises) {
            causes.push(self.node(premise.clone(), store.now, Some(id), &store.boxes));
        }
        let node = &mut self.nodes[id];
        node.step.origin = origin;
        node.step.causes = causes;
        node.is_open = false;
    }

    fn origin_of(&self, clause: &Clause) -> Origin {
        Location::of(&self.rules.program, clause.source).map_or(Origin::Initial, Origin::Rule)
    }

    /// Looks at one instant. The instants come newest first, and `inputs` is there for those that have settled.
    pub fn visit_instant(&mut self, store: &mut Store, inputs: Option<&Queue>) {
        self.sent.clear();
        if let Some(queue) = inputs {
            for input in queue.inputs.iter().filter(|input| matches!(input.action, Action::Happen | Action::Set)) {
                let row = queue.import_row(input, self.rules, &mut store.boxes);
                self.sent.insert((self.rules.program.tables[input.table].inbox, row.to_vec()));
            }
        }
        // Following a node can add others, which are then followed at this instant too.
        let mut position = 0;
        while let Some(node) = self.nodes.0.get(position) {
            if node.is_open && node.step.at >= store.now {
                self.follow(StepId(position), store, inputs.is_some());
            }
            position += 1;
        }
    }

    /// Closes an open node or moves its date back, if this instant says anything of it.
    fn follow(&mut self, id: StepId, store: &mut Store, has_settled: bool) {
        let rules = self.rules;
        let node = &self.nodes[id];
        let table_id = node.premise.table;
        let table = &rules.program.tables[table_id];
        let words: Vec<Word> = node.premise.row.iter().flatten().copied().collect();
        let is_sent = self.sent.contains(&(table_id, words));
        let holds = !Query::new(rules, store).rows(table_id, &node.premise.row).is_empty();
        let is_its_instant = node.step.at == store.now;

        if is_sent && holds && (is_its_instant || table.role == Role::Given) {
            self.nodes[id].step.at = store.now;
            self.close(id, Origin::Input, &[], store);
            return;
        }
        match table.role {
            Role::Given if rules.program.agent.inputs.contains(&table_id) => {
                if holds {
                    self.nodes[id].step.at = store.now;
                }
            }
            Role::Given => self.close(id, Origin::Initial, &[], store),
            Role::Stored { momentary, .. } => {
                let node = &mut self.nodes[id];
                node.is_dated |= holds != node.premise.holds || (momentary && !is_its_instant);
                if !node.is_dated {
                    node.step.at = store.now;
                }
                if has_settled {
                    self.find_effects(id, store);
                }
            }
            _ => {
                // An instant has its events only once it has settled.
                let can_derive = is_its_instant && (has_settled || !table.transient);
                if can_derive && self.derive(id, store) {
                    return;
                }
                if rules.program.plans.fixed.iter().any(|view| view.table == table_id) {
                    self.close(id, Origin::Initial, &[], store);
                } else if table.transient && has_settled {
                    self.find_effects(id, store);
                }
            }
        }
    }

    /// Looks for a definition, or a law with no delay, that gives the row. Returns whether it has closed the node.
    fn derive(&mut self, id: StepId, store: &mut Store) -> bool {
        let Premise { table: table_id, mut row, chosen, .. } = self.nodes[id].premise.clone();
        let table = &self.rules.program.tables[table_id];
        // Every binding of its group is a cause of such an aggregate.
        let counts_bindings = matches!(table.role, Role::Fold(fold) if fold.counts_bindings());
        if counts_bindings {
            row.truncate(table.key_width);
        }
        row.extend(chosen.map(Some));

        let mut ways: Vec<(&Clause, Binding)> = Vec::new();
        let mut query = Query::new(self.rules, store);
        for &clause in self.writers.get(&table_id).into_iter().flatten() {
            if matches!(clause.conclusion, Conclusion::Holds) {
                let found = query.bindings(clause, &row, None, MOST_WAYS);
                ways.extend(found.into_iter().map(|binding| (clause, binding)));
            }
        }
        if ways.is_empty() && query.has_given_up() {
            self.close(id, Origin::Unknown, &[], store);
            return true;
        }
        self.sort_best_first(&mut ways, id, store);
        let Some(&(clause, _)) = ways.first() else { return false };
        let taken = if counts_bindings { MOST_ITEMS } else { 1 };
        let bindings: Vec<Binding> = ways.into_iter().take(taken).map(|(_, binding)| binding).collect();
        self.close(id, self.origin_of(clause), &bindings, store);
        true
    }

    /// Orders the ways to derive a node. In a recursion, the way that rests on the oldest rows is never circular.
    fn sort_best_first(&self, ways: &mut [(&Clause, Binding)], id: StepId, store: &mut Store) {
        let chain = std::iter::successors(Some(&self.nodes[id]), |node| Some(&self.nodes[node.parent?]));
        let at_this_instant = chain.take(MOST_ANCESTORS).filter(|node| node.step.at == store.now);
        let ancestors: Vec<&Premise> = at_this_instant.map(|node| &node.premise).collect();
        ways.sort_by_cached_key(|(_, binding)| {
            let age = binding.premises().map(|premise| crate::native::age(store, premise.table, &premise.row)).max();
            let is_circular = binding.premises().any(|premise| ancestors.contains(&premise));
            (is_circular, age)
        });
    }

    /// Looks for laws that fire now, and whose effects give the row at its instant. One that adds, or that could be
    /// overridden, leaves the node open for as long as an earlier effect could land with it.
    fn find_effects(&mut self, id: StepId, store: &mut Store) {
        let Premise { table, row, holds, .. } = self.nodes[id].premise.clone();
        let key_width = self.rules.program.tables[table].key_width;
        let wanted_delay = self.nodes[id].step.at - store.now;
        let mut may_be_earlier = false;
        for clause in self.writers.get(&table).cloned().unwrap_or_default() {
            let Conclusion::Effect(change, delay) = clause.conclusion else { continue };
            let adds = change.verb.adds();
            let rank = Rank { strength: change.strength, is_outright: !adds };
            let strongest = self.nodes[id].strongest;
            let is_stronger = strongest < Some(rank);
            let joins_sum = adds && strongest.is_some_and(|strongest| !strongest.is_outright);
            let makes_hold = change.verb != Verb::Clear;
            if makes_hold != holds || !(joins_sum || is_stronger) {
                continue;
            }
            may_be_earlier |= !matches!(delay, Slot::Fixed(delay) if delay <= wanted_delay);

            // The value of the row says nothing of the amounts that were added to it.
            let head = if adds { &row[..key_width] } else { &row };
            let mut query = Query::new(self.rules, store);
            let found = query.bindings(clause, head, Some(wanted_delay), if adds { MOST_ITEMS } else { 1 });
            if found.is_empty() {
                if query.has_given_up() && strongest.is_none() {
                    self.close(id, Origin::Unknown, &[], store);
                    return;
                }
                continue;
            }

            let earlier = self.nodes[id].step.clone();
            let origin = match self.origin_of(clause) {
                // A default comes along with an addition as a weaker one, and is not its cause.
                _ if joins_sum && !is_stronger => earlier.origin,
                Origin::Rule(rule) if !holds => Origin::Ended(rule),
                origin => origin,
            };
            self.close(id, origin, &found, store);
            let node = &mut self.nodes[id];
            if joins_sum {
                node.step.causes.splice(..0, earlier.causes);
            }
            node.strongest = strongest.max(Some(rank));
            node.is_dated = true;
        }
        let node = &mut self.nodes[id];
        node.is_open = node.strongest.is_none_or(|strongest| may_be_earlier && strongest != Rank::HIGHEST);
    }
}
