//! What the rewrites share that move a part of a rule into a view.
//!
//! Two rules whose parts differ only in the names of their variables get the same view:
//!
//! ```text
//! A(u) :- Zone(u, z), Zone(v, z), Armed(v).        some(z) :- Zone(v, z), Armed(v).
//! B(y) :- Gate(y), Zone(w, y), Armed(w).      =>   A(u) :- Zone(u, z), some(z).
//!                                                  B(y) :- Gate(y), some(y).
//! ```

use std::collections::HashMap;

use dec_program::TableId;

use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Term, Var, all_in, any_in, mentioned, terms_of, vars_of};

/// The views that one rewrite has added.
pub(super) struct SharedViews {
    label: &'static str,
    /// See [`dec_program::CoreRule::is_overhead`].
    is_overhead: bool,
    tables: HashMap<Shape, TableId>,
}

impl SharedViews {
    /// Views whose upkeep counts against the budget.
    pub fn new(label: &'static str) -> SharedViews {
        SharedViews { label, is_overhead: false, tables: HashMap::new() }
    }

    /// Views that only serve as indexes.
    pub fn indexes(label: &'static str) -> SharedViews {
        SharedViews { is_overhead: true, ..SharedViews::new(label) }
    }

    /// The literal with which `reader` reads these columns of the bindings of `body`. Adds the view if it is new.
    pub fn read(&mut self, logic: &mut Logic, reader: &Rule, body: Vec<Literal>, columns: &[Var]) -> Literal {
        let columns = terms_of(columns);
        let table = *self.tables.entry(Shape::of(&body, &columns)).or_insert_with(|| {
            let head = logic.add_view(self.label, &columns);
            let table = head.table;
            logic.rules.push(Rule { is_overhead: self.is_overhead, ..reader.part(head, body) });
            table
        });
        Literal::Holds(Atom::new(table, columns))
    }
}

/// The definition of a view, with its variables numbered in order of appearance.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    body: Vec<Literal>,
    columns: Vec<Term>,
}

impl Shape {
    fn of(body: &[Literal], columns: &[Term]) -> Shape {
        let vars = mentioned(body);
        let mut renumber = |term: Term| match vars.iter().position(|&var| term == Term::Var(var)) {
            Some(position) => Term::Var(position as Var),
            None => term,
        };
        let mut body = body.to_vec();
        for literal in &mut body {
            literal.rewrite(&mut renumber);
        }
        Shape { body, columns: columns.iter().map(|&term| renumber(term)).collect() }
    }
}

/// Positive atoms of one rule whose keys have the same variables. None is transient or part of the rule's recursion.
pub(super) struct KeyGroup {
    /// Never empty.
    pub key: Vec<Var>,
    pub atoms: Vec<Literal>,
}

impl KeyGroup {
    /// The groups of those atoms of the rule that are wanted.
    pub fn all(logic: &Logic, rule: &Rule, cycles: &Cycles, is_wanted: impl Fn(&Atom) -> bool) -> Vec<KeyGroup> {
        let mut groups: Vec<KeyGroup> = Vec::new();
        for literal in &rule.body {
            let Literal::Holds(atom) = literal else { continue };
            let key = logic.key_vars(atom);
            if key.is_empty()
                || logic.reads_transient(literal)
                || cycles.is_recursive_read(rule, literal)
                || !is_wanted(atom)
            {
                continue;
            }
            match groups.iter_mut().find(|group| group.key == key) {
                Some(group) => group.atoms.push(literal.clone()),
                None => groups.push(KeyGroup { key, atoms: vec![literal.clone()] }),
            }
        }
        groups
    }

    /// Whether nothing but bounds can lead to the key: no event has it, and no atom links it to another variable.
    pub fn is_searched(&self, logic: &Logic, rule: &Rule) -> bool {
        let leads_to_key = |atom: &Atom| {
            let is_start = logic.tables[atom.table].transient || !all_in(&logic.key_vars(atom), &self.key);
            is_start && any_in(&vars_of(&atom.terms), &self.key)
        };
        !rule.positive_atoms().any(leads_to_key)
    }
}
