//! Which tables depend on each other within an instant, whatever the constants in their rules.

use dec_program::{ByTable, TableId};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Literal, Logic, Rule};

/// A table that was added later lies on no cycle.
pub(crate) struct Cycles {
    components: ByTable<usize>,
}

impl Cycles {
    pub fn new(logic: &Logic) -> Cycles {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: ByTable<NodeIndex> = logic.tables.iter().map(|_| graph.add_node(())).collect();
        for rule in logic.rules.iter().filter(|rule| rule.is_immediate()) {
            for atom in rule.literals().filter_map(Literal::atom) {
                graph.add_edge(nodes[rule.head.table], nodes[atom.table], ());
            }
        }
        let mut components = vec![0; nodes.len()];
        for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            for member in members {
                components[member.index()] = component;
            }
        }
        Cycles { components: components.into() }
    }

    /// Whether the two are one table, or each depends on the other.
    pub fn join(&self, a: TableId, b: TableId) -> bool {
        self.components.get(a).is_some_and(|own| self.components.get(b) == Some(own))
    }

    /// Whether this literal of the rule reads what the rule helps to make.
    pub fn close(&self, rule: &Rule, literal: &Literal) -> bool {
        rule.is_immediate() && literal.atom().is_some_and(|atom| self.join(rule.head.table, atom.table))
    }

    pub fn contain(&self, rule: &Rule) -> bool {
        rule.literals().any(|literal| self.close(rule, literal))
    }
}
