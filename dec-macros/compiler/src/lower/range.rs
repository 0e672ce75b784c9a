//! Keeps the rows that rules write within their range types.

use dec_program::{AlarmKind, Bound, ColumnId, Expr, Num, Scalar, TableId};

use super::Lowerer;
use crate::logic::{Literal, Rule, Term, all, not, range_tests};

impl Lowerer<'_> {
    /// Makes `rule` pass only rows that fit, and raises an alarm for the others. `row` has the first columns of `table`.
    pub(super) fn guard_ranges(&mut self, rule: &mut Rule, table: TableId, row: &[Term]) {
        let Some(fits) = self.range_test(rule, table, row) else { return };
        let mut alarm = Rule {
            head: self.add_alarm(AlarmKind::OutOfRange(table), vec![self.source], row),
            effect: None,
            ..rule.clone()
        };
        let is_law = self.is_law;
        self.logic.tables[alarm.head.table].transient = is_law;
        for (rule, test) in [(&mut alarm, not(fits.clone())), (rule, fits)] {
            if is_law { &mut rule.then } else { &mut rule.body }.push(Literal::test(test));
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
        let (term, range) = (row[bound.column], bound.low..=bound.high);
        let is_unused =
            bound.tags.iter().any(|&(column, tag)| row[column].constant().is_some_and(|actual| actual != tag));
        let vouches = |literal: &Literal| match literal {
            Literal::Range(own, Term::Const(low, _), Term::Const(high, _)) => {
                *own == term && range.contains(low) && range.contains(high)
            }
            Literal::Holds(atom) if atom.terms.contains(&term) => self.bounds(atom.table).iter().any(|known| {
                let is_in_use = |&(column, tag): &(ColumnId, i64)| {
                    atom.terms[column].constant() == Some(tag)
                        || bound.tags.iter().any(|&(own, own_tag)| (row[own], own_tag) == (atom.terms[column], tag))
                };
                atom.terms[known.column] == term
                    && range.contains(&known.low)
                    && range.contains(&known.high)
                    && known.tags.iter().all(is_in_use)
            }),
            _ => false,
        };
        is_unused || term.constant().is_some_and(|word| range.contains(&word)) || rule.literals().any(vouches)
    }
}
