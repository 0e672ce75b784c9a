//! Puts a cycle into the user's words.
//!
//! The graph has the compiler's own rules and tables, which the user has never seen. So a shortest cycle is cut at each
//! rule that writes a declared table, and each piece becomes one [`Link`] of the message:
//!
//! ```text
//! `Awake` depends on its own negation within one instant
//!     Awake needs !Asleep
//!     Asleep needs Awake
//! ```

use std::cmp::Reverse;
use std::collections::{HashMap, VecDeque};

use dec_program::{Role, SourceId, TableId, Type, Verb};
use petgraph::graph::NodeIndex;

use super::graph::{Graph, Need, Node, Reason};
use super::improving::{self, Obstacle};
use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::logic::{Atom, Literal, Logic, Rule};
use crate::tokens::Tokens;

/// A message lists at most this many links.
const MOST_LINKS_SHOWN: usize = 20;

/// A node of a cycle, and the edge by which the cycle leaves it.
#[derive(Clone, Copy)]
struct Step {
    node: NodeIndex,
    need: Need,
}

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
        graph.unordered_components().iter().filter_map(|members| explainer.error(members)).collect();
    errors.sort_by_key(|error| error.span);
    for error in errors {
        diagnostics.push(error);
    }
}

struct Explainer<'a> {
    logic: &'a Logic,
    checked: &'a Checked,
    tokens: &'a Tokens,
    graph: &'a Graph,
}

impl Explainer<'_> {
    fn error(&self, members: &[NodeIndex]) -> Option<Diagnostic> {
        let mut links = self.links(&self.shortest_cycle(members)?);
        // The message starts at the link with the strongest reason.
        let (first, _) = links.iter().enumerate().min_by_key(|(_, link)| (Reverse(link.reason), link.source))?;
        links.rotate_left(first);
        let reason = links[0].reason?;
        if reason == Reason::Aggregate
            && let Some(error) = self.improving_error(members)
        {
            return Some(error);
        }

        let subject = if reason == Reason::Overwrite { &links[0].read } else { &links[0].head };
        let counts_occurrences = self.rules(members).any(|rule| self.numbers_occurrences(rule));
        let message = format!("`{subject}` {} within one instant", problem(reason, counts_occurrences));
        let mut error = Diagnostic::error(self.checked.spans[links[0].source], message);
        for link in links.iter().take(MOST_LINKS_SHOWN) {
            let span = self.checked.spans[link.source];
            let sentence = link.sentence();
            error = error.detail(format!("{sentence} ({})", self.tokens.cite(span)));
            if span != error.span && error.related.iter().all(|(listed, _)| *listed != span) {
                error.related.push((span, format!("this rule is part of the cycle of `{subject}`: {sentence}")));
            }
        }
        if links.len() > MOST_LINKS_SHOWN {
            error = error.detail(format!("and so on, through {} more rules", links.len() - MOST_LINKS_SHOWN));
        }
        let has_law = links.iter().any(|link| link.is_law);
        Some(error.help(help(reason, has_law, counts_occurrences)))
    }

    fn rule(&self, node: NodeIndex) -> Option<&Rule> {
        self.graph.rule(node).map(|position| &self.logic.rules[position])
    }

    fn rules(&self, members: &[NodeIndex]) -> impl Iterator<Item = &Rule> {
        members.iter().filter_map(|&node| self.rule(node))
    }

    /// Whether the rule numbers the occurrences of a counted event.
    fn numbers_occurrences(&self, rule: &Rule) -> bool {
        let head = &self.logic.tables[rule.head.table];
        head.counted && head.role == Role::Event && head.inbox != rule.head.table
    }

    /// If the cycle has a table with `#[on_conflict(min)]` or `max`: the error that says why it may not be recursive.
    fn improving_error(&self, members: &[NodeIndex]) -> Option<Diagnostic> {
        let heads = self.rules(members).map(|rule| rule.head.table);
        let table: TableId = heads.filter(|&table| improving::has_policy(self.logic, table)).min()?;
        let Obstacle { source, problem } = improving::obstacle(self.logic, table)?;
        let name = &self.logic.tables[table].name;
        let message = format!("`{name}` needs its own least or greatest value within one instant");
        let detail = format!("a recursion can work that out, but this rule {}", problem.description);
        Some(Diagnostic::error(self.checked.spans[source], message).detail(detail).help(problem.help))
    }

    /// A shortest cycle through the component's edge with the strongest reason. That edge is its first step.
    fn shortest_cycle(&self, members: &[NodeIndex]) -> Option<Vec<Step>> {
        let steps_from = |node| self.graph.cyclic_needs(node).map(move |(needed, need)| (Step { node, need }, needed));
        let edges = members.iter().flat_map(|&node| steps_from(node));
        let (first, second_node) = edges.max_by_key(|(step, _)| (step.need.reason, Reverse(step.node)))?;

        let mut reached_by = HashMap::from([(second_node, first)]);
        let mut frontier = VecDeque::from([second_node]);
        while !reached_by.contains_key(&first.node) {
            for (step, needed) in steps_from(frontier.pop_front()?) {
                reached_by.entry(needed).or_insert_with(|| {
                    frontier.push_back(needed);
                    step
                });
            }
        }

        let mut step = reached_by[&first.node];
        let mut cycle = vec![step];
        while step.node != first.node {
            step = reached_by[&step.node];
            cycle.push(step);
        }
        cycle.reverse();
        Some(cycle)
    }

    /// Joins the steps that the compiler's own tables put between two declared ones.
    fn links(&self, cycle: &[Step]) -> Vec<Link> {
        let step_at = |position: usize| cycle[position % cycle.len()];
        let rule_at = |position: usize| self.rule(step_at(position).node);
        let is_declared = |&position: &usize| {
            rule_at(position).is_some_and(|rule| self.logic.tables[rule.head.table].owner.is_some())
        };
        let starts: Vec<usize> = (0..cycle.len()).filter(is_declared).collect();
        let mut links: Vec<Link> = Vec::new();
        // A bridge gives its reason to the link before it. For those at the start, that is the last link.
        let mut leading_reason = None;
        for (index, &start) in starts.iter().enumerate() {
            let end = starts.get(index + 1).copied().unwrap_or(starts[0] + cycle.len());
            let Some(own) = rule_at(start) else { continue };
            let Some(next) = rule_at(end) else { continue };
            let steps: Vec<Step> = (start..end).map(step_at).collect();
            if !self.is_bridge(own) {
                links.push(self.link(own, &steps, next));
                continue;
            }
            let reason = self.bridge_reason(own, self.reason(&steps));
            match links.last_mut() {
                Some(previous) => previous.reason = previous.reason.max(reason),
                None => leading_reason = leading_reason.max(reason),
            }
        }
        if let Some(last) = links.last_mut() {
            last.reason = last.reason.max(leading_reason);
        }
        links
    }

    /// The link for the steps that lead from the rule `own` to the rule `next`.
    fn link(&self, own: &Rule, steps: &[Step], next: &Rule) -> Link {
        let last_read = steps.last().and_then(|step| self.rule(step.node)?.literals().nth(step.need.literal)?.atom());
        Link {
            source: own.source,
            head: self.show(&own.head),
            read: self.show(last_read.unwrap_or(&next.head)),
            reason: self.reason(steps),
            is_law: own.subject.is_some(),
            overwrites: self.overwrites(own),
        }
    }

    fn reason(&self, steps: &[Step]) -> Option<Reason> {
        // Above all it is a trajectory that makes such a cycle, whatever negations the compiler has added.
        if steps.iter().any(|step| matches!(self.graph.node(step.node), Node::Probe(_))) {
            return Some(Reason::Trajectory);
        }
        steps.iter().filter_map(|step| step.need.reason).max()
    }

    /// Whether the rule only leads from one part of a declared table to another.
    fn is_bridge(&self, rule: &Rule) -> bool {
        let head = &self.logic.tables[rule.head.table];
        let is_edge = matches!(head.predicate.rsplit('\'').next(), Some("starts" | "stops"));
        let is_same_row_of_part = |atom: &Atom| {
            let is_part = atom.table != rule.head.table && self.logic.tables[atom.table].owner == head.owner;
            is_part && atom.terms == rule.head.terms
        };
        let only_copies = rule.subject.is_none()
            && !rule.requires
            && rule.literals().filter_map(Literal::atom).all(is_same_row_of_part);
        is_edge || only_copies || self.numbers_occurrences(rule)
    }

    fn bridge_reason(&self, rule: &Rule, reason: Option<Reason>) -> Option<Reason> {
        reason.filter(|_| !matches!(self.logic.tables[rule.head.table].role, Role::Fold(_)))
    }

    fn overwrites(&self, rule: &Rule) -> Option<&'static str> {
        let (change, _) = rule.effect.filter(|_| rule.is_immediate())?;
        match change.verb {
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
        let show_text = |_: &Type, handle| match self.checked.pools.texts.iter().find(|(_, own)| **own == handle) {
            Some((text, _)) => format!("{text:?}"),
            None => "_".to_owned(),
        };
        self.checked.declarations.sorts.show_atom(&owner.name, &owner.arguments, &words, &show_text)
    }
}

/// `counts_occurrences` says that the cycle passes through the numbering of a counted event.
fn problem(reason: Reason, counts_occurrences: bool) -> &'static str {
    match reason {
        Reason::Aggregate if counts_occurrences => "is counted, and causes itself",
        Reason::Aggregate => "depends on an aggregate over itself",
        Reason::Negation => "depends on its own negation",
        Reason::Requires => "requires something that depends on it",
        Reason::Overwrite => "decides its own change",
        Reason::Trajectory => "is changed by a trajectory that depends on it",
    }
}

fn help(reason: Reason, has_law: bool, counts_occurrences: bool) -> &'static str {
    match reason {
        Reason::Trajectory => "make this change in a `when` law, whose effect lands an instant later",
        _ if has_law => "delay one of these effects, for example with `after 1`",
        Reason::Negation => {
            "read the instant before, with `!within(1) ..`, or make one of these a plain `fluent` that a law sets"
        }
        Reason::Aggregate if !counts_occurrences => {
            "aggregate over something that is complete first, or over the instant before, with `within(1) ..`"
        }
        Reason::Requires => "require what held the instant before, with `within(1) ..`",
        Reason::Aggregate | Reason::Overwrite => "",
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
