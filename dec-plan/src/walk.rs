//! Chooses to go through a table in the order of one column, and to jump over the stretches in which a test fails.
//!
//! That serves conditions which no box describes: the rows between an old and a new threshold, or those outside a
//! range. It also lets a `min` or `max` within a law stop at the first row that passes.
//!
//! The walk looks at one row, and [`SteadySpan`](crate::SteadySpan) tells how far the column can go with the same
//! answer. That is a *stretch*, and its rows are all passed on or all skipped.
//!
//! ```text
//! h > 3 && !(h > 5)     rows: 1 2 2 3 | 4 4 5 | 6 8 9     three stretches, of which the second passes
//! ```

use dec_program::logic::{Atom, Term, Var};
use dec_program::{ByTable, ColumnId, CoreRule, Dependence, Expr, Fold, Role, Scalar, Table, Word};

use super::solve::known_columns;
use super::{RangeShape, Samples, Selective, Stretch};

/// Finding one more stretch costs as much as going through this many rows.
const STRETCH_COST: usize = 16;
/// So many stretches are to be expected however large the table is.
const USUAL_STRETCHES: usize = 6;

#[derive(Clone, PartialEq)]
pub struct Walk {
    pub(super) shape: RangeShape,
    pub(super) var: Var,
    /// They mention no unknown variable but that one.
    pub(super) tests: Vec<Expr>,
    /// If only the least or greatest row that passes matters: which.
    pub(super) best: Option<Fold>,
}

impl Walk {
    /// One for each column of the atom by which a walk could save something.
    pub(super) fn candidates(rule: &CoreRule, tables: &ByTable<Table>, atom: &Atom, known: &[bool]) -> Vec<Walk> {
        let kind = |var: Var| rule.kinds[var as usize];
        let is_known = |var: Var| known[var as usize];
        let mut walks = Vec::new();
        for column in ColumnId::first(atom.terms.len()) {
            let Some(var) = atom.terms[column].var().filter(|&var| !is_known(var)) else { continue };
            if !matches!(kind(var), Scalar::Num(_)) {
                continue;
            }
            let mut tests = Dependence::new(&rule.body, &[var], &kind, &is_known).unwrap_or_default().tests;
            tests.retain(|test| test.vars().into_iter().all(|other| other == var || is_known(other)));
            let best = best_wanted(rule, tables, var, known);
            if best.is_some() || !tests.is_empty() {
                walks.push(Walk { shape: RangeShape::ordered(&known_columns(atom, known), column), var, tests, best });
            }
        }
        walks
    }

    /// The walk that saves the most, with its cost as a share of the rows.
    pub fn choose(
        rule: &CoreRule,
        tables: &ByTable<Table>,
        atom: &Atom,
        known: &[bool],
        samples: &impl Samples,
    ) -> Option<Selective<Walk>> {
        let measured = Walk::candidates(rule, tables, atom, known).into_iter().map(|walk| {
            let share = if walk.best.is_some() { 0.0 } else { walk.share(atom, samples) };
            Selective { search: walk, share }
        });
        measured.min_by(|a, b| a.share.total_cmp(&b.share))
    }

    pub(super) fn column(&self) -> ColumnId {
        self.shape.axes[0].column()
    }

    /// The cost of the walk on the samples, as a share of that of going through every row.
    fn share(&self, atom: &Atom, samples: &impl Samples) -> f64 {
        let mut words: Vec<Word> = samples.rows(atom.table).map(|row| row(self.column())).collect();
        words.sort_unstable();
        let mut cost = 0;
        for binding in 0..samples.bindings() {
            let mut rest = words.as_slice();
            let mut stretches: usize = 0;
            while let Some(&word) = rest.first() {
                let Stretch { passes, span: [_, last] } = samples.stretch(&self.tests, binding, self.var, word);
                let length = rest.partition_point(|&other| other <= last);
                debug_assert!(length > 0, "a stretch includes its own word");
                if passes {
                    cost += length;
                }
                stretches += 1;
                rest = &rest[length..];
            }
            cost += STRETCH_COST * stretches.saturating_sub(USUAL_STRETCHES);
        }
        (cost as f64 + 0.5) / (samples.bindings() * words.len()).max(1) as f64
    }
}

/// Whether the rule gives items to a `min` or `max` of one instant, for a known group, and they start with this
/// variable. A function must still be called for every row, since it could panic for one.
fn best_wanted(rule: &CoreRule, tables: &ByTable<Table>, var: Var, known: &[bool]) -> Option<Fold> {
    let table = &tables[rule.head.table];
    let Role::Fold(fold @ (Fold::Min | Fold::Max)) = table.role else { return None };
    let (group, item) = rule.head.terms.split_at(table.key_width);
    let is_known = |term: &Term| term.var().is_none_or(|var| known[var as usize]);
    let leads = item.first() == Some(&Term::Var(var)) && group.iter().all(is_known);
    (leads && table.transient && rule.then.is_empty() && !rule.has_calls()).then_some(fold)
}
