//! `starts`, `stops`, `within` and `throughout`, as hidden fluents that laws keep up.
//!
//! ```text
//! on starts Armed(u) => happens Alarm;
//! ```
//!
//! becomes
//!
//! ```text
//! Armed'starts(u) :- Armed(u), !Armed'held(u).
//! Armed'stops(u) :- Armed'held(u), !Armed(u).
//! set Armed'held(u) after 1 :- Armed'starts(u).
//! clear Armed'held(u) after 1 :- Armed'stops(u).
//! Alarm :- Armed'starts(u).
//! ```
//!
//! `within(60) Armed(u)` reads a fluent `Armed'within60`. A start sets that at the next instant, and a stop clears it
//! `after 60 while (!Armed(u))`. `throughout` is the same with the parts of the start and the stop exchanged.

use dec_program::{Field, Hidden, Part, TableId, Verb, Window};

use super::build::Firing;
use super::tables::PLAIN_STORE;
use super::{Lowerer, Scope};
use crate::check::typed::{Condition, Tense};
use crate::logic::{Atom, Literal, Term};

impl Lowerer<'_> {
    /// The conditions with each tense replaced by a reading of the table that remembers it.
    pub(super) fn in_present_tense(&mut self, conditions: &[Condition]) -> Vec<Condition> {
        let mut present = Vec::with_capacity(conditions.len());
        for condition in conditions {
            match condition {
                Condition::Recall(recall) => present.extend(self.recalled(recall).into_iter().map(Condition::Plain)),
                Condition::Tensed(tense, atom) => {
                    present.push(Condition::Plain(Literal::Holds(self.tensed(*tense, atom))));
                    // The window knows only of the instants before this one.
                    if let Tense::Throughout(_) = tense {
                        present.push(Condition::Plain(Literal::Holds(atom.clone())));
                    }
                }
                _ => present.push(condition.clone()),
            }
        }
        present
    }

    /// The atom of the table that answers for this tense. That table is added when it is first needed.
    pub(super) fn tensed(&mut self, tense: Tense, atom: &Atom) -> Atom {
        if !self.pasts.contains_key(&(atom.table, tense)) {
            // The world itself keeps the past, even if only a search asks about it.
            let scope = Scope { search: None, is_law: true, ..self.scope.clone() };
            self.with_scope(scope, |lowerer| match tense {
                Tense::Starts | Tense::Stops => lowerer.add_edges(atom.table),
                Tense::Within(length) | Tense::Throughout(length) => lowerer.add_window(atom.table, tense, length),
            });
        }
        Atom::new(self.pasts[&(atom.table, tense)], atom.terms.clone())
    }

    /// Adds the views of the rows that start and of those that stop.
    fn add_edges(&mut self, table: TableId) {
        let row = self.any_row(table);
        let held = self.add_past_table("held", &row, Hidden::Previous(table));

        let starts = self.add_edge(table, "starts", &row, &held);
        self.pasts.insert((table, Tense::Starts), starts.table);
        self.schedule_next(&Firing::on(starts), held.clone(), Verb::Set);

        let stops = self.add_edge(table, "stops", &held, &row);
        self.pasts.insert((table, Tense::Stops), stops.table);
        self.schedule_next(&Firing::on(stops), held, Verb::Clear);
    }

    /// Adds a view of the rows that `present` has and `absent` lacks. The two have the same terms.
    fn add_edge(&mut self, table: TableId, label: &str, present: &Atom, absent: &Atom) -> Atom {
        debug_assert_eq!(present.terms, absent.terms);
        let edge = Atom::new(self.add_part_view(table, label), present.terms.clone());
        self.logic.tables[edge.table].transient = true;
        self.logic.tables[edge.table].hidden = Some(Hidden::Edge(table));
        let mut body = vec![Literal::Holds(present.clone()), Literal::Lacks(absent.clone())];
        // The past knows only whether a counted event happened.
        if self.logic.tables[table].counted {
            let occurrence = edge.terms[edge.terms.len() - 1];
            body.push(Literal::Let(Term::FIRST_OCCURRENCE, occurrence.expr()));
        }
        self.derive(edge.clone(), body);
        edge
    }

    /// The window opens when the row starts and closes when it stops. One of the two waits for the whole length of the
    /// window, and is called off if the other comes first.
    fn add_window(&mut self, table: TableId, tense: Tense, length: i64) {
        let row = self.any_row(table);
        let is_throughout = matches!(tense, Tense::Throughout(_));
        let label = format!("{}{length}", if is_throughout { "throughout" } else { "within" });
        let hidden = Hidden::Window(table, Window { is_throughout, length }, Part::Rows);
        let window = self.add_past_table(&label, &row, hidden);
        self.pasts.insert((table, tense), window.table);
        let starts = Firing::on(self.tensed(Tense::Starts, &row));
        let stops = Firing::on(self.tensed(Tense::Stops, &row));
        let delay = Term::time(length);
        if is_throughout {
            self.schedule_next(&stops, window.clone(), Verb::Clear);
            self.schedule_while(&starts, window, Verb::Set, delay, &[Condition::Plain(Literal::Holds(row))]);
        } else {
            self.schedule_next(&starts, window.clone(), Verb::Set);
            self.schedule_while(&stops, window, Verb::Clear, delay, &[Condition::Plain(Literal::Lacks(row))]);
        }
    }

    /// A stored set with the columns of `row`.
    fn add_past_table(&mut self, label: &str, row: &Atom, hidden: Hidden) -> Atom {
        let declared = self.logic.tables[row.table].clone();
        let id = self.logic.add_table("", declared.columns.clone(), row.terms.len(), PLAIN_STORE);
        let past = &mut self.logic.tables[id];
        past.predicate = format!("{}'{label}", declared.predicate);
        past.arguments = declared.types().map(|ty| Field { name: None, ty: ty.clone() }).collect();
        past.leaves = declared.all_leaves(&self.declarations.sorts);
        past.hidden = Some(hidden);
        Atom::new(id, row.terms.clone())
    }
}
