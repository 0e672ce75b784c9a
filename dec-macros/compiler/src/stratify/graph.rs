//! What each rule needs within one instant.
//!
//! The graph has a node for each rule and each table. A rule has an edge to each table that it reads, and a table to
//! each rule that writes it within the instant. Where those edges make a cycle, a reader is linked straight to the
//! writers whose heads can match its atom. So
//!
//! ```text
//! Fire(Fan) :- Spark, !Fire(Pan).
//! Fire(Pan) :- Oil.
//! ```
//!
//! has an edge from the first rule to the second, and no cycle.

use std::collections::HashMap;

use dec_program::{ByTable, ColumnId, Comparison, Expr, Op, Probe, Role, TableId, Verb, Word};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::logic::{Atom, Literal, Logic, Rule, Term};

#[derive(Clone, Copy)]
pub(super) enum Node {
    /// The rule at this position.
    Rule(usize),
    /// All the rules that write a table, where constants cannot matter.
    Table,
    Probe(TableId),
}

/// Why a rule must see the whole of what it reads. A message about a cycle names the greatest that it has.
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
    /// The rules come first, in order, and then the tables.
    graph: DiGraph<Node, Need>,
    /// Each comes after those that it needs.
    pub components: Vec<Vec<NodeIndex>>,
    component_of: Vec<usize>,
}

/// The rules that write one table within the instant, indexed by the constants in their heads.
#[derive(Default)]
struct Writers {
    all: Vec<usize>,
    by_constant: HashMap<(ColumnId, Word), Vec<usize>>,
    /// Those that have a variable in this column.
    by_variable: HashMap<ColumnId, Vec<usize>>,
}

impl Writers {
    fn add(&mut self, rule: usize, key: &[Term]) {
        self.all.push(rule);
        for (column, term) in ColumnId::first(key.len()).zip(key) {
            match term.constant() {
                Some(word) => self.by_constant.entry((column, word)).or_default().push(rule),
                None => self.by_variable.entry(column).or_default().push(rule),
            }
        }
    }

    /// All that could match the key, and perhaps others. It goes by the one constant that leaves the fewest.
    fn candidates(&self, key: &[Term]) -> Vec<usize> {
        let lists_for = |(column, term): (ColumnId, &Term)| {
            let with_constant = self.by_constant.get(&(column, term.constant()?)).map_or(&[][..], Vec::as_slice);
            let with_variable = self.by_variable.get(&column).map_or(&[][..], Vec::as_slice);
            Some([with_constant, with_variable])
        };
        let choices = ColumnId::first(key.len()).zip(key).filter_map(lists_for);
        match choices.min_by_key(|[a, b]| a.len() + b.len()) {
            Some(lists) => lists.concat(),
            None => self.all.clone(),
        }
    }
}

/// A graph that has all its nodes, and is getting its edges.
struct Builder<'a> {
    logic: &'a Logic,
    graph: DiGraph<Node, Need>,
    rules: Vec<NodeIndex>,
    tables: ByTable<NodeIndex>,
    writers: HashMap<TableId, Writers>,
}

impl<'a> Builder<'a> {
    fn new(logic: &'a Logic) -> Builder<'a> {
        let mut graph = DiGraph::new();
        let rules = (0..logic.rules.len()).map(|rule| graph.add_node(Node::Rule(rule))).collect();
        let mut tables = ByTable::new();
        for (id, table) in logic.tables.iter_enumerated() {
            let node = if let Role::Probe(..) = table.role { Node::Probe(id) } else { Node::Table };
            tables.push(graph.add_node(node));
        }
        Builder { logic, graph, rules, tables, writers: HashMap::new() }
    }

    /// Adds the edges from tables and probes to the rules that write them.
    fn add_writes(&mut self) {
        let logic = self.logic;
        let mut probes = logic.per_table(Vec::new());
        for (table, &node) in logic.tables.iter().zip(&self.tables) {
            if let Role::Probe(probe, stored) = table.role {
                probes[stored].push((probe, node));
            }
        }
        for (position, rule) in logic.rules.iter().enumerate() {
            let table = rule.head.table;
            let writer = self.rules[position];
            for &(probe, node) in &probes[table] {
                if probe == Probe::Next || rule.is_immediate() {
                    self.graph.add_edge(node, writer, Need { literal: 0, reason: Some(Reason::Trajectory) });
                }
            }
            if rule.is_immediate() {
                self.graph.add_edge(self.tables[table], writer, Need { literal: 0, reason: None });
                self.writers.entry(table).or_default().add(position, logic.key(&rule.head));
            }
        }
    }

    /// Adds the edges from the rule at the position `reader` to what it reads. Where `is_on_cycle` holds of a table,
    /// those lead to single rules.
    fn add_reads(&mut self, reader: usize, is_on_cycle: impl Fn(TableId) -> bool) {
        let logic = self.logic;
        let rule = &logic.rules[reader];
        for (position, literal) in rule.literals().enumerate() {
            let Some(atom) = literal.atom() else { continue };
            let reason = reason_for_reading(logic, rule, position, literal);
            let Some(writers) = self.writers.get(&atom.table).filter(|_| is_on_cycle(atom.table)) else {
                self.graph.add_edge(self.rules[reader], self.tables[atom.table], Need { literal: position, reason });
                continue;
            };
            let table = &logic.tables[atom.table];
            // The values of such a table are all worked out together, whatever their keys.
            let key_width = if table.improving.is_some() { 0 } else { table.key_width };
            for writer in writers.candidates(&atom.terms[..key_width]) {
                let writing = &logic.rules[writer];
                if can_match(rule, atom, writing, key_width) {
                    let overwrites =
                        writing.effect.is_some_and(|(change, _)| change.verb != Verb::Set || table.is_valued());
                    let need = Need { literal: position, reason: reason.or(overwrites.then_some(Reason::Overwrite)) };
                    self.graph.add_edge(self.rules[reader], self.rules[writer], need);
                }
            }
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
        let mut builder = Builder::new(logic);
        builder.add_writes();
        for reader in 0..logic.rules.len() {
            builder.add_reads(reader, |table| is_on_cycle(reader, table));
        }
        let graph = builder.graph;
        let components = petgraph::algo::kosaraju_scc(&graph);
        let mut component_of = vec![0; graph.node_count()];
        for (component, members) in components.iter().enumerate() {
            for member in members {
                component_of[member.index()] = component;
            }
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
    pub fn unordered_components(&self) -> Vec<Vec<NodeIndex>> {
        let is_unordered = |members: &&Vec<NodeIndex>| {
            members.iter().any(|&node| self.cyclic_needs(node).any(|(_, need)| need.reason.is_some()))
        };
        self.components.iter().filter(is_unordered).cloned().collect()
    }
}

/// Why the literal at this position needs all the rows of its table, if it does.
fn reason_for_reading(logic: &Logic, rule: &Rule, position: usize, literal: &Literal) -> Option<Reason> {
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
