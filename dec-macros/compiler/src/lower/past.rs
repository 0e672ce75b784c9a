//! `starts`, `stops`, `within` and `throughout`, as hidden fluents that laws keep up.

use dec_program::{Hidden, Part, Strength, TableId, Verb, Window};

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
            if let Condition::Recall(recall) = condition {
                present.extend(self.recalled(recall).into_iter().map(Condition::Plain));
                continue;
            }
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
        let held = self.add_memory("held", &row, Hidden::Previous(table));
        for (tense, label, verb, present, absent) in
            [(Tense::Starts, "starts", Verb::Set, &row, &held), (Tense::Stops, "stops", Verb::Clear, &held, &row)]
        {
            let width = row.terms.len();
            let edge = Atom::new(self.add_part(table, label, width, width, dec_program::Role::View), row.terms.clone());
            self.logic.tables[edge.table].transient = true;
            self.logic.tables[edge.table].hidden = Some(Hidden::Edge(table));
            let mut body = vec![Literal::Holds(present.clone()), Literal::Lacks(absent.clone())];
            // The past knows only whether a counted event happened.
            if self.logic.tables[table].counted {
                body.push(Literal::Let(Term::FIRST_OCCURRENCE, row.terms[width - 1].expr()));
            }
            self.derive(edge.clone(), body);
            self.pasts.insert((table, tense), edge.table);
            self.schedule(&Firing::on(edge), held.clone(), verb, Term::time(1));
        }
    }

    /// The window opens when the row starts and closes when it stops. One of the two waits for the whole length of the
    /// window, and is called off if the other comes first.
    fn add_window(&mut self, table: TableId, tense: Tense, instants: i64) {
        let row = self.any_row(table);
        let is_throughout = matches!(tense, Tense::Throughout(_));
        let label = format!("{}{instants}", if is_throughout { "throughout" } else { "within" });
        let hidden = Hidden::Window(table, Window { is_throughout, length: instants }, Part::Rows);
        let window = self.add_memory(&label, &row, hidden);
        self.pasts.insert((table, tense), window.table);
        let (starts, stops) =
            (Firing::on(self.tensed(Tense::Starts, &row)), Firing::on(self.tensed(Tense::Stops, &row)));
        let ((prompt, prompt_verb), (patient, patient_verb), guard) = match tense {
            Tense::Within(_) => ((starts, Verb::Set), (stops, Verb::Clear), Literal::Lacks(row)),
            _ => ((stops, Verb::Clear), (starts, Verb::Set), Literal::Holds(row)),
        };
        self.schedule(&prompt, window.clone(), prompt_verb, Term::time(1));
        self.schedule_while(&patient, window, patient_verb, Term::time(instants), &[Condition::Plain(guard)]);
    }

    /// A stored set with the columns of `row`.
    fn add_memory(&mut self, label: &str, row: &Atom, hidden: Hidden) -> Atom {
        let declared = self.logic.tables[row.table].clone();
        let id = self.logic.add_table("", declared.columns.clone(), row.terms.len(), PLAIN_STORE);
        let memory = &mut self.logic.tables[id];
        memory.predicate = format!("{}'{label}", declared.predicate);
        memory.arguments = declared.types().map(|ty| dec_program::Field { name: None, ty: ty.clone() }).collect();
        memory.leaves = declared.all_leaves(&self.declarations.sorts);
        memory.hidden = Some(hidden);
        Atom::new(id, row.terms.clone())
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
