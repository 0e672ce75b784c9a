//! Works out a helper relation where it is read, and never stores it.
//!
//! `Foe(u, v)` may have far more rows than the tables that it joins, while each reader needs only a few of them.

use std::collections::HashMap;

use dec_program::{ByTable, Role, TableId};

use crate::logic::{Cycles, Literal, Logic, Rule, Term, determines, vars_of};

const MOST_READERS: usize = 8;
const LONGEST_BODY: usize = 24;

pub(super) fn inline_relations(logic: &mut Logic, cycles: &Cycles, kept: &[TableId]) {
    let mut writers: ByTable<Vec<usize>> = logic.per_table(Vec::new());
    let mut readers = writers.clone();
    let changes = logic.changing();
    for (position, rule) in logic.rules.iter().enumerate() {
        writers[rule.head.table].push(position);
        rule.literals().filter_map(Literal::atom).for_each(|atom| readers[atom.table].push(position));
    }
    let mut is_gone = vec![false; logic.rules.len()];
    for table in logic.tables.keys() {
        readers[table].retain(|&reader| !is_gone[reader]);
        let [writer] = writers[table][..] else { continue };
        // A relation that never changes costs nothing to keep.
        if !changes[table]
            || kept.contains(&table)
            || !is_worth_inlining(logic, &logic.rules[writer], &readers[table], cycles)
        {
            continue;
        }
        let definition = logic.rules[writer].clone();
        for reader in std::mem::take(&mut readers[table]) {
            match substitute(logic, reader, &definition) {
                Some(rule) => logic.rules[reader] = rule,
                None => is_gone[reader] = true,
            }
            definition.body.iter().filter_map(Literal::atom).for_each(|atom| readers[atom.table].push(reader));
        }
        (logic.tables[table].role, is_gone[writer]) = (Role::Inlined, true);
    }
    let mut is_gone = is_gone.into_iter();
    logic.rules.retain(|_| is_gone.next() == Some(false));
}

fn is_worth_inlining(logic: &Logic, definition: &Rule, readers: &[usize], cycles: &Cycles) -> bool {
    let (id, table): (TableId, _) = (definition.head.table, &logic.tables[definition.head.table]);
    let is_helper =
        table.role == Role::View && !table.name.is_empty() && !table.reported && !table.transient && table.inbox == id;
    let is_plain_join = definition
        .body
        .iter()
        .all(|literal| literal.atom().is_some() || (matches!(literal, Literal::Let(..)) && !literal.reads_now()));
    let can_take_it = |reader: &Rule| {
        let reads = |literal: &&Literal| literal.atom().is_some_and(|atom| atom.table == id);
        let occurrences = reader.body.iter().filter(reads).count();
        reader.body.iter().filter(reads).all(|literal| literal.positive().is_some())
            && !reader.then.iter().any(|literal| reads(&literal))
            && reader.body.len() + occurrences * definition.body.len() <= LONGEST_BODY
            && !cycles.contain(reader)
    };
    is_helper
        && is_plain_join
        && !cycles.contain(definition)
        && readers.len() <= MOST_READERS
        && readers.iter().all(|&reader| can_take_it(&logic.rules[reader]))
        // With one binding for each row, a reader counts the same either way.
        && determines(&vars_of(&definition.head.terms), &definition.body, &logic.tables)
}

/// The reader with the definition's body in place of the first atom that reads it. Nothing if they cannot match.
fn substitute(logic: &mut Logic, reader: usize, definition: &Rule) -> Option<Rule> {
    let mut rule = logic.rules[reader].clone();
    let Some(position) =
        rule.body.iter().position(|literal| literal.positive().is_some_and(|atom| atom.table == definition.head.table))
    else {
        return Some(rule);
    };
    let (mut copy, mut renamed) = (definition.clone(), HashMap::new());
    copy.rewrite(&mut |term| match term {
        Term::Var(var) => *renamed.entry(var).or_insert_with(|| logic.variables.copy(var)),
        _ => term,
    });
    let arguments = rule.body[position].positive()?.terms.clone();
    let equations = arguments
        .into_iter()
        .zip(copy.head.terms)
        .map(|(argument, parameter)| Literal::Let(argument, parameter.expr()));
    rule.body.splice(position..=position, copy.body.into_iter().chain(equations));
    rule.simplified()
}
