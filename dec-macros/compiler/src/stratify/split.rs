//! Splits rules into cases, so that constants can tell atoms apart through a rule that passes them on.
//!
//! With `Hot(x) if Fire(x)`, `Fire(Fan)` may depend on `!Hot(Pan)`: the case `x = Pan` has nothing to do with the fan.

use std::collections::HashMap;

use dec_program::{Comparison, TableId};

use super::graph::excludes;
use crate::logic::{Literal, Logic, Rule, Term, Var, compare, mentioned};

const MOST_CASES: usize = 32;

/// Splits each of these rules on one variable, if the others give a reason to. Returns whether any was split.
pub(super) fn split_by_constants(logic: &mut Logic, rules: &[usize]) -> bool {
    // A case helps when a constant is asked of a rule's head.
    let mut asked: HashMap<(TableId, usize), Vec<Term>> = HashMap::new();
    for atom in rules.iter().flat_map(|&rule| logic.rules[rule].literals()).filter_map(Literal::atom) {
        for (column, term) in atom.terms[..logic.tables[atom.table].key_width]
            .iter()
            .enumerate()
            .filter(|(_, term)| term.constant().is_some())
        {
            let constants = asked.entry((atom.table, column)).or_default();
            if !constants.contains(term) && constants.len() < MOST_CASES {
                constants.push(*term);
            }
        }
    }
    let before = logic.rules.len();
    for &position in rules {
        let Some((var, constants)) = cases(&logic.rules[position], &asked) else { continue };
        let whole = logic.rules[position].clone();
        for constant in constants {
            let mut case = whole.clone();
            case.substitute(var, constant);
            logic.rules.push(case);
            let differs =
                compare(Comparison::NotEqual, logic.variables.kind(constant), Term::Var(var).expr(), constant.expr());
            logic.rules[position].body.push(Literal::test(differs));
        }
    }
    logic.rules.len() > before
}

fn cases(rule: &Rule, asked: &HashMap<(TableId, usize), Vec<Term>>) -> Option<(Var, Vec<Term>)> {
    let passed_on = mentioned(rule.body.iter().filter(|literal| literal.atom().is_some()));
    rule.head.terms.iter().enumerate().find_map(|(column, &term)| {
        let var = term.var().filter(|var| passed_on.contains(var))?;
        let is_new = |constant: &&Term| constant.constant().is_some_and(|word| !excludes(rule, term, word));
        let constants: Vec<Term> = asked.get(&(rule.head.table, column))?.iter().filter(is_new).copied().collect();
        (!constants.is_empty()).then_some((var, constants))
    })
}
