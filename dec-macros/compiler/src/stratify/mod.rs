//! Pass 5: orders the rules so that each reads only what is complete, or says why no such order exists.

mod explain;
mod graph;
mod improving;
mod split;

use dec_program::TableId;

pub(crate) use explain::explain;
use graph::{Graph, Node};
pub(crate) use improving::allow_improving;

use crate::logic::Logic;

/// How often rules are split by constants in search of an order, and the most rules in a cycle for which that is tried.
const SPLITTING_ROUNDS: usize = 12;
const LARGEST_SPLIT: usize = 2000;

pub(crate) struct Strata {
    /// The stratum of each rule.
    pub of_rule: Vec<usize>,
    /// For each rule, the positions in its body of the atoms that depend on the rule itself.
    pub recursive: Vec<Vec<usize>>,
    pub probes: Vec<(TableId, usize)>,
    pub count: usize,
}

/// The rules cannot be ordered. See [`explain`].
pub(crate) struct Cyclic;

/// Where constants are what tells two atoms apart, rules may be split into cases.
pub(crate) fn stratify(logic: &mut Logic) -> Result<Strata, Cyclic> {
    for _ in 0..SPLITTING_ROUNDS {
        let graph = Graph::new(logic);
        let cycles = graph.vicious_components();
        if cycles.is_empty() {
            return Ok(strata(&graph, logic));
        }
        let rules: Vec<usize> = cycles.iter().flatten().filter_map(|&node| graph.rule(node)).collect();
        if rules.len() > LARGEST_SPLIT || !split::split_by_constants(logic, &rules) {
            break;
        }
    }
    Err(Cyclic)
}

/// A component's stratum is the length of the longest path to it, which keeps the strata few.
fn strata(graph: &Graph, logic: &Logic) -> Strata {
    let mut levels = vec![0; graph.components.len()];
    let mut strata = Strata {
        of_rule: vec![0; logic.rules.len()],
        recursive: vec![Vec::new(); logic.rules.len()],
        probes: Vec::new(),
        count: 1,
    };
    for (component, members) in graph.components.iter().enumerate() {
        let outside = members
            .iter()
            .flat_map(|&node| graph.needs(node))
            .filter(|&(needed, _)| graph.component(needed) != component);
        let level = outside
            .map(|(needed, _)| {
                levels[graph.component(needed)] + usize::from(!matches!(graph.node(needed), Node::Table))
            })
            .max()
            .unwrap_or(0);
        levels[component] = level;
        strata.count = strata.count.max(level + 1);
        for &member in members {
            match graph.node(member) {
                Node::Rule(rule) => {
                    strata.of_rule[rule] = level;
                    let own = graph.needs(member).filter(|&(needed, _)| graph.component(needed) == component);
                    strata.recursive[rule] = own.map(|(_, need)| need.literal).collect();
                }
                Node::Probe(table) => strata.probes.push((table, level)),
                Node::Table => {}
            }
        }
    }
    strata
}
