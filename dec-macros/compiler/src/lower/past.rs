//! `starts`, `stops`, `within` and `throughout`, as hidden fluents that laws keep up.

use dec_program::{Strength, TableId, Verb};

use super::Lowerer;
use super::effect::Firing;
use super::tables::PLAIN_STORE;
use crate::check::typed::{Condition, Tense};
use crate::logic::{Atom, Literal, Term};

impl Lowerer<'_> {
    /// The conditions with each tense replaced by a reading of the table that remembers it.
    pub(super) fn in_present_tense(&mut self, conditions: &[Condition]) -> Vec<Condition> {
        let mut present = Vec::with_capacity(conditions.len());
        for condition in conditions {
            let Condition::Tensed(tense, atom) = condition else {
                present.push(condition.clone());
                continue;
            };
            present.push(Condition::Plain(Literal::Holds(self.tensed(*tense, atom))));
            if let Tense::Throughout(_) = tense {
                present.push(Condition::Plain(Literal::Holds(atom.clone())));
            }
        }
        present
    }

    pub(super) fn tensed(&mut self, tense: Tense, atom: &Atom) -> Atom {
        if !self.pasts.contains_key(&(atom.table, tense)) {
            // The world itself keeps the past, even if only a search asks about it.
            let outer = (self.search.take(), std::mem::replace(&mut self.is_law, true));
            match tense {
                Tense::Starts | Tense::Stops => self.add_edges(atom.table),
                Tense::Within(instants) | Tense::Throughout(instants) => self.add_window(atom.table, tense, instants),
            }
            (self.search, self.is_law) = outer;
        }
        Atom::new(self.pasts[&(atom.table, tense)], atom.terms.clone())
    }

    fn add_edges(&mut self, table: TableId) {
        let row = self.any_row(table);
        let held = self.add_memory("held", &row);
        for (tense, label, verb, present, absent) in
            [(Tense::Starts, "starts", Verb::Set, &row, &held), (Tense::Stops, "stops", Verb::Clear, &held, &row)]
        {
            let width = row.terms.len();
            let edge = Atom::new(self.add_part(table, label, width, width, dec_program::Role::View), row.terms.clone());
            self.logic.tables[edge.table].transient = true;
            self.derive(edge.clone(), vec![Literal::Holds(present.clone()), Literal::Lacks(absent.clone())]);
            self.pasts.insert((table, tense), edge.table);
            self.schedule(&Firing::on(edge), held.clone(), verb, Term::time(1));
        }
    }

    /// The window opens when the row starts and closes when it stops. One of the two waits for the whole length of the
    /// window, and is called off if the other comes first.
    fn add_window(&mut self, table: TableId, tense: Tense, instants: i64) {
        let row = self.any_row(table);
        let window = self.add_memory(
            &format!("{}{instants}", if let Tense::Within(_) = tense { "within" } else { "throughout" }),
            &row,
        );
        self.pasts.insert((table, tense), window.table);
        let (starts, stops) =
            (Firing::on(self.tensed(Tense::Starts, &row)), Firing::on(self.tensed(Tense::Stops, &row)));
        let ((prompt, prompt_verb), (patient, patient_verb), guard) = match tense {
            Tense::Within(_) => ((starts, Verb::Set), (stops, Verb::Clear), Literal::Lacks(row)),
            _ => ((stops, Verb::Clear), (starts, Verb::Set), Literal::Holds(row)),
        };
        self.schedule(&prompt, window.clone(), prompt_verb, Term::time(1));
        let outer = std::mem::replace(&mut self.scope, (self.logic.tables[window.table].identity.clone(), Vec::new()));
        self.schedule_while(&patient, window, patient_verb, Term::time(instants), &[Condition::Plain(guard)]);
        self.scope = outer;
    }

    /// A stored set with the columns of `row`.
    fn add_memory(&mut self, label: &str, row: &Atom) -> Atom {
        let table = &self.logic.tables[row.table];
        let (predicate, columns) = (format!("{}'{label}", table.predicate), table.columns.clone());
        let arguments = table.types().map(|ty| dec_program::Field { name: None, ty: ty.clone() }).collect();
        let identity = format!("{}/{label}", table.name);
        let memory = self.logic.add_table("", columns, row.terms.len(), PLAIN_STORE);
        (self.logic.tables[memory].predicate, self.logic.tables[memory].arguments) = (predicate, arguments);
        (self.logic.tables[memory].identity, self.logic.tables[memory].remembers) = (identity, Some(row.table));
        Atom::new(memory, row.terms.clone())
    }
}

impl Firing {
    pub fn on(trigger: Atom) -> Firing {
        Firing::when(vec![Literal::Holds(trigger)])
    }

    pub fn when(body: Vec<Literal>) -> Firing {
        Firing { body, then: Vec::new(), strength: Strength::Law }
    }
}
