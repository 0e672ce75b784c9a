//! Turns rules that differ only in their constants into one rule and a table of those constants.
//!
//! The rules that apply are then found by an index, wherever in the rule the constants stand, and ten thousand lines
//! of dialogue need only as many plans as they have shapes.

use std::collections::HashMap;

use dec_program::{Role, Scalar, SourceId, TableId, Word};

use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var};

/// Fewer rules than this are as quick to try one by one.
const LEAST_MERGED: usize = 8;

pub(super) fn merge_alike_rules(logic: &mut Logic, cycles: &Cycles) -> Vec<(TableId, Vec<Word>)> {
    let mut groups: Vec<Vec<(Rule, Vec<Term>)>> = Vec::new();
    let mut shapes = HashMap::new();
    for rule in std::mem::take(&mut logic.rules) {
        // A panic must name its very rule, and a call may run before the table of constants is read.
        if cycles.contain(&rule) || rule.literals().any(|literal| matches!(literal, Literal::Call { .. })) {
            logic.rules.push(rule);
            continue;
        }
        let (shape, constants) = shape(&rule);
        let group = *shapes.entry(shape).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[group].push((rule, constants));
    }
    let mut facts = Vec::new();
    for group in groups {
        if group.len() < LEAST_MERGED {
            logic.rules.extend(group.into_iter().map(|(rule, _)| rule));
        } else {
            merge(logic, &group, &mut facts);
        }
    }
    facts
}

/// The rule with its variables numbered and its constants blanked, and those constants.
fn shape(rule: &Rule) -> ((Rule, bool), Vec<Term>) {
    let (mut shape, mut vars, mut constants) =
        (Rule { source: SourceId::default(), ..rule.clone() }, Vec::new(), Vec::new());
    shape.rewrite(&mut |term| match term {
        Term::Const(_, kind) => {
            constants.push(term);
            Term::Const(0, kind)
        }
        Term::Var(var) => Term::Var(vars.iter().position(|known| *known == var).unwrap_or_else(|| {
            vars.push(var);
            vars.len() - 1
        }) as Var),
        Term::Any => term,
    });
    ((shape, rule.is_immediate()), constants)
}

fn merge(logic: &mut Logic, group: &[(Rule, Vec<Term>)], facts: &mut Vec<(TableId, Vec<Word>)>) {
    let (first, own) = &group[0];
    let column = |position: usize| group.iter().map(move |(_, constants)| constants[position]);
    // Each constant that varies gets a column, unless it always equals an earlier one.
    let mut columns: Vec<(usize, Term)> = Vec::new();
    let mut replace = |position: usize| {
        if column(position).all(|constant| constant == own[position]) {
            return own[position];
        }
        columns.iter().find(|(earlier, _)| column(*earlier).eq(column(position))).map(|(_, var)| *var).unwrap_or_else(
            || {
                columns.push((position, logic.variables.add("", logic.variables.kind(own[position]))));
                columns[columns.len() - 1].1
            },
        )
    };
    let (mut rule, mut replacements) =
        (first.clone(), (0..own.len()).map(&mut replace).collect::<Vec<_>>().into_iter());
    rule.rewrite(&mut |term| if term.constant().is_some() { replacements.next().unwrap_or(term) } else { term });

    // One law may have several alike effects, so the position in the group is the key.
    let [member, source] = ["member", "source"].map(|name| logic.variables.add(name, Scalar::TIME));
    let terms: Vec<Term> = [member, source].into_iter().chain(columns.iter().map(|(_, var)| *var)).collect();
    let table = logic.add_table("constants", logic.variables.kinds(&terms), 1, Role::Given);
    for (member, (rule, constants)) in (0..).zip(group) {
        facts.push((
            table,
            [member, rule.source.index() as Word]
                .into_iter()
                .chain(columns.iter().filter_map(|(position, _)| constants[*position].constant()))
                .collect(),
        ));
    }
    rule.body.push(Literal::Holds(Atom::new(table, terms)));
    logic.rules.push(Rule { merged: source.var(), ..rule });
}
