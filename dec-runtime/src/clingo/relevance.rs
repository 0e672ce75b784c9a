//! Leaves out of a solve the statements that cannot apply to its facts. Most of a solve's time goes into reading the
//! program, and in any one frame most rules have nothing to do.

use std::collections::BTreeSet;

use dec_program::asp::Fact;

use crate::rules::Rules;

/// The statements that could apply, given facts of these kinds.
pub(super) fn relevant_text(rules: &Rules, facts: &BTreeSet<Fact>) -> String {
    let outline = &rules.program.asp;
    let mut pending: Vec<usize> = Vec::new();
    for fact in facts {
        if let Ok(position) = outline.facts.binary_search_by_key(fact, |(own, _)| *own) {
            pending.extend(&outline.facts[position].1);
        }
    }
    for statement in outline.statements.iter().filter(|statement| statement.needs == 0) {
        pending.extend(&statement.gives);
    }

    let mut missing: Vec<usize> = outline.statements.iter().map(|statement| statement.needs).collect();
    let mut is_reached = vec![false; outline.readers.len()];
    while let Some(predicate) = pending.pop() {
        if std::mem::replace(&mut is_reached[predicate], true) {
            continue;
        }
        for &reader in &outline.readers[predicate] {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                pending.extend(&outline.statements[reader].gives);
            }
        }
    }
    let relevant = outline.statements.iter().zip(missing).filter(|(_, missing)| *missing == 0);
    relevant.map(|(statement, _)| &rules.asp[statement.start..statement.end]).collect()
}
