//! Operators on lists. A list is a box that has the columns of its items one after another.

use std::collections::BTreeSet;

use crate::wire::wire;
use crate::{Context, Math, Num, Scalar, Undefined, Word, from_float, from_unsigned, to_unsigned};

/// The most words that an operator may put in one box.
pub(crate) const LONGEST: usize = 1 << 22;

/// What an operator does. Its first operand is the list, and an index is a `usize`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ListOp {
    /// This column of the item at an index.
    Item(usize),
    /// The items from one index to before another.
    Slice,
    /// The items of all its operands.
    Join,
    /// Whether the other operands are one of its items.
    Contains,
    /// Each item behind its index.
    Enumerate,
    /// The items added up from first to last.
    Sum(Num),
    /// The items multiplied from first to last.
    Product(Num),
    /// The items that an `assign` takes. They are in ascending order, and start with a score and the parts.
    Matching {
        /// The width of the score.
        score: usize,
        /// The width of each part of which no value is used twice.
        parts: Vec<usize>,
    },
}
wire!(enum ListOp: 0 Item(column), 1 Slice, 2 Join, 3 Contains, 4 Enumerate, 5 Sum(num), 6 Product(num),
    7 Matching { score, parts });

impl ListOp {
    /// `item` has the kinds of one item's columns.
    pub(crate) fn apply(
        &self,
        item: &[Scalar],
        operands: &[Word],
        context: &mut impl Context,
    ) -> Result<Word, Undefined> {
        let width = item.len();
        let start = |index: Word| usize::try_from(to_unsigned(index)).unwrap_or(usize::MAX).saturating_mul(width);
        if !matches!(self, ListOp::Item(_)) {
            context.note_words(context.contents(operands[0]).len());
        }
        let words = context.contents(operands[0]);
        let made: Vec<Word> = match self {
            ListOp::Item(column) => {
                return words.get(start(operands[1]).saturating_add(*column)).copied().ok_or(Undefined::Index);
            }
            ListOp::Contains => return Ok(words.chunks(width).any(|own| *own == operands[1..]).into()),
            &ListOp::Sum(num) => return fold(Math::Add, num, 0, words),
            &ListOp::Product(num) => return fold(Math::Mul, num, 1, words),
            ListOp::Slice => words.get(start(operands[1])..start(operands[2])).ok_or(Undefined::Index)?.to_vec(),
            ListOp::Join => {
                let length = operands.iter().map(|&list| context.contents(list).len()).sum();
                within_limit(length)?;
                operands.iter().flat_map(|&list| context.contents(list)).copied().collect()
            }
            ListOp::Enumerate => {
                let mut numbered = Vec::new();
                for (index, columns) in (0..).zip(words.chunks(width)) {
                    numbered.push(from_unsigned(index));
                    numbered.extend_from_slice(columns);
                }
                let kinds = [&[Scalar::Num(Num::Usize)], item].concat();
                return Ok(context.list(&kinds, &numbered));
            }
            ListOp::Matching { score, parts } => matching(&Vec::from_iter(words.chunks(width)), *score, parts),
        };
        context.note_words(made.len());
        Ok(context.list(item, &made))
    }
}

pub(crate) fn within_limit(words: usize) -> Result<(), Undefined> {
    if words > LONGEST { Err(Undefined::TooLong) } else { Ok(()) }
}

fn fold(math: Math, num: Num, neutral: u8, words: &[Word]) -> Result<Word, Undefined> {
    let neutral = if num.is_float() { from_float(neutral.into()) } else { num.word(neutral.into()).unwrap_or(0) };
    words.iter().try_fold(neutral, |so_far, &word| math.apply(num, so_far, word))
}

/// Takes each item none of whose parts an earlier one has used. It goes through the scores from the greatest, and
/// through the items of one score from the least.
fn matching(items: &[&[Word]], score: usize, widths: &[usize]) -> Vec<Word> {
    // Each part is kept with the column at which it ends, so that equal words in different parts do not clash.
    let mut used: BTreeSet<(usize, &[Word])> = BTreeSet::new();
    let mut taken = Vec::new();
    for &item in items.chunk_by(|a, b| a[..score] == b[..score]).rev().flatten() {
        let parts = widths.iter().scan(score, |end, &width| {
            let start = *end;
            *end += width;
            Some((*end, &item[start..*end]))
        });
        if !parts.clone().any(|part| used.contains(&part)) {
            used.extend(parts);
            taken.extend_from_slice(item);
        }
    }
    taken
}
