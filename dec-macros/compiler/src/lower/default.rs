//! `default`.
//!
//! A fluent with defaults is a view: of what its other rules state, and of its defaults for the keys that those leave
//! out. If it is stored, the store counts as stating.
//!
//! ```text
//! default Legs(b) = 4 if b in Beast;
//! Legs(Hen) = 2;
//! ```
//!
//! becomes
//!
//! ```text
//! Legs'default(b, 4) :- b in Beast.
//! Legs'stated(Hen, 2).
//! Legs'defined(b, n) :- Legs'stated(b, n).
//! Legs'defined(b, n) :- Legs'default(b, n), !Legs'stated(b, _).
//! ```
//!
//! An addition to a key with nothing stored brings the default with it. For that, a hidden event `coming` announces
//! each addition one instant before it lands.

use dec_program::{Meeting, Policy, Role, Scalar, Strength, TableId, Type, Verb};

use super::Lowerer;
use super::build::{Firing, row};
use crate::logic::{Atom, Literal, Term, with_any_from};

/// The two sources of a fluent's rows.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    pub stated: TableId,
    pub fallback: TableId,
}

impl Lowerer<'_> {
    pub(super) fn prepare_defaults(&mut self, table: TableId) {
        if self.parts[table].defaults.is_none() {
            let stated = self.add_part_view(table, "stated");
            let fallback = self.add_part_view(table, "default");
            self.parts[table].defaults = Some(Defaults { stated, fallback });
        }
    }

    /// Adds the rules that lead from the two sources to the values that are defined.
    pub(super) fn join_defaults(&mut self, table: TableId, Defaults { mut stated, fallback }: Defaults) {
        let parts = self.parts[table];
        let inbox = self.logic.tables[table].inbox;
        let any = self.any_row(table).terms;
        let of = |table: TableId| Atom::new(table, any.clone());
        self.source = parts.source;
        if parts.released.is_some() {
            self.derive(of(stated), vec![Literal::Holds(of(inbox))]);
        } else if inbox != table {
            // The fluent has no other definitions, so only the store states anything.
            stated = inbox;
        }
        let any_value = with_any_from(&of(stated), self.logic.tables[table].key_width);
        self.derive(of(parts.defined), vec![Literal::Holds(of(stated))]);
        self.derive(of(parts.defined), vec![Literal::Holds(of(fallback)), Literal::Lacks(any_value)]);
    }

    /// Announces an addition at the instant before it lands, if its fluent has defaults.
    pub(super) fn announce_addition(&mut self, firing: &Firing, head: &Atom, delay: Term) {
        let has_defaults =
            |&owner: &TableId| self.logic.tables[owner].inbox == head.table && self.parts[owner].defaults.is_some();
        let Some(fluent) = self.logic.tables[head.table].owner.filter(has_defaults) else { return };
        let key = self.logic.key(head);
        let competes = firing.strength == Strength::Law && self.sum_competes_with_set(head.table);
        let coming = row(self.coming_additions(fluent), key, &[if competes { Term::TRUE } else { Term::FALSE }]);
        let firing = firing.with_strength(Strength::Law);
        if let Some(instants) = delay.constant() {
            return self.schedule(&firing, coming, Verb::Set, Term::time((instants - 1).max(0)));
        }
        let wait = self.logic.variables.add("wait", Scalar::TIME);
        self.schedule(&firing.if_delay_is_one(delay), coming.clone(), Verb::Set, Term::time(0));
        self.schedule(&firing.if_delay_is_longer(delay, wait), coming, Verb::Set, wait);
    }

    /// Whether `=` beside `+=` comes to the better of the value and the sum.
    fn sum_competes_with_set(&self, store: TableId) -> bool {
        let table = &self.logic.tables[store];
        matches!(table.policy(), Policy::Min | Policy::Max) && table.meeting() == Meeting::Dispute
    }

    /// The event that announces additions to the fluent. For a key with nothing stored, it adds the default too.
    ///
    /// That addition is weak, so that it gives way to an `=`. But a sum that competes with the `=` needs its start.
    fn coming_additions(&mut self, fluent: TableId) -> TableId {
        let table = self.logic.tables[fluent].clone();
        let topic = self.topic_of(fluent, table.key_width);
        self.find_or_add_memory(&topic, "coming", |lowerer| {
            let coming = lowerer.add_memory(&topic, "coming", &[("competes", Type::Bool)], 0, Role::Event);
            lowerer.logic.tables[coming].owner = Some(fluent);
            let key = lowerer.any_key(&topic);
            let default = lowerer.logic.variables.add("", table.columns[key.len()]);
            let is_coming_to_unset = |competes: Term| {
                Firing::when(vec![
                    Literal::Holds(row(coming, &key, &[competes])),
                    Literal::Lacks(row(table.inbox, &key, &[Term::Any])),
                    Literal::Holds(row(fluent, &key, &[default])),
                ])
            };
            let mut weak = is_coming_to_unset(Term::FALSE);
            let start = row(table.inbox, &key, &[default]);
            if lowerer.sum_competes_with_set(table.inbox) {
                let strong = is_coming_to_unset(Term::TRUE);
                lowerer.push(lowerer.law(&strong, start.clone(), Verb::Add, Term::time(1)));
                weak = weak.and(Literal::Lacks(row(coming, &key, &[Term::TRUE])));
            }
            lowerer.push(lowerer.law(&weak.with_strength(Strength::Release), start, Verb::Add, Term::time(1)));
            coming
        })
    }
}
