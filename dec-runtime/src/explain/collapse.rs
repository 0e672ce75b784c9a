//! Leaves out of an explanation the tables that the compiler added. Their causes take their place.
//!
//! ```text
//! Buy(1), by its `requires`                 Buy(1), sent by the game
//!   the inbox of Buy(1), sent       ─>        Gold(1) = 10
//!   Gold(1) = 10
//! ```

use std::collections::BTreeSet;
use std::sync::Arc;

use dec_program::Role;

use super::explanation::{Origin, Step, StepId};
use super::trace::{MOST_ITEMS, Node, Nodes};
use crate::rules::Rules;

/// A step for each node, at the same position. `reaches_start` says whether the trace went back to instant 0.
pub(super) fn collapse(rules: &Rules, nodes: &Nodes, reaches_start: bool) -> Arc<[Step]> {
    let collapser = Collapser { rules, nodes, reaches_start };
    nodes.0.iter().map(|node| collapser.step(node)).collect()
}

struct Collapser<'a> {
    rules: &'a Rules,
    nodes: &'a Nodes,
    reaches_start: bool,
}

impl<'a> Collapser<'a> {
    fn step(&self, node: &'a Node) -> Step {
        let (causes, source) = if self.is_shown(node) { self.shown_causes(node) } else { (Vec::new(), node) };
        let at = if source.step.origin == Origin::Absent { node.read_at } else { source.step.at };
        let origin = match &source.step.origin {
            Origin::Unrecorded if self.reaches_start && at == 0 => Origin::Initial,
            // It came about within the recording, and no rule or input gave it.
            Origin::Unrecorded if self.can_shrink(node) && (self.reaches_start || source.is_dated) => Origin::Shortened,
            origin => origin.clone(),
        };
        Step { fact: node.step.fact.clone(), at, origin, causes }
    }

    /// The nearest causes of a node that are shown, and the node whose origin and instant count as its own.
    fn shown_causes(&self, node: &'a Node) -> (Vec<StepId>, &'a Node) {
        let mut causes = Vec::new();
        let mut source = node;
        let mut seen = BTreeSet::new();
        let mut pending: Vec<StepId> = node.step.causes.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let cause = &self.nodes[id];
            if !self.is_shown(cause) {
                if self.is_source_of(cause, node) {
                    source = cause;
                }
                pending.extend(cause.step.causes.iter().rev());
            } else if !self.is_repeated(cause, &causes) {
                causes.push(id);
            }
        }
        (causes, source)
    }

    /// Whether the user declared its table.
    fn is_shown(&self, node: &Node) -> bool {
        let id = node.premise.table;
        let table = &self.rules.program.tables[id];
        !table.name.is_empty() && table.hidden.is_none() && self.rules.tables[id].declared == id
    }

    /// Whether one of the last causes would print the same. `age` reads one fact at two instants.
    fn is_repeated(&self, cause: &Node, causes: &[StepId]) -> bool {
        let mut last = causes.iter().rev().take(MOST_ITEMS).map(|&id| &self.nodes[id]);
        last.any(|other| other.premise == cause.premise && other.step.at == cause.step.at)
    }

    /// Whether a hidden cause is the node's own row on its way: in its inbox, or in one of the views that gather its
    /// definitions and defaults.
    fn is_source_of(&self, cause: &Node, node: &Node) -> bool {
        let table = &self.rules.program.tables[node.premise.table];
        let hidden = &self.rules.program.tables[cause.premise.table];
        let is_gatherer = hidden.owner == Some(node.premise.table)
            && hidden.hidden.is_none()
            && matches!(hidden.role, Role::View | Role::Inlined | Role::Fold(_))
            && cause.premise.holds
            && cause.premise.row.len() == node.premise.row.len();
        let is_inbox = table.inbox == cause.premise.table;
        let without_occurrence = node.premise.row.len().saturating_sub(table.counted.into());
        (is_gatherer || is_inbox) && cause.premise.row.starts_with(&node.premise.row[..without_occurrence])
    }

    /// Whether its row has a list from which an entity can be forgotten.
    fn can_shrink(&self, node: &Node) -> bool {
        let mentions = &self.rules.tables[node.premise.table].mentions;
        mentions.has_lists_of(&|ty| self.rules.is_forgotten_in_lists(ty))
    }
}
