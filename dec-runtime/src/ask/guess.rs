//! Tries values for an argument of the event that is asked about, where no condition gives it any.
//!
//! An enum or a `bool` takes each of its values. An integer takes those that the comparisons do not rule out. Its
//! range is halved again and again, and a half is dropped if interval arithmetic shows that no value in it can pass.
//!
//! ```text
//! Buy(price) requires price > 0, price <= 3;      of all `i32`, one span of at most 8 values is left to try
//! ```

use dec_plan::{Interval, Refuter};
use dec_program::search::{Slot, Test};
use dec_program::{Definition, Leaf, Num, Sorts, Type, Word};

use super::attempt::Attempt;
use super::solver::{Solver, Stop};
use crate::value::RowBuffer;

impl Solver<'_> {
    /// A variable, and each value that it may have.
    pub fn guess(&mut self, attempt: &Attempt<'_>) -> Result<(Slot, Vec<RowBuffer>), Stop> {
        let program = &self.rules.program;
        // Each `requires` starts by reading what has come so far.
        let Some(Test::Holds(lookup)) = attempt.clause.tests.first() else { return Err(Stop::Unbounded) };
        if program.tables[lookup.table].owner != Some(self.event) {
            return Err(Stop::Unbounded);
        }
        let leaves = self.rules.leaves(self.event);
        let row = attempt.pattern(&lookup.row);
        for (column, leaf) in leaves.iter().enumerate().filter(|&(column, _)| row[column].is_none()) {
            let slot = lookup.row[column];
            let words = match is_used(leaf, leaves, &row) {
                Some(true) => self.values(leaf, slot, attempt),
                Some(false) => Some(vec![0]),
                None => None,
            };
            if let Some(words) = words {
                return Ok((slot, words.into_iter().map(|word| smallvec::smallvec![word]).collect()));
            }
        }
        Err(Stop::Unbounded)
    }

    /// The values to try for one column. Nothing if there are too many.
    fn values(&self, leaf: &Leaf, slot: Slot, attempt: &Attempt<'_>) -> Option<Vec<Word>> {
        let (num, low, high) = match leaf.ty {
            Type::Bool => return Some(vec![0, 1]),
            Type::Num(num) if !num.is_float() => (num, num.limits().0, num.limits().1),
            Type::Sort(sort) => match &self.rules.program.sorts.all[sort].definition {
                Definition::Enum(variants) => return Some((0..variants.len() as Word).collect()),
                &Definition::Range(low, high) => (Num::I32, low.into(), high.into()),
                Definition::Struct(_) | Definition::Extern(_) => return None,
            },
            _ => return None,
        };
        let Slot::Bound(var) = slot else { return None };
        let mut refuter = Refuter::new(&attempt.words, self.scratch.store.now);
        let mut may_pass = |low: i128, high: i128| {
            let words = [low, high].map(|end| num.word(end).unwrap_or(0));
            let tests = attempt.rest.iter().map(|&test| &attempt.clause.tests[test]);
            !refuter.refutes(tests, var, Interval::of_words(num, words))
        };
        // This spares a search that could only end at the limit.
        let is_wide = high - low >= Sorts::MOST_VALUES as i128;
        if is_wide && matches!(leaf.ty, Type::Num(_)) && (may_pass(high, high) || (low < 0 && may_pass(low, low))) {
            return None;
        }
        bisect(num, low, high, may_pass)
    }

    /// Whether these words are an event that the game could send: within its ranges, and with zeros as padding.
    pub fn is_value(&self, row: &[Word]) -> bool {
        let leaves = self.rules.leaves(self.event);
        let is_padded = leaves.iter().zip(row).all(|(leaf, &word)| word == 0 || leaf.is_used(leaves, row));
        is_padded && self.rules.admits_row(self.event, row, &self.scratch.boxes)
    }
}

/// So many values are tried one by one, since that is quicker than halving them.
const FEW_VALUES: i128 = 8;

/// The integers from `low` to `high`, in order, but for the spans that cannot pass. Nothing if there are too many.
fn bisect(num: Num, low: i128, high: i128, mut may_pass: impl FnMut(i128, i128) -> bool) -> Option<Vec<Word>> {
    let mut words = Vec::new();
    let mut spans = vec![(low, high)];
    while let Some((low, high)) = spans.pop() {
        if !may_pass(low, high) {
            continue;
        }
        if high - low >= FEW_VALUES {
            let middle = low + (high - low) / 2;
            spans.extend([(middle + 1, high), (low, middle)]);
            continue;
        }
        words.extend((low..=high).filter_map(|value| num.word(value)));
        if words.len() > Sorts::MOST_VALUES {
            return None;
        }
    }
    Some(words)
}

/// Whether a column holds a value and not padding. Nothing until its tags are known.
fn is_used(leaf: &Leaf, leaves: &[Leaf], row: &[Option<Word>]) -> Option<bool> {
    let mut is_used = true;
    for (path, tag) in &leaf.under {
        let column = leaves.iter().position(|own| own.path == *path)?;
        is_used &= row[column]? == *tag;
    }
    Some(is_used)
}
