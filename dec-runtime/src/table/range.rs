//! Finds the rows whose numbers lie within bounds: in order for one column, and in a grid for several.
//!
//! A grid lists each row under the cell that its numbers fall in. A search tries the rows of every cell that its bounds
//! touch. With cells of size 8:
//!
//! ```text
//! row (x 13, y 2)               is listed under the cell (1, 0)
//! x in 5..=12, y in 0..=7       tries the cells (0, 0) and (1, 0), and rejects that row
//! ```
//!
//! Such an index costs more to keep up than a list, which is wasted if its rows move all the time and few ask. So it
//! has a *debt*, which each row that moves raises and each search lowers by the work that it saves. When the debt
//! passes a limit, the index drops its contents. Searches then go through all rows, and the index is built again once
//! they have brought the debt back to 0.

use std::collections::BTreeSet;

use dec_plan::{Axis, Place, RangeShape};
use dec_program::{ColumnId, Word, to_float};
use smallvec::SmallVec;

use super::{Lists, RowId, Slots};
use crate::value::RowBuffer;

/// What it costs to move one row, in rows gone through.
const ORDERED_UPKEEP: i64 = 32;
const GRID_UPKEEP: i64 = 4;

/// The layout of an `f64`.
const FRACTION_BITS: i64 = 52;
const EXPONENT_MASK: u64 = 0x7FF;
const EXPONENT_BIAS: i64 = 1023;

/// What a row is listed under: its words in the equal columns, then its coordinates on the axes.
type IndexKey = SmallVec<[Word; 3]>;

#[derive(Clone)]
enum Contents {
    Ordered(BTreeSet<(IndexKey, RowId)>),
    Grid(Box<Lists>),
    Unbuilt,
}

#[derive(Clone)]
pub(super) struct RangeIndex {
    pub shape: RangeShape,
    /// Where a record has the equal columns.
    equal: Vec<usize>,
    axes: Vec<PlacedAxis>,
    contents: Contents,
    is_never_dense: bool,
    /// The upkeep that searches have not yet made up for, in rows gone through. It is never negative.
    debt: i64,
}

/// An axis, with the position of its column in a record.
#[derive(Clone, Copy)]
struct PlacedAxis {
    offset: usize,
    axis: Axis,
}

/// The rows that are equal to `key` in an index's equal columns, and within these inclusive bounds on its axes.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub key: &'a [Word],
    pub bounds: &'a [[Word; 2]],
}

/// The coordinate of a word's cell. It never falls as the word rises.
#[inline]
fn coordinate(axis: Axis, word: Word) -> Word {
    match axis {
        Axis::Ordered(_) => word,
        Axis::Cells { is_float: false, scale, .. } => word >> scale,
        Axis::Cells { scale, .. } => {
            // This is 2 to the power of `-scale`.
            let cells_per_unit = f64::from_bits(((EXPONENT_BIAS - i64::from(scale)) as u64) << FRACTION_BITS);
            (to_float(word) * cells_per_unit) as Word
        }
    }
}

/// Whether two words may lie in different cells. It is quicker than comparing their coordinates, and errs only towards
/// `true`.
#[inline(always)]
fn may_cross(axis: Axis, old: Word, new: Word) -> bool {
    let bits_within_cell = match axis {
        Axis::Ordered(_) => 0,
        Axis::Cells { is_float: false, scale, .. } => i64::from(scale),
        Axis::Cells { scale, .. } => {
            let exponent = ((to_float(old).to_bits() >> FRACTION_BITS) & EXPONENT_MASK) as i64 - EXPONENT_BIAS;
            (FRACTION_BITS + i64::from(scale) - exponent).clamp(0, FRACTION_BITS)
        }
    };
    (old ^ new) >> bits_within_cell != 0
}

impl RangeIndex {
    pub fn new(shape: RangeShape, place: &Place, is_never_dense: bool) -> RangeIndex {
        let equal = shape.equal.iter().map(|&column| place.offset(column)).collect();
        let axes = shape.axes.iter().map(|&axis| PlacedAxis { offset: place.offset(axis.column()), axis }).collect();
        RangeIndex { shape, equal, axes, contents: Contents::Unbuilt, is_never_dense, debt: 0 }
    }

    fn is_grid(&self) -> bool {
        matches!(self.shape.axes[0], Axis::Cells { .. })
    }

    fn upkeep(&self) -> i64 {
        if self.is_grid() { GRID_UPKEEP } else { ORDERED_UPKEEP }
    }

    pub fn is_built(&self) -> bool {
        !matches!(self.contents, Contents::Unbuilt)
    }

    #[inline]
    pub fn is_built_without_debt(&self) -> bool {
        self.debt == 0 && self.is_built()
    }

    /// Notes that searches have saved, or would save, going through this many rows. Returns whether to build it now.
    pub fn credit(&mut self, rows: usize) -> bool {
        self.debt = self.debt.saturating_sub_unsigned(rows as u64).max(0);
        self.debt == 0 && !self.is_built()
    }

    /// Notes that rows have moved or gone, in a table of `len`.
    #[inline]
    pub fn debit(&mut self, rows: usize, len: usize) {
        let limit = 2 * self.upkeep() * (len as i64 + 16);
        self.debt += self.upkeep() * rows as i64;
        if self.debt > limit {
            self.debt = limit;
            self.contents = Contents::Unbuilt;
        }
    }

    /// Leaves it built and empty. The caller must then insert every visible row.
    pub fn restart(&mut self) {
        let width = self.shape.equal.len() + self.shape.axes.len();
        let is_grid = self.is_grid();
        match &mut self.contents {
            Contents::Grid(lists) => lists.clear(),
            _ if is_grid => self.contents = Contents::Grid(Lists::new(width, self.is_never_dense).into()),
            _ => self.contents = Contents::Ordered(BTreeSet::new()),
        }
    }

    /// `word` gives the words of a record.
    #[inline]
    fn index_key(&self, word: impl Fn(usize) -> Word) -> IndexKey {
        let mut index_key = IndexKey::new();
        for &offset in &self.equal {
            index_key.push(word(offset));
        }
        for &PlacedAxis { offset, axis } in &self.axes {
            index_key.push(coordinate(axis, word(offset)));
        }
        index_key
    }

    pub fn insert(&mut self, record: &[Word], row: RowId) {
        if self.is_built() {
            self.insert_at(self.index_key(|offset| record[offset]), row);
        }
    }

    fn insert_at(&mut self, index_key: IndexKey, row: RowId) {
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.insert((index_key, row)),
            Contents::Grid(lists) => lists.insert(&index_key, row),
            Contents::Unbuilt => {}
        }
    }

    pub fn remove(&mut self, record: &[Word], row: RowId) {
        let index_key = self.index_key(|offset| record[offset]);
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.remove(&(index_key, row)),
            Contents::Grid(lists) => lists.remove(&index_key, row),
            Contents::Unbuilt => {}
        }
    }

    /// Moves rows that are about to get these values, in a table of `len`. Most steps stay within their cell.
    pub fn move_all(&mut self, slots: Slots<'_>, place: &Place, rows: &[RowId], values: &[Word], len: usize) {
        let width = place.value_width;
        for (rows, values) in rows.chunks(u64::BITS as usize).zip(values.chunks(u64::BITS as usize * width)) {
            let mut may_move = self.may_move(slots, place, rows, values);
            while may_move != 0 {
                let position = may_move.trailing_zeros() as usize;
                may_move &= may_move - 1;
                let row = rows[position];
                let old = slots.record(row);
                let value = &values[position * width..][..width];
                let new = |offset: usize| match offset.checked_sub(place.value) {
                    Some(column) => value[column],
                    None => old[offset],
                };
                self.move_row(old, new, row, len);
            }
        }
    }

    /// `old` is the row's record, and `new` gives the words that it is about to have.
    #[inline]
    fn move_row(&mut self, old: &[Word], new: impl Fn(usize) -> Word, row: RowId, len: usize) {
        let crosses =
            |&PlacedAxis { offset, axis }: &PlacedAxis| coordinate(axis, old[offset]) != coordinate(axis, new(offset));
        let differs = |&offset: &usize| old[offset] != new(offset);
        if self.axes.iter().any(crosses) || self.equal.iter().any(differs) {
            if self.is_built() {
                self.remove(old, row);
                self.insert_at(self.index_key(new), row);
            }
            self.debit(1, len);
        }
    }

    /// A bit for each of up to 64 rows, which is set if its new value may give it another [`IndexKey`].
    #[inline]
    fn may_move(&self, slots: Slots<'_>, place: &Place, rows: &[RowId], values: &[Word]) -> u64 {
        let mut may_move = 0;
        // Any change in an equal column moves the row, as it does on an ordered axis.
        let equal = self.equal.iter().map(|&offset| PlacedAxis { offset, axis: Axis::Ordered(ColumnId::default()) });
        for PlacedAxis { offset, axis } in self.axes.iter().copied().chain(equal) {
            let Some(column) = offset.checked_sub(place.value) else { continue };
            for (position, (&row, value)) in rows.iter().zip(values.chunks_exact(place.value_width)).enumerate() {
                let old = slots.record(row)[offset];
                may_move |= u64::from(may_cross(axis, old, value[column])) << position;
            }
        }
        may_move
    }

    pub fn tidy(&mut self) {
        if let Contents::Grid(lists) = &mut self.contents {
            lists.tidy();
        }
    }

    #[inline]
    pub fn admits(&self, query: Query<'_>, record: &[Word]) -> bool {
        // Whether a row passes is hard to predict, so this uses `&` and has no branch.
        let mut is_within = true;
        for (&PlacedAxis { offset, .. }, &[low, high]) in self.axes.iter().zip(query.bounds) {
            is_within &= (low <= record[offset]) & (record[offset] <= high);
        }
        is_within && self.equal.iter().zip(query.key).all(|(&offset, &word)| record[offset] == word)
    }

    /// The rows of an ordered index that is built, in order.
    pub fn in_order<'a>(&'a self, query: Query<'_>) -> Option<impl DoubleEndedIterator<Item = RowId> + use<'a>> {
        let Contents::Ordered(set) = &self.contents else { return None };
        let key_at = |side: usize| -> IndexKey {
            let bounds = query.bounds.iter().map(|ends| ends[side]);
            query.key.iter().copied().chain(bounds).collect()
        };
        let first = (key_at(0), RowId::default());
        let last = (key_at(1), RowId::NONE);
        Some(set.range(first..=last).map(|(_, row)| *row))
    }

    /// Calls `visit` on each row in the cells that the bounds touch, and gives the number of those cells. Nothing if
    /// this is no grid that is built, or if there are more than `most`.
    #[inline]
    pub fn in_cells(&self, query: Query<'_>, most: usize, mut visit: impl FnMut(RowId)) -> Option<usize> {
        let Contents::Grid(lists) = &self.contents else { return None };
        // A grid with fewer than three axes has one cell along each of the others. `Lists::get` ignores their words.
        let mut spans = [[0; 2]; 3];
        let mut cells: u64 = 1;
        for ((span, &axis), ends) in spans.iter_mut().zip(&self.shape.axes).zip(query.bounds) {
            *span = ends.map(|end| coordinate(axis, end));
            cells = cells.saturating_mul(span[1].abs_diff(span[0]).saturating_add(1));
        }
        if cells > most as u64 {
            return None;
        }
        let mut key = RowBuffer::from_slice(query.key);
        key.extend_from_slice(&[0; 3]);
        let key = key.as_mut_slice();
        for x in spans[0][0]..=spans[0][1] {
            for y in spans[1][0]..=spans[1][1] {
                for z in spans[2][0]..=spans[2][1] {
                    key[query.key.len()..][..3].copy_from_slice(&[x, y, z]);
                    for &row in lists.get(key) {
                        visit(row);
                    }
                }
            }
        }
        Some(cells as usize)
    }
}

#[cfg(test)]
mod tests {
    use dec_program::from_float;

    use super::*;

    #[test]
    fn the_quick_test_misses_no_crossing() {
        let sizes =
            [0.0, 1e-310, 0.24, 0.25, 0.26, 0.99, 1.0, 7.9, 8.0, 8.1, 15.9, 16.0, 1e15, 1e19, 1e300, f64::INFINITY];
        let words: Vec<Word> = sizes.iter().flat_map(|size| [*size, -size]).map(from_float).collect();
        for scale in [-40, -2, 0, 3, 60] {
            let axis = Axis::Cells { column: ColumnId::default(), is_float: true, scale };
            for (&old, &new) in words.iter().flat_map(|old| words.iter().map(move |new| (old, new))) {
                assert!(may_cross(axis, old, new) || coordinate(axis, old) == coordinate(axis, new));
            }
        }
        let eights = Axis::Cells { column: ColumnId::default(), is_float: true, scale: 3 };
        assert!(!may_cross(eights, from_float(8.1), from_float(15.9)));
    }
}
