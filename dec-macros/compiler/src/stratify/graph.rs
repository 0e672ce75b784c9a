//! What each rule needs within one instant.

use std::collections::HashMap;

use dec_program::{ByTable, Comparison, Expr, Op, Probe, Role, TableId, Verb, Word};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::logic::{Atom, Literal, Logic, Rule, Term};

#[derive(Clone, Copy)]
pub(super) enum Node {
    Rule(usize),
    /// Stands for all the rules that write a table, where constants cannot matter.
    Table,
    Probe(TableId),
}

/// Why a rule must see the whole of what it reads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    /// It looks at the effects that are due.
    Trajectory,
    /// An `after 0` effect can take the row away.
    Overwrite,
    /// It reads the result of a fold.
    Aggregate,
    Negation,
    Requires,
}

/// An edge, from a rule to one that it needs.
#[derive(Clone, Copy)]
pub(super) struct Need {
    /// The position of the literal that reads it.
    pub literal: usize,
    pub reason: Option<Reason>,
}

pub(super) struct Graph {
    graph: DiGraph<Node, Need>,
    /// Each comes after those that it needs.
    pub components: Vec<Vec<NodeIndex>>,
    component_of: Vec<usize>,
}

/// The rules that write one table within the instant, indexed by the constants in their heads.
#[derive(Default)]
struct Writers {
    all: Vec<usize>,
    by_constant: HashMap<(usize, Word), Vec<usize>>,
    by_variable: HashMap<usize, Vec<usize>>,
}

impl Writers {
    /// All that could match the atom, and perhaps others.
    fn candidates(&self, key: &[Term]) -> Vec<usize> {
        let list = |rules: Option<&'_ Vec<usize>>| rules.map_or(0, Vec::len);
        let constants = key.iter().enumerate().filter_map(|(column, term)| Some((column, term.constant()?)));
        match constants
            .min_by_key(|constant| list(self.by_constant.get(constant)) + list(self.by_variable.get(&constant.0)))
        {
            Some(constant) => self
                .by_constant
                .get(&constant)
                .into_iter()
                .chain(self.by_variable.get(&constant.0))
                .flatten()
                .copied()
                .collect(),
            None => self.all.clone(),
        }
    }
}

impl Graph {
    /// First links rules through their tables, which takes few edges. Only the links that lie on a cycle are then
    /// replaced by edges between single rules.
    pub fn new(logic: &Logic) -> Graph {
        let coarse = Graph::build(logic, |_, _| false);
        if coarse.components.iter().all(|members| members.len() == 1) {
            return coarse;
        }
        Graph::build(logic, |rule, table| {
            coarse.component_of[rule] == coarse.component_of[logic.rules.len() + table.index()]
        })
    }

    fn build(logic: &Logic, is_on_cycle: impl Fn(usize, TableId) -> bool) -> Graph {
        let mut graph = DiGraph::new();
        let rules: Vec<NodeIndex> = (0..logic.rules.len()).map(|rule| graph.add_node(Node::Rule(rule))).collect();
        let node = |(id, table): (TableId, &dec_program::Table)| {
            if let Role::Probe(..) = table.role { Node::Probe(id) } else { Node::Table }
        };
        let tables: ByTable<NodeIndex> =
            logic.tables.iter_enumerated().map(|table| graph.add_node(node(table))).collect();
        let mut probes: HashMap<TableId, Vec<(Probe, NodeIndex)>> = HashMap::new();
        for (table, &node) in logic.tables.iter().zip(&tables) {
            if let Role::Probe(probe, stored) = table.role {
                probes.entry(stored).or_default().push((probe, node));
            }
        }
        let mut writers: HashMap<TableId, Writers> = HashMap::new();
        for (position, rule) in logic.rules.iter().enumerate() {
            let table = rule.head.table;
            for &(_, node) in probes
                .get(&table)
                .into_iter()
                .flatten()
                .filter(|(probe, _)| *probe == Probe::Next || rule.is_immediate())
            {
                graph.add_edge(node, rules[position], Need { literal: 0, reason: Some(Reason::Trajectory) });
            }
            if rule.is_immediate() {
                graph.add_edge(tables[table], rules[position], Need { literal: 0, reason: None });
                let writers = writers.entry(table).or_default();
                writers.all.push(position);
                for (column, term) in rule.head.terms[..logic.tables[table].key_width].iter().enumerate() {
                    match term.constant() {
                        Some(word) => writers.by_constant.entry((column, word)).or_default().push(position),
                        None => writers.by_variable.entry(column).or_default().push(position),
                    }
                }
            }
        }
        for (reader, rule) in logic.rules.iter().enumerate() {
            for (position, literal) in rule.literals().enumerate() {
                let Some(atom) = literal.atom() else { continue };
                let (own, key_width) = (reading(logic, rule, position, literal), logic.tables[atom.table].key_width);
                let Some(writers) = writers.get(&atom.table).filter(|_| is_on_cycle(reader, atom.table)) else {
                    graph.add_edge(rules[reader], tables[atom.table], Need { literal: position, reason: own });
                    continue;
                };
                // The values of such a table are all worked out together, whatever their keys.
                let key_width = if logic.tables[atom.table].improving.is_some() { 0 } else { key_width };
                for writer in writers.candidates(&atom.terms[..key_width]) {
                    if can_match(rule, atom, &logic.rules[writer], key_width) {
                        let overwrites = logic.rules[writer].effect.is_some_and(|(change, _)| {
                            change.verb != Verb::Set || logic.tables[atom.table].is_valued()
                        });
                        graph.add_edge(
                            rules[reader],
                            rules[writer],
                            Need { literal: position, reason: own.or(overwrites.then_some(Reason::Overwrite)) },
                        );
                    }
                }
            }
        }
        let components = petgraph::algo::kosaraju_scc(&graph);
        let mut component_of = vec![0; graph.node_count()];
        for (component, members) in components.iter().enumerate() {
            members.iter().for_each(|member| component_of[member.index()] = component);
        }
        Graph { graph, components, component_of }
    }

    pub fn node(&self, node: NodeIndex) -> Node {
        self.graph[node]
    }

    pub fn rule(&self, node: NodeIndex) -> Option<usize> {
        if let Node::Rule(rule) = self.graph[node] { Some(rule) } else { None }
    }

    pub fn component(&self, node: NodeIndex) -> usize {
        self.component_of[node.index()]
    }

    pub fn needs(&self, node: NodeIndex) -> impl Iterator<Item = (NodeIndex, Need)> {
        self.graph.edges(node).map(|edge| (edge.target(), *edge.weight()))
    }

    /// The edges that stay within the node's component.
    pub fn cyclic_needs(&self, node: NodeIndex) -> impl Iterator<Item = (NodeIndex, Need)> {
        self.needs(node).filter(move |&(needed, _)| self.component(needed) == self.component(node))
    }

    /// The components in which some rule must see the whole of what it helps to make.
    pub fn vicious_components(&self) -> Vec<Vec<NodeIndex>> {
        let is_vicious = |members: &&Vec<NodeIndex>| {
            members.iter().any(|&node| self.cyclic_needs(node).any(|(_, need)| need.reason.is_some()))
        };
        self.components.iter().filter(is_vicious).cloned().collect()
    }
}

fn reading(logic: &Logic, rule: &Rule, position: usize, literal: &Literal) -> Option<Reason> {
    let is_fold = literal.atom().is_some_and(|atom| matches!(logic.tables[atom.table].role, Role::Fold(_)));
    match literal {
        _ if rule.requires && position > 0 => Some(Reason::Requires),
        Literal::Lacks(_) => Some(Reason::Negation),
        Literal::Holds(atom) if logic.tables[atom.table].improves() => None,
        _ if is_fold => Some(Reason::Aggregate),
        Literal::Maybe(..) => Some(Reason::Overwrite),
        _ => None,
    }
}

/// Whether the rule tests that the term is not this constant.
pub(super) fn excludes(rule: &Rule, term: Term, word: Word) -> bool {
    let differs = |test: &Expr, wanted: Comparison| match test {
        Expr::Apply(Op::Compare(comparison, _), sides) if *comparison == wanted => {
            let sides = [Term::of(&sides[0]), Term::of(&sides[1])];
            sides.contains(&Some(term)) && sides.iter().any(|side| side.and_then(Term::constant) == Some(word))
        }
        _ => false,
    };
    rule.body.iter().any(|literal| match literal {
        Literal::Let(Term::TRUE, Expr::Apply(Op::Not, negated)) => differs(&negated[0], Comparison::Equal),
        Literal::Let(Term::TRUE, test) => differs(test, Comparison::NotEqual),
        _ => false,
    })
}

/// Only keys count: a new value takes away whichever value was there.
fn can_match(reader: &Rule, atom: &Atom, writer: &Rule, key_width: usize) -> bool {
    atom.terms[..key_width].iter().zip(&writer.head.terms).all(|(&read, &written)| {
        match (read.constant(), written.constant()) {
            (Some(a), Some(b)) => a == b,
            (Some(word), None) => !excludes(writer, written, word),
            (None, Some(word)) => !excludes(reader, read, word),
            (None, None) => true,
        }
    })
}
