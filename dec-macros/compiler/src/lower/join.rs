//! The rules that lead from the parts of each declared table to the table itself. See [`super::tables`].
//!
//! ```text
//! Speed(u) = 1 if Wading(u);
//! Speed(u) = 5 if Riding(u);
//! ```
//!
//! both write `Speed'defined`. `Speed` is a fold that has a key only if that has one value, so they are followed by
//!
//! ```text
//! alarm(u) :- Speed'defined(u, n), !Speed(u, _).
//! only Speed(u, n) :- Speed'defined(u, n).
//! ```
//!
//! An event with a `requires` gets
//!
//! ```text
//! Buy(u, item) :- Buy'passed1(u, item).
//! Buy'rejected(u, item) :- Buy'tried(u, item), !Buy(u, item).
//! ```

use dec_program::{AlarmKind, Role, SourceId, TableId};

use super::Lowerer;
use super::tables::Parts;
use crate::logic::{Atom, Literal, determines, vars_of, with_any_from};

impl Lowerer<'_> {
    pub(super) fn join_parts(&mut self) {
        self.scope.is_law = false;
        for (table, parts) in self.parts.clone().into_iter_enumerated() {
            if let Some(defaults) = parts.defaults {
                self.join_defaults(table, defaults);
            }
        }
        // These leave out the rules that the loop adds.
        let writers = self.logic.writers();
        let readers = self.logic.readers();
        for (table, parts) in self.parts.clone().into_iter_enumerated() {
            let inbox = self.logic.tables[table].inbox;
            let row = self.any_row(table);
            let of = |table: TableId| Atom::new(table, row.terms.clone());
            self.source = parts.source;
            if parts.released.is_some() && parts.defaults.is_none() {
                self.derive(of(parts.defined), vec![Literal::Holds(of(inbox))]);
            } else if inbox != table && parts.defaults.is_none() {
                self.admit(&row, parts);
            }
            if parts.defined == table {
                continue;
            }
            let is_private = parts.released.is_none() && readers[parts.defined].is_empty();
            match writers[parts.defined][..] {
                [] => self.derive(row.clone(), vec![Literal::Holds(of(parts.defined))]),
                [only] if is_private && self.has_one_value(only, table) => self.write_directly(only, table),
                _ => {
                    let written = parts.defaults.map_or(vec![parts.defined], |own| vec![own.stated, own.fallback]);
                    let rules = written.into_iter().flat_map(|table| &writers[table]);
                    let mut sources: Vec<SourceId> = rules.map(|&rule| self.logic.rules[rule].source).collect();
                    if sources.is_empty() {
                        sources.push(parts.source);
                    }
                    self.choose_value(row, parts.defined, sources);
                }
            }
        }
    }

    /// Makes the one definition of `table`, which is the rule at this position, write the table itself.
    fn write_directly(&mut self, rule: usize, table: TableId) {
        let defined = self.parts[table].defined;
        for reason in self.reasons.iter_mut().filter(|reason| reason.head.table == defined) {
            reason.head.table = table;
        }
        self.logic.rules[rule].head.table = table;
    }

    /// Leads from the events that have passed every `requires` to those that happen, and lists the others.
    fn admit(&mut self, row: &Atom, parts: Parts) {
        let of = |table: TableId| Atom::new(table, row.terms.clone());
        let inbox = self.logic.tables[row.table].inbox;
        let is_renumbered = self.logic.tables[row.table].counted && parts.has_laws;
        let width = row.terms.len();
        let rejected = self.add_part(row.table, "rejected", width, width, Role::Rejected(row.table));
        if is_renumbered {
            self.number_occurrences(row, parts.admitted);
        } else {
            self.derive(row.clone(), vec![Literal::Holds(of(parts.admitted))]);
        }
        if parts.admitted != inbox {
            let passed = if is_renumbered { parts.admitted } else { row.table };
            self.derive(of(rejected), vec![Literal::Holds(of(inbox)), Literal::Lacks(of(passed))]);
        }
    }

    /// Whether the rule can give no key of `table` two values.
    fn has_one_value(&self, rule: usize, table: TableId) -> bool {
        let rule = &self.logic.rules[rule];
        determines(&vars_of(&rule.head.terms[..self.logic.tables[table].key_width]), &rule.body, &self.logic.tables)
    }

    /// Gives each key its one defined value, and raises an alarm for a key that has several.
    fn choose_value(&mut self, row: Atom, defined: TableId, sources: Vec<SourceId>) {
        let key_width = self.logic.tables[row.table].key_width;
        let is_defined = Literal::Holds(Atom::new(defined, row.terms.clone()));
        let any_value = with_any_from(&row, key_width);
        let alarm = self.add_alarm(AlarmKind::TwoValues(row.table), sources, &row.terms[..key_width]);
        self.derive(alarm, vec![is_defined.clone(), Literal::Lacks(any_value)]);
        self.derive(row, vec![is_defined]);
    }
}
