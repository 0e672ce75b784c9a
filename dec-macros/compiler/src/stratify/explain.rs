//! Puts a cycle into the user's words.

use std::collections::{HashMap, VecDeque};

use dec_program::{Role, SourceId, TableId, Verb};
use petgraph::graph::NodeIndex;

use super::graph::{Graph, Need, Node, Reason};
use super::improving::{self, Obstacle};
use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::logic::{Atom, Logic, Rule};
use crate::tokens::Tokens;

/// One link of a cycle: a rule gives `head`, and needs `read`.
struct Link {
    source: SourceId,
    head: String,
    read: String,
    reason: Option<Reason>,
    is_law: bool,
    /// What the rule's `after 0` effect does, if it can take a row away.
    overwrites: Option<&'static str>,
}

/// Reports one cycle for each group of rules that cannot be ordered.
pub(crate) fn explain(logic: &Logic, checked: &Checked, tokens: &Tokens, diagnostics: &mut Diagnostics) {
    let graph = Graph::new(logic);
    let explainer = Explainer { logic, checked, tokens, graph: &graph };
    let mut errors: Vec<Diagnostic> =
        graph.vicious_components().iter().filter_map(|members| explainer.error(members)).collect();
    errors.sort_by_key(|error| error.span);
    errors.into_iter().for_each(|error| diagnostics.push(error));
}

struct Explainer<'a> {
    logic: &'a Logic,
    checked: &'a Checked,
    tokens: &'a Tokens,
    graph: &'a Graph,
}

impl Explainer<'_> {
    fn error(&self, members: &[NodeIndex]) -> Option<Diagnostic> {
        const SHOWN: usize = 20;
        let links = self.links(&self.cycle(members)?);
        let first = links.iter().enumerate().min_by_key(|(_, link)| (std::cmp::Reverse(link.reason), link.source))?.0;
        let links: Vec<&Link> = links[first..].iter().chain(&links[..first]).collect();
        let (reason, has_law) = (links[0].reason?, links.iter().any(|link| link.is_law));
        let subject = if reason == Reason::Overwrite { &links[0].read } else { &links[0].head };
        let obstacle = self.obstacle(members).filter(|_| reason == Reason::Aggregate);
        if let Some((table, Obstacle { source, problem, help })) = obstacle {
            let name = &self.logic.tables[table].name;
            let error = Diagnostic::error(
                self.checked.spans[source],
                format!("`{name}` needs its own least or greatest value within one instant"),
            );
            return Some(error.detail(format!("a recursion can work that out, but this rule {problem}")).help(help));
        }
        let (problem, otherwise) = match reason {
            Reason::Aggregate if self.counts_occurrences(members) => ("is counted, and causes itself", ""),
            Reason::Negation => (
                "depends on its own negation",
                "read the instant before, with `!within(1) ..`, or make one of these a plain `fluent` that a law sets",
            ),
            Reason::Aggregate => (
                "depends on an aggregate over itself",
                "aggregate over something that is complete first, or over the instant before, with `within(1) ..`",
            ),
            Reason::Requires => {
                ("requires something that depends on it", "require what held the instant before, with `within(1) ..`")
            }
            Reason::Overwrite => ("decides its own change", ""),
            Reason::Trajectory => ("is changed by a trajectory that depends on it", ""),
        };
        let help = match reason {
            Reason::Trajectory => "make this change in a `when` law, whose effect lands an instant later",
            _ if has_law => "delay one of these effects, for example with `after 1`",
            _ => otherwise,
        };
        let mut error =
            Diagnostic::error(self.checked.spans[links[0].source], format!("`{subject}` {problem} within one instant"));
        for link in links.iter().take(SHOWN) {
            let (span, sentence) = (self.checked.spans[link.source], link.sentence());
            error = error.detail(format!("{sentence} ({})", self.tokens.cite(span)));
            if span != error.span && error.related.iter().all(|(listed, _)| *listed != span) {
                error.related.push((span, format!("this rule is part of the cycle of `{subject}`: {sentence}")));
            }
        }
        if links.len() > SHOWN {
            error = error.detail(format!("and so on, through {} more rules", links.len() - SHOWN));
        }
        Some(error.help(help))
    }

    /// Whether the cycle passes through the numbering of a counted event.
    fn counts_occurrences(&self, members: &[NodeIndex]) -> bool {
        let rules = members.iter().filter_map(|&node| Some(&self.logic.rules[self.graph.rule(node)?]));
        rules.into_iter().any(|rule| self.numbers_occurrences(rule))
    }

    fn numbers_occurrences(&self, rule: &Rule) -> bool {
        let head = &self.logic.tables[rule.head.table];
        head.counted && head.role == Role::Event && head.inbox != rule.head.table
    }

    /// A table of the cycle with `#[on_conflict(min)]` or `max`, and why its recursion is not allowed.
    fn obstacle(&self, members: &[NodeIndex]) -> Option<(TableId, Obstacle)> {
        let heads = members.iter().filter_map(|&node| Some(self.logic.rules[self.graph.rule(node)?].head.table));
        let table = heads.filter(|&table| improving::has_policy(self.logic, table)).min()?;
        Some((table, improving::obstacle(self.logic, table)?))
    }

    /// A shortest cycle through the component's most telling edge.
    fn cycle(&self, members: &[NodeIndex]) -> Option<Vec<(NodeIndex, Need)>> {
        let edges = members
            .iter()
            .flat_map(|&node| self.graph.cyclic_needs(node).map(move |(needed, need)| (node, needed, need)));
        let (start, second, need) = edges.max_by_key(|(node, _, need)| (need.reason, std::cmp::Reverse(*node)))?;
        let mut reached_by = HashMap::from([(second, (start, need))]);
        let mut frontier = VecDeque::from([second]);
        while !reached_by.contains_key(&start) {
            let node = frontier.pop_front()?;
            for (needed, need) in self.graph.cyclic_needs(node) {
                reached_by.entry(needed).or_insert_with(|| {
                    frontier.push_back(needed);
                    (node, need)
                });
            }
        }
        let backwards =
            std::iter::successors(Some(reached_by[&start]), |(node, _)| (*node != start).then(|| reached_by[node]));
        let mut cycle: Vec<_> = backwards.collect();
        cycle.reverse();
        Some(cycle)
    }

    /// Joins the steps that the compiler's own tables put between two declared ones.
    fn links(&self, cycle: &[(NodeIndex, Need)]) -> Vec<Link> {
        let rule =
            |position: usize| self.graph.rule(cycle[position % cycle.len()].0).map(|rule| &self.logic.rules[rule]);
        let is_declared =
            |position: &usize| rule(*position).is_some_and(|rule| self.logic.tables[rule.head.table].owner.is_some());
        let starts: Vec<usize> = (0..cycle.len()).filter(is_declared).collect();
        let mut links: Vec<Link> = Vec::new();
        let mut carried = None;
        for (index, &start) in starts.iter().enumerate() {
            let end = starts.get(index + 1).copied().unwrap_or(starts[0] + cycle.len());
            let steps = || (start..end).map(|position| (position, cycle[position % cycle.len()]));
            let (Some(own), Some(next)) = (rule(start), rule(end)) else { continue };
            // Above all it is a trajectory that makes such a cycle, whatever negations the compiler has added.
            let looks_ahead = steps().any(|(_, (node, _))| matches!(self.graph.node(node), Node::Probe(_)));
            let reason = if looks_ahead {
                Some(Reason::Trajectory)
            } else {
                steps().filter_map(|(_, (_, need))| need.reason).max()
            };
            let last_read = steps()
                .next_back()
                .and_then(|(position, (_, need))| rule(position)?.literals().nth(need.literal)?.atom());
            let link = Link {
                source: own.source,
                head: self.show(&own.head),
                read: self.show(last_read.unwrap_or(&next.head)),
                reason,
                is_law: own.subject.is_some(),
                overwrites: self.overwrites(own),
            };
            match links.last_mut() {
                _ if !self.is_bridge(own) => links.push(link),
                Some(previous) => previous.reason = previous.reason.max(self.bridge_reason(own, reason)),
                None => carried = carried.max(self.bridge_reason(own, reason)),
            }
        }
        if let Some(last) = links.last_mut() {
            last.reason = last.reason.max(carried);
        }
        links
    }

    /// Whether the rule only leads from one part of a declared table to another.
    fn is_bridge(&self, rule: &Rule) -> bool {
        let owner = self.logic.tables[rule.head.table].owner;
        let is_part = |atom: &Atom| atom.table != rule.head.table && self.logic.tables[atom.table].owner == owner;
        let is_edge =
            matches!(self.logic.tables[rule.head.table].predicate.rsplit('\'').next(), Some("starts" | "stops"));
        is_edge
            || self.numbers_occurrences(rule)
            || (rule.subject.is_none()
                && !rule.requires
                && rule
                    .literals()
                    .filter_map(|literal| literal.atom())
                    .all(|atom| is_part(atom) && atom.terms == rule.head.terms))
    }

    fn bridge_reason(&self, rule: &Rule, reason: Option<Reason>) -> Option<Reason> {
        reason.filter(|_| !matches!(self.logic.tables[rule.head.table].role, Role::Fold(_)))
    }

    fn overwrites(&self, rule: &Rule) -> Option<&'static str> {
        match rule.effect.filter(|_| rule.is_immediate())?.0.verb {
            Verb::Clear => Some("ending"),
            _ if self.logic.tables[rule.head.table].is_valued() => Some("changing"),
            _ => None,
        }
    }

    fn show(&self, atom: &Atom) -> String {
        let owner = &self.logic.tables[self.logic.tables[atom.table].owner.unwrap_or(atom.table)];
        let words: Vec<_> = atom.terms.iter().take(owner.key_width).map(|term| term.constant()).collect();
        if words.iter().all(Option::is_none) {
            return owner.name.clone();
        }
        let text = |_: &dec_program::Type, handle| {
            self.checked
                .pools
                .texts
                .iter()
                .find(|(_, own)| **own == handle)
                .map_or_else(|| "_".to_owned(), |(text, _)| format!("{text:?}"))
        };
        self.checked.declarations.sorts.show_atom(&owner.name, &owner.arguments, &words, &text)
    }
}

impl Link {
    fn sentence(&self) -> String {
        let Link { head, read, .. } = self;
        let head = self.overwrites.map_or_else(|| head.clone(), |verb| format!("{verb} {head} at once"));
        match self.reason {
            Some(Reason::Negation) => format!("{head} needs !{read}"),
            Some(Reason::Aggregate) => format!("{head} needs all of {read}"),
            Some(Reason::Requires) => format!("{head} has a `requires` that reads {read}"),
            Some(Reason::Trajectory) => format!("{head} follows a trajectory of {read}"),
            Some(Reason::Overwrite) | None => format!("{head} needs {read}"),
        }
    }
}
