//! The rules as a graph, in Graphviz's DOT.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use dec_program::search::{Clause, Conclusion, Slot, Test};
use dec_program::{Hidden, Part, Program, Role, SourceId, TableId};

use crate::fault::Location;
use crate::rules::Rules;

fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}

/// The node of a table is `t` with its id, and that of a rule is `r` with its id.
pub(crate) fn rule_graph(rules: &Rules) -> String {
    let program = &rules.program;
    let mut text = String::from("digraph rules {\n  rankdir=LR\n");
    for id in rules.declared_tables() {
        let table = &program.tables[id];
        let shape = if table.role == Role::Event { "diamond" } else { "ellipse" };
        let _ = writeln!(text, "  t{id} [label={}, shape={shape}]", quoted(&table.name));
    }
    let mut strata: BTreeMap<usize, BTreeSet<SourceId>> = BTreeMap::new();
    for clause in &program.reasons {
        if let Some(source) = program.sources.get(clause.source) {
            strata.entry(source.stratum).or_default().insert(clause.source);
        }
    }
    for (number, sources) in strata.values().enumerate() {
        let _ = writeln!(text, "  subgraph cluster_{number} {{\n    label=\"stratum {number}\"");
        for &source in sources {
            let Some(rule) = Location::of(program, source) else { continue };
            let _ = writeln!(text, "    r{source} [label={}, shape=box]", quoted(&rule.to_string()));
        }
        text += "  }\n";
    }
    let edges: BTreeSet<String> = program.reasons.iter().flat_map(|clause| edges(program, clause)).collect();
    for edge in edges {
        let _ = writeln!(text, "  {edge}");
    }
    text + "}\n"
}

/// An edge from each declared table that the clause reads to its rule, and from that to the one that it writes.
fn edges(program: &Program, clause: &Clause) -> Vec<String> {
    let rule = clause.source;
    let head = &program.tables[clause.head];
    let written = subject(program, clause.head);
    let mut edges = Vec::new();
    // The past of a fluent is kept once for all rules, so a rule that reads it may not be the one that reads the
    // fluent.
    let has_own_conditions = clause.tests.iter().any(|test| matches!(test, Test::Label(_)));
    if has_own_conditions || (written.is_none() && head.hidden.is_none()) {
        for test in &clause.tests {
            if let Some(read) = test.lookup().and_then(|lookup| subject(program, lookup.table)) {
                let style = if matches!(test, Test::Lacks(_)) { " [arrowhead=tee]" } else { "" };
                edges.push(format!("t{read} -> r{rule}{style}"));
            }
        }
    }
    let is_bookkeeping =
        matches!(head.hidden, Some(Hidden::Previous(_) | Hidden::Edge(_) | Hidden::Window(..) | Hidden::Memory(_)))
            || matches!(head.role, Role::Rejected(_));
    if let Some(written) = written.filter(|_| !is_bookkeeping) {
        let is_later = matches!(clause.conclusion, Conclusion::Effect(_, delay) if delay != Slot::Fixed(0));
        let style = if is_later { " [style=dashed]" } else { "" };
        edges.push(format!("r{rule} -> t{written}{style}"));
    }
    edges
}

/// The declared table that a table stands for in the graph.
fn subject(program: &Program, id: TableId) -> Option<TableId> {
    let table = &program.tables[id];
    match (&table.hidden, &table.role) {
        (&Some(Hidden::Previous(of) | Hidden::Window(of, _, Part::Rows)), _) => Some(of),
        (Some(Hidden::Memory(memory)), _) => memory.subject,
        (_, &Role::Probe(_, stored)) => program.tables[stored].owner,
        _ => table.owner,
    }
}
