//! Builders of the expressions that several passes write.

use dec_program::{Bound, ColumnId, Comparison, Expr, Op, Scalar, Type};

use super::{Term, Variables};

pub(crate) fn compare(comparison: Comparison, kind: Scalar, a: Expr, b: Expr) -> Expr {
    Expr::Apply(Op::Compare(comparison, kind), vec![a, b])
}

pub(crate) fn select(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::Apply(Op::Select, vec![condition, then, otherwise])
}

pub(crate) fn all(mut tests: Vec<Expr>) -> Expr {
    if tests.len() == 1 { tests.remove(0) } else { Expr::Apply(Op::All, tests) }
}

pub(crate) fn not(test: Expr) -> Expr {
    Expr::Apply(Op::Not, vec![test])
}

/// The tests that `row` keeps to these bounds, and that the items of its lists keep to theirs. `lists` has the column
/// and the item type of each list. One whose column lies beyond the end of `row` is not tested.
pub(crate) fn range_tests<'a>(
    bounds: impl Iterator<Item = &'a Bound>,
    lists: Vec<(ColumnId, Type)>,
    row: &[Term],
    variables: &Variables,
) -> Vec<Expr> {
    let mut tests: Vec<Expr> = bounds.map(|bound| bound_test(bound, row, variables)).collect();
    for (column, item) in lists {
        if let Some(list) = row.get(column.index()) {
            tests.push(Expr::Apply(Op::Admits(item), vec![list.expr()]));
        }
    }
    tests
}

/// The test that a column is within its bound, or else belongs to a variant that the row does not have.
fn bound_test(bound: &Bound, row: &[Term], variables: &Variables) -> Expr {
    let test = |comparison, column: ColumnId, word| {
        let kind = variables.kind(row[column]);
        compare(comparison, kind, row[column].expr(), Expr::Const(word, kind))
    };
    let at_least_low = test(Comparison::AtLeast, bound.column, bound.low);
    let at_most_high = test(Comparison::AtMost, bound.column, bound.high);
    let is_within = all(vec![at_least_low, at_most_high]);
    if bound.tags.is_empty() {
        return is_within;
    }
    let is_other_variant = bound.tags.iter().map(|&(column, tag)| test(Comparison::NotEqual, column, tag));
    Expr::Apply(Op::Any, is_other_variant.chain([is_within]).collect())
}
