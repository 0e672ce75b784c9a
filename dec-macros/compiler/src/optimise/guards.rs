//! Turns a guard round, so that what breaks it finds the rows that it guards.
//!
//! `after 5 while (!Bash(u))` is lowered to rules that go through every timer at every instant:
//!
//! ```text
//! reached(u) :- timer(u, started).
//! some(u) :- reached(u), !Bash(u).
//! cancelled(u, started) :- timer(u, started), !some(u).
//! ```
//!
//! They become one that gives the same rows, and runs only when someone is bashed:
//!
//! ```text
//! cancelled(u, started) :- timer(u, started), Bash(u).
//! ```
//!
//! If the guard has other conditions too, the old rules stay for those.

use dec_program::{ByTable, Role, TableId};

use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, all_in, vars_of};

/// The tables in `kept` keep their rows.
pub(super) fn turn_guards(logic: &mut Logic, cycles: &Cycles, kept: &[TableId]) {
    let mut uses = Uses::new(logic, kept);
    let mut is_gone = vec![false; logic.rules.len()];
    for position in 0..is_gone.len() {
        let Some(guard) = uses.guard_of(logic, cycles, position) else { continue };
        let failures = take_negations(&mut logic.rules[guard.definition]);
        if failures.is_empty() {
            continue;
        }
        for failure in failures {
            let mut rule = logic.rules[position].clone();
            rule.body[guard.literal] = Literal::Holds(without_wildcards(logic, failure));
            // The head may itself be the group of an outer guard, which then has more than one rule.
            uses.add(logic.rules.len(), &rule);
            logic.rules.push(rule);
        }

        let rest = &logic.rules[guard.definition];
        let table = rest.head.table;
        if let Some(context) = uses.redundant_context(logic, rest, &logic.rules[position]) {
            // Nothing is left that could fail.
            for gone in [position, guard.definition, context] {
                is_gone[gone] = true;
            }
        } else if rest.literals().all(|literal| logic.is_lasting(literal)) {
            logic.tables[table].transient = false;
        }
    }
    logic.remove_rules(&is_gone);
}

/// A negated group in a rule that would otherwise go through all its rows at each instant.
struct Guard {
    /// Its position in the rule's body.
    literal: usize,
    /// The position of the one rule that defines the group.
    definition: usize,
}

struct Uses {
    /// The positions of the rules that write each table.
    writers: ByTable<Vec<usize>>,
    /// How many atoms read each table. One that must keep its rows counts one more.
    readers: ByTable<usize>,
}

impl Uses {
    fn new(logic: &Logic, kept: &[TableId]) -> Uses {
        let mut uses = Uses { writers: logic.per_table(Vec::new()), readers: logic.per_table(0) };
        for (position, rule) in logic.rules.iter().enumerate() {
            uses.add(position, rule);
        }
        for &table in kept {
            uses.readers[table] += 1;
        }
        uses
    }

    fn add(&mut self, position: usize, rule: &Rule) {
        self.writers[rule.head.table].push(position);
        for table in rule.tables_read() {
            self.readers[table] += 1;
        }
    }

    /// The one rule of a view that the compiler added, if nothing but this atom reads it.
    fn private_definition(&self, logic: &Logic, atom: &Atom) -> Option<usize> {
        let table = &logic.tables[atom.table];
        let is_private = table.role == Role::View && table.name.is_empty() && table.hidden.is_none();
        let [definition] = self.writers[atom.table][..] else { return None };
        let rule = &logic.rules[definition];
        let has_one_reader = self.readers[atom.table] == 1;
        (is_private && has_one_reader && rule.head == *atom && rule.then.is_empty()).then_some(definition)
    }

    fn guard_of(&self, logic: &Logic, cycles: &Cycles, position: usize) -> Option<Guard> {
        let rule = &logic.rules[position];
        let head = &logic.tables[rule.head.table];
        let sweeps = head.role == Role::View && head.transient && rule.effect.is_none() && !logic.has_event(rule);
        let [Literal::Holds(_), Literal::Lacks(group)] = &rule.body[..] else { return None };
        let definition = self.private_definition(logic, group)?;
        // A call must stay behind the conditions that guard it.
        let is_plain = |rule: &Rule| !rule.has_calls() && !cycles.is_recursive(rule) && rule.merged.is_none();
        (sweeps && is_plain(rule) && is_plain(&logic.rules[definition])).then_some(Guard { literal: 1, definition })
    }

    /// If `group` only repeats conditions that `reader` has anyway: the position of the rule that passes them on.
    fn redundant_context(&self, logic: &Logic, group: &Rule, reader: &Rule) -> Option<usize> {
        let [Literal::Holds(reached)] = &group.body[..] else { return None };
        let context = self.private_definition(logic, reached)?;
        logic.rules[context].body.iter().all(|literal| reader.body.contains(literal)).then_some(context)
    }
}

/// Takes out the negated atoms that the head's variables settle.
fn take_negations(group: &mut Rule) -> Vec<Atom> {
    let known = vars_of(&group.head.terms);
    let is_settled = |literal: &mut Literal| matches!(literal, Literal::Lacks(_)) && all_in(&literal.vars(), &known);
    group.body.extract_if(.., is_settled).filter_map(|literal| literal.atom().cloned()).collect()
}

/// The atom with a new variable for each `_`, which is allowed only under a negation.
fn without_wildcards(logic: &mut Logic, mut atom: Atom) -> Atom {
    for (term, &kind) in atom.terms.iter_mut().zip(&logic.tables[atom.table].columns) {
        if *term == Term::Any {
            *term = logic.variables.add("", kind);
        }
    }
    atom
}
