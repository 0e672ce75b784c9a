//! `default`.
//!
//! A fluent with defaults is a view: of what its other rules state, and of its defaults for the keys that those leave
//! out. If it is stored, the store counts as stating. An addition to a key with nothing stored brings the default with it.

use dec_program::{Comparison, Math, Role, Scalar, Strength, TableId, Verb};

use super::Lowerer;
use super::effect::{Firing, time_math};
use super::memory::{row, time_test};
use crate::logic::{Atom, Literal, Term};

/// The two sources of a fluent's rows.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    pub stated: TableId,
    pub fallback: TableId,
}

impl Lowerer<'_> {
    pub(super) fn prepare_defaults(&mut self, table: TableId) {
        if self.parts[table].defaults.is_none() {
            let width = self.logic.tables[table].columns.len();
            let [stated, fallback] =
                ["stated", "default"].map(|label| self.add_part(table, label, width, width, Role::View));
            self.parts[table].defaults = Some(Defaults { stated, fallback });
        }
    }

    /// Adds the rules that lead from the two sources to the values that are defined.
    pub(super) fn join_defaults(&mut self, table: TableId, Defaults { mut stated, fallback }: Defaults) {
        let parts = self.parts[table];
        let (inbox, key_width) = (self.logic.tables[table].inbox, self.logic.tables[table].key_width);
        let any = self.any_row(table).terms;
        let of = |table: TableId| Atom::new(table, any.clone());
        self.source = parts.source;
        if parts.released.is_some() {
            self.derive(of(stated), vec![Literal::Holds(of(inbox))]);
        } else if inbox != table {
            stated = inbox;
        }
        let mut any_value = of(stated);
        any_value.terms[key_width..].fill(Term::Any);
        self.derive(of(parts.defined), vec![Literal::Holds(of(stated))]);
        self.derive(of(parts.defined), vec![Literal::Holds(of(fallback)), Literal::Lacks(any_value)]);
    }

    /// Announces an addition at the instant before it lands, if its fluent has defaults.
    pub(super) fn announce_addition(&mut self, firing: &Firing, head: &Atom, delay: Term) {
        let table = &self.logic.tables[head.table];
        let has_defaults =
            |&owner: &TableId| self.logic.tables[owner].inbox == head.table && self.parts[owner].defaults.is_some();
        let Some(fluent) = table.owner.filter(has_defaults) else { return };
        let key = head.terms[..table.key_width].to_vec();
        let coming = Atom::new(self.coming_additions(fluent), key);
        let firing = Firing { strength: Strength::Law, ..firing.clone() };
        if let Some(instants) = delay.constant() {
            return self.schedule(&firing, coming, Verb::Set, Term::time((instants - 1).max(0)));
        }
        let (one, wait) = (Term::time(1).expr(), self.logic.variables.add("wait", Scalar::TIME));
        let delay_is = |comparison| firing.and(time_test(comparison, delay.expr(), one.clone()));
        self.schedule(&delay_is(Comparison::Equal), coming.clone(), Verb::Set, Term::time(0));
        let later =
            delay_is(Comparison::Greater).and(Literal::Let(wait, time_math(Math::Sub, delay.expr(), one.clone())));
        self.schedule(&later, coming, Verb::Set, wait);
    }

    fn coming_additions(&mut self, fluent: TableId) -> TableId {
        let table = self.logic.tables[fluent].clone();
        let topic = self.topic_of(fluent, table.key_width);
        self.shared(&topic, "coming", |lowerer| {
            let coming = lowerer.add_kept(&topic, "coming", &[], 0, Role::Event);
            lowerer.logic.tables[coming].owner = Some(fluent);
            let key = lowerer.any_key(&topic);
            let start = lowerer.logic.variables.add("", table.columns[key.len()]);
            let body = vec![
                Literal::Holds(row(coming, &key, &[])),
                Literal::Lacks(row(table.inbox, &key, &[Term::Any])),
                Literal::Holds(row(fluent, &key, &[start])),
            ];
            // It is weak, so that it gives way to an `=`.
            let firing = Firing { strength: Strength::Release, ..Firing::when(body) };
            lowerer.push(lowerer.law(&firing, row(table.inbox, &key, &[start]), Verb::Add, Term::time(1)));
            coming
        })
    }
}
