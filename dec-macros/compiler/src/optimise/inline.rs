//! Works out a helper relation where it is read, and never stores it.
//!
//! `Foe(u, v)` may have far more rows than the tables that it joins, while each reader needs only a few of them.
//!
//! ```text
//! Foe(u, v) :- Team(u, a), Team(v, b), a != b.
//! Alert(u) :- Sees(u, v), Foe(u, v).
//! ```
//!
//! becomes
//!
//! ```text
//! Alert(u) :- Sees(u, v), Team(u, a), Team(v, b), a != b.
//! ```

use std::collections::HashMap;

use dec_program::{Role, TableId};

use crate::logic::{Cycles, Literal, Logic, Rule, Term, determines, vars_of};

/// A helper that more atoms read than this is stored.
const MOST_READERS: usize = 8;
/// So is one that would give a reader more literals than this.
const LONGEST_BODY: usize = 24;

/// The tables in `kept` keep their rows.
pub(super) fn inline_relations(logic: &mut Logic, cycles: &Cycles, kept: &[TableId]) {
    let writers = logic.writers();
    let mut readers = logic.readers();
    let changes = logic.changing();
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
        // A rule is listed once for each atom, and each turn replaces one of them.
        for reader in std::mem::take(&mut readers[table]) {
            match substitute(logic, reader, &definition) {
                Some(rule) => logic.rules[reader] = rule,
                None => is_gone[reader] = true,
            }
            for atom in definition.body.iter().filter_map(Literal::atom) {
                readers[atom.table].push(reader);
            }
        }
        logic.tables[table].role = Role::Inlined;
        is_gone[writer] = true;
    }
    logic.remove_rules(&is_gone);
}

fn is_worth_inlining(logic: &Logic, definition: &Rule, readers: &[usize], cycles: &Cycles) -> bool {
    let id = definition.head.table;
    let table = &logic.tables[id];
    let is_helper =
        table.role == Role::View && !table.name.is_empty() && !table.reported && !table.transient && table.inbox == id;
    let is_plain =
        |literal: &Literal| literal.atom().is_some() || (matches!(literal, Literal::Let(..)) && !literal.reads_now());
    is_helper
        && definition.body.iter().all(is_plain)
        && !cycles.is_recursive(definition)
        && readers.len() <= MOST_READERS
        && readers.iter().all(|&reader| can_inline_into(&logic.rules[reader], definition, cycles))
        // With one binding for each row, a reader counts the same either way.
        && determines(&vars_of(&definition.head.terms), &definition.body, &logic.tables)
}

fn can_inline_into(reader: &Rule, definition: &Rule, cycles: &Cycles) -> bool {
    let reads_helper = |literal: &Literal| literal.atom().is_some_and(|atom| atom.table == definition.head.table);
    let reads: Vec<&Literal> = reader.body.iter().filter(|literal| reads_helper(literal)).collect();
    reads.iter().all(|literal| literal.positive().is_some())
        && !reader.then.iter().any(reads_helper)
        && reader.body.len() + reads.len() * definition.body.len() <= LONGEST_BODY
        && !cycles.is_recursive(reader)
}

/// The reader with the definition's body in place of the first atom that reads it. Nothing if they cannot match.
fn substitute(logic: &mut Logic, reader: usize, definition: &Rule) -> Option<Rule> {
    let mut rule = logic.rules[reader].clone();
    let reads_helper = |literal: &Literal| literal.positive().is_some_and(|atom| atom.table == definition.head.table);
    let Some(position) = rule.body.iter().position(reads_helper) else { return Some(rule) };
    let Rule { head, mut body, .. } = with_new_variables(logic, definition);
    let arguments = &rule.body[position].positive()?.terms;
    for (&argument, parameter) in arguments.iter().zip(head.terms) {
        body.push(Literal::Let(argument, parameter.expr()));
    }
    rule.body.splice(position..=position, body);
    rule.simplified()
}

fn with_new_variables(logic: &mut Logic, rule: &Rule) -> Rule {
    let mut copy = rule.clone();
    let mut renamed = HashMap::new();
    copy.rewrite(&mut |term| match term {
        Term::Var(var) => *renamed.entry(var).or_insert_with(|| logic.variables.copy(var)),
        _ => term,
    });
    copy
}
