//! Keeps the rows that rules write within their range types.
//!
//! With `type Level = 0..=7;`,
//!
//! ```text
//! on Tune(n) => Volume = n;
//! ```
//!
//! becomes
//!
//! ```text
//! alarm(n) :- Tune(n), !(0 <= n && n <= 7).
//! set Volume(n) after 1 :- Tune(n), 0 <= n && n <= 7.
//! ```
//!
//! The test and the alarm are left out where the rule shows that the value fits, as it does if `Tune` takes a `Level`.

use dec_program::{AlarmKind, Bound, ColumnId, Expr, Num, Scalar, TableId, Word};

use super::Lowerer;
use crate::logic::{Atom, Literal, Rule, Term, all, not, range_tests};

impl Lowerer<'_> {
    /// Makes `rule` pass only rows that fit, and raises an alarm for the others. `row` has the first columns of
    /// `table`.
    pub(super) fn guard_ranges(&mut self, rule: &mut Rule, table: TableId, row: &[Term]) {
        let Some(fits) = self.range_test(rule, table, row) else { return };
        let head = self.add_alarm(AlarmKind::OutOfRange(table), vec![self.source], row);
        self.logic.tables[head.table].transient = self.scope.is_law;
        let mut alarm = Rule { head, effect: None, ..rule.clone() };
        let misses = Literal::test(not(fits.clone()));
        // A law works out its values in `then`, so its test must come after those.
        if self.scope.is_law {
            alarm.then.push(misses);
            rule.then.push(Literal::test(fits));
        } else {
            alarm.body.push(misses);
            rule.body.push(Literal::test(fits));
        }
        self.push(alarm);
    }

    /// The test that the row fits, unless `rule` can give no other.
    pub(super) fn range_test(&self, rule: &Rule, table: TableId, row: &[Term]) -> Option<Expr> {
        let bounds = self.bounds(table);
        let doubtful =
            bounds.iter().filter(|bound| bound.column.index() < row.len() && !self.is_known_to_fit(rule, bound, row));
        let described = &self.logic.tables[table];
        let lists = if described.columns.contains(&Scalar::List) {
            self.declarations.sorts.bounded_lists(described.types())
        } else {
            Vec::new()
        };
        let tests = range_tests(doubtful, lists, row, &self.logic.variables);
        (!tests.is_empty()).then(|| all(tests))
    }

    fn bounds(&self, table: TableId) -> Vec<Bound> {
        let table = &self.logic.tables[table];
        if table.columns.contains(&Scalar::Num(Num::I32)) {
            self.declarations.sorts.bounds(table.types())
        } else {
            Vec::new()
        }
    }

    fn is_known_to_fit(&self, rule: &Rule, bound: &Bound, row: &[Term]) -> bool {
        let term = row[bound.column];
        let range = bound.low..=bound.high;
        let is_other_variant =
            bound.tags.iter().any(|&(column, tag)| row[column].constant().is_some_and(|actual| actual != tag));
        let is_constant_in_range = term.constant().is_some_and(|word| range.contains(&word));
        let implies_bound = |literal: &Literal| match literal {
            Literal::Range(own, Term::Const(low, _), Term::Const(high, _)) => {
                *own == term && range.contains(low) && range.contains(high)
            }
            Literal::Holds(atom) => atom.terms.contains(&term) && self.atom_implies_bound(atom, bound, row),
            _ => false,
        };
        is_other_variant || is_constant_in_range || rule.literals().any(implies_bound)
    }

    /// Whether `row` takes the bounded value from a column of `atom` that has the same bounds, or tighter ones.
    fn atom_implies_bound(&self, atom: &Atom, bound: &Bound, row: &[Term]) -> bool {
        let range = bound.low..=bound.high;
        // The bounds of a field hold only in its variant. The atom must name that, or share its tag with the row.
        let has_variant = |&(column, tag): &(ColumnId, Word)| {
            let actual = atom.terms[column];
            actual.constant() == Some(tag)
                || bound.tags.iter().any(|&(own, own_tag)| row[own] == actual && own_tag == tag)
        };
        self.bounds(atom.table).iter().any(|known| {
            atom.terms[known.column] == row[bound.column]
                && range.contains(&known.low)
                && range.contains(&known.high)
                && known.tags.iter().all(has_variant)
        })
    }
}
