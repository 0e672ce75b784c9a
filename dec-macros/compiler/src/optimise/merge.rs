//! Turns rules that differ only in their constants into one rule and a table of those constants.
//!
//! The rules that apply are then found by an index, wherever in the rule the constants are, and ten thousand lines
//! of dialogue need only as many plans as they have shapes.
//!
//! ```text
//! Say(7) :- Ask(Smith, Swords).
//! Say(9) :- Ask(Smith, Shields).
//! ..
//! ```
//!
//! becomes
//!
//! ```text
//! Say(line) :- Ask(Smith, topic), constants(member, source, topic, line).
//! constants(0, 0, Swords, 7).
//! constants(1, 1, Shields, 9).
//! ..
//! ```

use std::collections::HashMap;

use dec_program::{Role, Scalar, SourceId, Word};

use crate::logic::{Cycles, Fact, Literal, Logic, Rule, Term, is_call};

/// Fewer rules than this are as quick to try one by one.
const LEAST_MERGED: usize = 8;

/// What rules must have in common to be merged.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    /// The rule with its variables numbered, and its constants and its source blanked.
    rule: Rule,
    /// A delay is blanked too, but `after 0` cannot be merged with any other.
    is_immediate: bool,
}

/// One of the rules that have a shape.
struct Member {
    rule: Rule,
    /// In the order of [`Rule::rewrite`].
    constants: Vec<Term>,
}

/// A column of the table of constants.
struct Column {
    /// The position among a member's constants of the one that it holds.
    position: usize,
    var: Term,
}

/// Returns the rows of the tables of constants.
pub(super) fn merge_alike_rules(logic: &mut Logic, cycles: &Cycles) -> Vec<Fact> {
    let mut groups: Vec<Vec<Member>> = Vec::new();
    let mut group_of_shape = HashMap::new();
    for rule in std::mem::take(&mut logic.rules) {
        // A panic must name its very rule, and a call may run before the table of constants is read.
        if cycles.is_recursive(&rule) || rule.literals().any(is_call) {
            logic.rules.push(rule);
            continue;
        }
        let (shape, constants) = shape_and_constants(&rule);
        let group = *group_of_shape.entry(shape).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[group].push(Member { rule, constants });
    }
    let mut facts = Vec::new();
    for group in groups {
        if group.len() < LEAST_MERGED {
            logic.rules.extend(group.into_iter().map(|member| member.rule));
        } else {
            merge(logic, &group, &mut facts);
        }
    }
    facts
}

fn shape_and_constants(rule: &Rule) -> (Shape, Vec<Term>) {
    let mut blanked = Rule { source: SourceId::default(), ..rule.clone() };
    blanked.renumber();
    let mut constants = Vec::new();
    blanked.rewrite(&mut |term| match term {
        Term::Const(_, kind) => {
            constants.push(term);
            Term::Const(0, kind)
        }
        _ => term,
    });
    (Shape { rule: blanked, is_immediate: rule.is_immediate() }, constants)
}

fn merge(logic: &mut Logic, group: &[Member], facts: &mut Vec<Fact>) {
    let mut columns: Vec<Column> = Vec::new();
    let mut rule = group[0].rule.clone();
    let mut position = 0;
    rule.rewrite(&mut |term| {
        if term.constant().is_none() {
            return term;
        }
        let replacement = term_for_constant(logic, group, position, &mut columns);
        position += 1;
        replacement
    });

    // One law may have several alike effects, so the position in the group is the key.
    let key = logic.variables.add("member", Scalar::TIME);
    let source = logic.variables.add("source", Scalar::TIME);
    let mut terms = vec![key, source];
    terms.extend(columns.iter().map(|column| column.var));
    let constants = logic.add_table_for("constants", &terms, 1, Role::Given);
    for (number, member) in (0..).zip(group) {
        let mut row = vec![number, member.rule.source.index() as Word];
        row.extend(columns.iter().filter_map(|column| member.constants[column.position].constant()));
        facts.push((constants.table, row));
    }
    rule.body.push(Literal::Holds(constants));
    logic.rules.push(Rule { merged: source.var(), ..rule });
}

/// What the merged rule has for the constant at this position. One that varies among the members gets a column, unless
/// it always equals an earlier one.
fn term_for_constant(logic: &mut Logic, group: &[Member], position: usize, columns: &mut Vec<Column>) -> Term {
    let values_at = |position: usize| group.iter().map(move |member| member.constants[position]);
    let first = group[0].constants[position];
    if values_at(position).all(|constant| constant == first) {
        return first;
    }
    if let Some(earlier) = columns.iter().find(|column| values_at(column.position).eq(values_at(position))) {
        return earlier.var;
    }
    let var = logic.variables.add("", logic.variables.kind(first));
    columns.push(Column { position, var });
    var
}
