//! Rewrites the core so that the native evaluator has less to do. The ASP text is made without these rewrites, so
//! clingo checks them too.

mod inline;
mod merge;
mod project;

use dec_program::{ByTable, TableId, Word};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::logic::{Literal, Logic, Rule};

/// Returns the facts that the rewritten rules read. The tables in `kept` keep their rows.
pub(crate) fn optimise(logic: &mut Logic, kept: &[TableId]) -> Vec<(TableId, Vec<Word>)> {
    let cycles = Cycles::new(logic);
    inline::inline_relations(logic, &cycles, kept);
    let facts = merge::merge_alike_rules(logic, &cycles);
    project::push_down_projections(logic, &cycles);
    facts
}

/// Which tables depend on each other within an instant. Rules on such a cycle are left as they are, since their
/// constants may be what keeps them stratified.
struct Cycles {
    components: ByTable<usize>,
}

impl Cycles {
    fn new(logic: &Logic) -> Cycles {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: ByTable<NodeIndex> = logic.tables.iter().map(|_| graph.add_node(())).collect();
        for rule in logic.rules.iter().filter(|rule| rule.is_immediate()) {
            graph.extend_with_edges(
                rule.literals().filter_map(Literal::atom).map(|atom| (nodes[rule.head.table], nodes[atom.table])),
            );
        }
        let mut components = vec![0; nodes.len()];
        for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| components[member.index()] = component);
        }
        Cycles { components: components.into() }
    }

    fn contain(&self, rule: &Rule) -> bool {
        let Some(own) = self.components.get(rule.head.table).filter(|_| rule.is_immediate()) else { return false };
        rule.literals().filter_map(Literal::atom).any(|atom| self.components.get(atom.table) == Some(own))
    }
}
