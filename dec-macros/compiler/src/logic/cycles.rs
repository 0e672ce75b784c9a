//! Which tables depend on each other within an instant, whatever the constants in their rules.

use dec_program::{ByTable, TableId};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Literal, Logic, Rule};

/// The strongly connected components of the tables. A table that was added later lies on no cycle.
pub(crate) struct Cycles {
    components: ByTable<ComponentId>,
}

/// A strongly connected component of a graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ComponentId(usize);

/// The component of each of `count` tables. Each edge leads from a table to one that it reads.
pub(crate) fn table_components(count: usize, edges: Vec<(TableId, TableId)>) -> ByTable<ComponentId> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: ByTable<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    for (head, read) in edges {
        graph.add_edge(nodes[head], nodes[read], ());
    }
    let mut components = vec![ComponentId(0); count];
    for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        for member in members {
            components[member.index()] = ComponentId(component);
        }
    }
    components.into()
}

impl Cycles {
    pub fn new(logic: &Logic) -> Cycles {
        let mut edges = Vec::new();
        for rule in logic.rules.iter().filter(|rule| rule.is_immediate()) {
            edges.extend(rule.tables_read().map(|read| (rule.head.table, read)));
        }
        Cycles { components: table_components(logic.tables.len(), edges) }
    }

    /// Whether the two are one table, or each depends on the other.
    pub fn are_connected(&self, a: TableId, b: TableId) -> bool {
        self.components.get(a).is_some_and(|own| self.components.get(b) == Some(own))
    }

    /// Whether this literal of the rule reads what the rule helps to make.
    pub fn is_recursive_read(&self, rule: &Rule, literal: &Literal) -> bool {
        rule.is_immediate() && literal.atom().is_some_and(|atom| self.are_connected(rule.head.table, atom.table))
    }

    /// Whether any literal of the rule does.
    pub fn is_recursive(&self, rule: &Rule) -> bool {
        rule.literals().any(|literal| self.is_recursive_read(rule, literal))
    }
}
