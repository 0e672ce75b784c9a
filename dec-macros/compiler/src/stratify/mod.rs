//! Pass 5: orders the rules so that each reads only what is complete, or says why no such order exists.
//!
//! Each rule gets a *stratum*, and the strata run in order. A rule runs after all that it reads, except that the rules
//! of a plain recursion share a stratum and run until nothing is new.
//!
//! ```text
//! Lost(t) :- Town(t), !Reached(t).                 stratum 2
//! Reached(b) :- Reached(a), Road(a, b).            stratum 1, recursive
//! Reached(t) :- Capital(t).                        stratum 0
//! ```
//!
//! A cycle through a negation, an aggregate or the like has no such order. The pass then tries to [`split`] its rules
//! into cases that constants tell apart. If that fails too, the caller tries [`allow_improving`], and last
//! [`explain()`].

mod explain;
mod graph;
mod improving;
mod split;
mod trend;

use dec_program::TableId;

pub(crate) use explain::explain;
use graph::{Graph, Node};
pub(crate) use improving::allow_improving;

use crate::logic::Logic;

/// How often rules are split by constants in search of an order.
const SPLITTING_ROUNDS: usize = 12;
/// The most rules in cycles for which that is tried.
const LARGEST_SPLIT: usize = 2000;

pub(crate) struct Strata {
    /// The stratum of each rule.
    pub of_rule: Vec<usize>,
    /// For each rule, the positions in its body of the atoms that depend on the rule itself.
    pub recursive: Vec<Vec<usize>>,
    /// Each probe, with the stratum at which it is filled.
    pub probes: Vec<(TableId, usize)>,
    pub count: usize,
}

/// The rules cannot be ordered. See [`explain()`].
pub(crate) struct Cyclic;

/// Where constants are what tells two atoms apart, rules may be split into cases.
pub(crate) fn stratify(logic: &mut Logic) -> Result<Strata, Cyclic> {
    for _ in 0..SPLITTING_ROUNDS {
        let graph = Graph::new(logic);
        let cycles = graph.unordered_components();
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
        let mut level = 0;
        for (needed, _) in members.iter().flat_map(|&node| graph.needs(node)) {
            let other = graph.component(needed);
            debug_assert!(other <= component, "each component comes after those that it needs");
            if other != component {
                // A table only passes on what its rules give, so it takes no stratum of its own.
                let step = usize::from(!matches!(graph.node(needed), Node::Table));
                level = level.max(levels[other] + step);
            }
        }
        levels[component] = level;
        strata.count = strata.count.max(level + 1);
        for &member in members {
            match graph.node(member) {
                Node::Rule(rule) => {
                    strata.of_rule[rule] = level;
                    strata.recursive[rule] = graph.cyclic_needs(member).map(|(_, need)| need.literal).collect();
                }
                Node::Probe(table) => strata.probes.push((table, level)),
                Node::Table => {}
            }
        }
    }
    strata
}
