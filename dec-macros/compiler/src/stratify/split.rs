//! Splits rules into cases, so that constants can tell atoms apart through a rule that passes them on.
//!
//! With `Hot(x) if Fire(x)`, `Fire(Fan)` may depend on `!Hot(Pan)`: the case `x = Pan` has nothing to do with the fan.
//!
//! ```text
//! Hot(x) :- Fire(x).
//! ```
//!
//! becomes
//!
//! ```text
//! Hot(x) :- Fire(x), x != Pan.
//! Hot(Pan) :- Fire(Pan).
//! ```

use std::collections::HashMap;

use dec_program::{ColumnId, Comparison, TableId};

use super::graph::excludes;
use crate::logic::{Literal, Logic, Rule, Term, Var, compare, mentioned};

/// The most constants of one column that get a case in one round.
const MOST_CASES: usize = 32;

/// For each column of a key, the constants that rules look up in it.
type AskedConstants = HashMap<(TableId, ColumnId), Vec<Term>>;

/// Splits each of these rules on one variable, if the others give a reason to. Returns whether any was split.
pub(super) fn split_by_constants(logic: &mut Logic, rules: &[usize]) -> bool {
    let asked = asked_constants(logic, rules);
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

fn asked_constants(logic: &Logic, rules: &[usize]) -> AskedConstants {
    let mut asked = AskedConstants::new();
    for atom in rules.iter().flat_map(|&rule| logic.rules[rule].literals()).filter_map(Literal::atom) {
        let key = logic.key(atom);
        for (column, term) in ColumnId::first(key.len()).zip(key) {
            if term.constant().is_none() {
                continue;
            }
            let constants = asked.entry((atom.table, column)).or_default();
            if !constants.contains(term) && constants.len() < MOST_CASES {
                constants.push(*term);
            }
        }
    }
    asked
}

/// The first variable that the rule passes from an atom to a column of its head of which constants are asked, and those
/// of the constants that have no case yet.
fn cases(rule: &Rule, asked: &AskedConstants) -> Option<(Var, Vec<Term>)> {
    let passed_on = mentioned(rule.body.iter().filter(|literal| literal.atom().is_some()));
    for (column, &term) in ColumnId::first(rule.head.terms.len()).zip(&rule.head.terms) {
        let Some(var) = term.var().filter(|var| passed_on.contains(var)) else { continue };
        let Some(constants) = asked.get(&(rule.head.table, column)) else { continue };
        let is_new = |constant: &Term| constant.constant().is_some_and(|word| !excludes(rule, term, word));
        let constants: Vec<Term> = constants.iter().copied().filter(is_new).collect();
        if !constants.is_empty() {
            return Some((var, constants));
        }
    }
    None
}
