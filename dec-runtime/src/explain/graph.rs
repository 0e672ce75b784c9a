//! The rules as a graph, in Graphviz's DOT.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use dec_program::search::{Conclusion, Test};
use dec_program::{Role, TableId};

use crate::fault::Location;
use crate::rules::Rules;

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(char::is_control, " ")
    )
}

pub(crate) fn rule_graph(rules: &Rules) -> String {
    let program = &rules.program;
    let declared = |id: TableId| Some(rules.tables[id].declared).filter(|&id| id < rules.special.always);
    // The past of a fluent is kept once for all rules, so a rule that reads it may not be the one that reads the fluent.
    let prefix_of = |id: TableId| program.tables[id].predicate.split_once('\'').map(|(prefix, _)| prefix);
    let by_predicate: BTreeMap<&str, TableId> =
        (0..rules.special.always).map(|id| (program.tables[id].predicate.as_str(), id)).collect();
    let owner = |id: TableId| declared(id).or_else(|| by_predicate.get(prefix_of(id)?).copied());
    let mut edges = BTreeSet::new();
    for clause in &program.reasons {
        let is_written = clause.tests.iter().any(|test| matches!(test, Test::Label(_)));
        for test in clause
            .tests
            .iter()
            .filter(|_| is_written || owner(clause.head).is_none() && program.tables[clause.head].identity.is_empty())
        {
            if let Some(lookup) = test.lookup()
                && let Some(read) = owner(lookup.table)
            {
                edges.insert(format!(
                    "t{read} -> r{}{}",
                    clause.source,
                    if matches!(test, Test::Lacks(_)) { " [arrowhead=tee]" } else { "" }
                ));
            }
        }
        let is_past = program.tables[clause.head].remembers.is_some()
            || ["'starts", "'stops", "'rejected"]
                .iter()
                .any(|end| program.tables[clause.head].predicate.ends_with(end));
        if let Some(head) = owner(clause.head).filter(|_| !is_past) {
            let is_later = matches!(clause.conclusion, Conclusion::Effect(_, delay) if delay != dec_program::search::Slot::Fixed(0));
            edges.insert(format!("r{} -> t{head}{}", clause.source, if is_later { " [style=dashed]" } else { "" }));
        }
    }
    let mut text = String::from("digraph rules {\n  rankdir=LR\n");
    for (id, table) in program.tables.iter().enumerate().take(rules.special.always) {
        let shape = if table.role == Role::Event { "diamond" } else { "ellipse" };
        let _ = writeln!(text, "  t{id} [label={}, shape={shape}]", quoted(&table.name));
    }
    let mut strata: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    program.reasons.iter().for_each(|clause| {
        _ = program
            .sources
            .get(clause.source)
            .map(|source| strata.entry(source.stratum).or_default().insert(clause.source))
    });
    for (number, sources) in strata.values().enumerate() {
        let _ = writeln!(text, "  subgraph cluster_{number} {{\n    label=\"stratum {number}\"");
        for (source, rule) in sources.iter().filter_map(|&source| Some((source, Location::of(program, source)?))) {
            let _ = writeln!(text, "    r{source} [label={}, shape=box]", quoted(&rule.to_string()));
        }
        text += "  }\n";
    }
    edges.iter().for_each(|edge| _ = writeln!(text, "  {edge}"));
    text + "}\n"
}
