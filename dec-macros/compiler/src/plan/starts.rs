//! Finds the literals from which a rule must be run, and what sets each off.

use dec_program::{ByTable, Role, Start, Trigger};

use crate::logic::{Atom, Literal, Logic, Rule, Term, mentioned};

/// `recursive` has the positions of the literals that depend on the rule itself. `changes` says which tables can change
/// once the level is built.
pub(super) fn starts(logic: &Logic, rule: &Rule, recursive: &[usize], changes: &ByTable<bool>) -> Vec<Start> {
    if logic.is_transient(rule) { transient_starts(logic, rule, recursive) } else { view_starts(logic, rule, changes) }
}

/// A rule that runs afresh at each instant starts from its first event, or else sweeps its driver. It runs again for
/// each row that its own recursion adds.
fn transient_starts(logic: &Logic, rule: &Rule, recursive: &[usize]) -> Vec<Start> {
    let start = |literal, trigger| Start { literal, trigger, is_for_level: false };
    let event = rule.body.iter().position(|literal| literal.positive().is_some() && logic.reads_transient(literal));
    let mut starts = match event {
        Some(position) => vec![start(position, Trigger::Fire)],
        None => vec![start(0, Trigger::Sweep)],
    };
    for (position, literal) in rule.body.iter().enumerate() {
        if literal.positive().is_some() && recursive.contains(&position) && Some(position) != event {
            starts.push(start(position, Trigger::Fire));
        }
    }
    starts
}

/// A view starts from a change of each of its atoms.
fn view_starts(logic: &Logic, rule: &Rule, changes: &ByTable<bool>) -> Vec<Start> {
    let mut starts = Vec::new();
    for (position, literal) in rule.body.iter().enumerate() {
        let Some(atom) = literal.atom() else { continue };
        let same_table = rule.body.iter().filter_map(Literal::atom).filter(|other| other.table == atom.table);
        let is_only_reader = same_table.count() == 1;
        let is_clock = logic.tables[atom.table].role == Role::Clock;
        let ignores_value = is_only_reader && !is_clock && is_value_unused(logic, rule, position, atom);
        // An optional lookup has bindings both when its key is there and when it is not.
        let signs: &[bool] = match literal {
            Literal::Holds(_) => &[false],
            Literal::Lacks(_) => &[true],
            _ => &[false, true],
        };
        for &negated in signs {
            // Whether a key is missing does not depend on its value.
            let is_missing = negated && is_only_reader && matches!(literal, Literal::Maybe(..));
            let trigger = Trigger::Delta { negated, key_only: ignores_value || is_missing };
            starts.push(Start { literal: position, trigger, is_for_level: !changes[atom.table] });
        }
    }
    starts
}

/// Whether the atom, which is at this position of the body, matches any value and passes none on.
fn is_value_unused(logic: &Logic, rule: &Rule, position: usize, atom: &Atom) -> bool {
    let elsewhere = mentioned(rule.body[..position].iter().chain(&rule.body[position + 1..]));
    let is_unused = |term: &Term| match *term {
        Term::Var(var) => {
            let is_repeated = atom.terms.iter().filter(|other| *other == term).count() > 1;
            !is_repeated && !elsewhere.contains(&var) && !rule.needed().contains(&var)
        }
        Term::Const(..) => false,
        Term::Any => true,
    };
    atom.terms[logic.tables[atom.table].key_width..].iter().all(is_unused)
}
