//! Notes what each statement of the text reads and gives, so that a solve can leave out those that do not matter.
//!
//! `safe(U,t) :- alive(U,t), not armed(U,t).` *gives* `safe`, *needs* `alive` and *consults* `armed`.

use std::collections::HashMap;

use dec_program::asp::{Fact, OUTCOMES, Outline, Section, Statement};
use dec_program::{ByTable, Change, PredicateId, Role, Table, TableId};

use super::syntax::{Clause, consulted_atoms, positive_atom, predicate_of, statements};
use crate::logic::Logic;

/// `text` has the rules from the byte `rules` on, and then the axioms from the byte `axioms` on.
pub(super) fn of(text: &str, rules: usize, axioms: usize, general_axioms: String, logic: &Logic) -> Outline {
    let mut outliner = Outliner::default();
    outliner.add_section(Section::Rules, &text[rules..axioms], rules);
    outliner.add_section(Section::Axioms, &text[axioms..], axioms);
    outliner.add_section(Section::GeneralAxioms, &general_axioms, 0);

    for (name, _) in OUTCOMES {
        let predicate = outliner.predicate(name);
        outliner.outline.outcomes.push(predicate);
    }
    outliner.add_fact(Fact::Now, "dec'now");
    outliner.add_fact(Fact::Live, "dec'live");
    for (id, table) in logic.tables.iter_enumerated() {
        if is_answer(id, table) {
            let predicate = outliner.predicate(&table.predicate);
            outliner.outline.answers.push((id, predicate));
        }
        outliner.add_fact(Fact::Row(id), &table.predicate);
        outliner.add_fact(Fact::Was(id), &format!("{}'was", table.predicate));
        outliner.add_fact(Fact::Pending(id), &format!("dec'pending({id}"));
    }
    outliner.outline.facts.sort();

    let predicates = outliner.predicates.len();
    Outline { preamble: rules, predicates, changes: changes(logic), general_axioms, ..outliner.outline }
}

/// By table, the kinds of effect that some rule has on it.
fn changes(logic: &Logic) -> ByTable<Vec<Change>> {
    let mut changes = logic.per_table(Vec::new());
    for rule in &logic.rules {
        if let Some((change, _)) = rule.effect
            && !changes[rule.head.table].contains(&change)
        {
            changes[rule.head.table].push(change);
        }
    }
    changes
}

#[derive(Default)]
struct Outliner {
    outline: Outline,
    /// By the names that [`keys`] gives.
    predicates: HashMap<String, PredicateId>,
}

impl Outliner {
    /// The section's `text` starts at the byte `offset` of the string that it is part of.
    fn add_section(&mut self, section: Section, text: &str, offset: usize) {
        for bytes in statements(text) {
            let Clause { head, body } = Clause::read(&text[bytes.clone()]);
            let statement = Statement {
                section,
                start: offset + bytes.start,
                end: offset + bytes.end,
                gives: keys(head).map(|key| self.predicate(key)).collect(),
                needs: self.read(body.iter().filter_map(|literal| positive_atom(literal))),
                consults: self.read(body.iter().flat_map(|literal| consulted_atoms(literal))),
            };
            self.outline.statements.push(statement);
        }
    }

    fn read<'a>(&mut self, atoms: impl Iterator<Item = &'a str>) -> Vec<PredicateId> {
        atoms.filter_map(|atom| keys(atom).next()).map(|key| self.predicate(key)).collect()
    }

    /// `atom` is the start of any such fact.
    fn add_fact(&mut self, fact: Fact, atom: &str) {
        let predicates: Vec<PredicateId> = keys(atom).filter_map(|key| self.predicates.get(key).copied()).collect();
        if !predicates.is_empty() {
            self.outline.facts.push((fact, predicates));
        }
    }

    fn predicate(&mut self, key: &str) -> PredicateId {
        let next = PredicateId::new(self.predicates.len());
        *self.predicates.entry(key.to_owned()).or_insert(next)
    }
}

/// The names under which an atom is known, the most exact first. The agenda's atoms also go by their table.
fn keys(atom: &str) -> impl Iterator<Item = &str> {
    let name = predicate_of(atom);
    let digits = atom.bytes().skip(name.len() + 1).take_while(u8::is_ascii_digit).count();
    let has_table = digits > 0 && ["dec'pending", "dec'effect"].contains(&name);
    has_table.then(|| &atom[..name.len() + 1 + digits]).into_iter().chain([name])
}

/// Whether the engine reads the table's rows back from a solve.
fn is_answer(id: TableId, table: &Table) -> bool {
    // A kinetic fluent with definitions is a view that no frame reports, and the game can still read it.
    let has_inbox = table.inbox != id;
    let is_own = matches!(table.role, Role::Stored { .. } | Role::Event | Role::Rejected(_) | Role::Alarm(_));
    table.reported || has_inbox || is_own
}
