//! Finds the rows whose numbers lie within bounds: in order for one column, and in a grid for several.
//!
//! Such an index costs more to keep up than a list, which is wasted if its rows move all the time and few ask. So it keeps
//! a balance of the work that it has saved and the work that it has cost. When that runs out the index falls asleep,
//! and searches go through all rows until they have paid for building it again.

use std::collections::BTreeSet;

use dec_plan::{Axis, Place, RangeShape};
use dec_program::{ColumnId, Word, to_float};
use smallvec::SmallVec;

use super::{Lists, RowId, Slots};
use crate::value::RowBuffer;

/// What it costs to move one row, in rows gone through.
const ORDERED_UPKEEP: i64 = 32;
const GRID_UPKEEP: i64 = 4;

/// The words of a row in the equal columns, then on the axes.
type Spot = SmallVec<[Word; 3]>;

#[derive(Clone)]
enum Contents {
    Ordered(BTreeSet<(Spot, RowId)>),
    Grid(Box<Lists>),
    Asleep,
}

#[derive(Clone)]
pub(super) struct RangeIndex {
    pub shape: RangeShape,
    /// Where a record has the equal columns, and each axis.
    equal: Vec<usize>,
    axes: Vec<(usize, Axis)>,
    contents: Contents,
    is_never_dense: bool,
    /// How much less than all that it can save up it has.
    debt: i64,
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
        Axis::Cells { scale, .. } => (to_float(word) * f64::from_bits(((1023 - scale) as u64) << 52)) as Word,
    }
}

/// A quicker test than comparing coordinates, which may also be true of two words in one cell.
#[inline(always)]
fn may_cross(axis: Axis, old: Word, new: Word) -> bool {
    const FRACTION_BITS: i64 = 52;
    let bits_within_cell = match axis {
        Axis::Ordered(_) => 0,
        Axis::Cells { is_float: false, scale, .. } => i64::from(scale),
        Axis::Cells { scale, .. } => {
            let exponent = (to_float(old).to_bits() >> FRACTION_BITS & 0x7FF) as i64 - 1023;
            (FRACTION_BITS + i64::from(scale) - exponent).clamp(0, FRACTION_BITS)
        }
    };
    (old ^ new) >> bits_within_cell != 0
}

impl RangeIndex {
    pub fn new(shape: RangeShape, place: &Place, is_never_dense: bool) -> RangeIndex {
        let equal = shape.equal.iter().map(|&column| place.offset(column)).collect();
        let axes = shape.axes.iter().map(|&axis| (place.offset(axis.column()), axis)).collect();
        RangeIndex { shape, equal, axes, contents: Contents::Asleep, is_never_dense, debt: 0 }
    }

    fn is_grid(&self) -> bool {
        matches!(self.shape.axes[0], Axis::Cells { .. })
    }

    fn upkeep(&self) -> i64 {
        if self.is_grid() { GRID_UPKEEP } else { ORDERED_UPKEEP }
    }

    pub fn is_awake(&self) -> bool {
        !matches!(self.contents, Contents::Asleep)
    }

    #[inline]
    pub fn is_paid_for(&self) -> bool {
        self.debt == 0 && self.is_awake()
    }

    /// Notes that searches have saved, or would save, going through this many rows. Returns whether it is time to wake.
    pub fn credit(&mut self, rows: usize) -> bool {
        self.debt = self.debt.saturating_sub_unsigned(rows as u64).max(0);
        self.debt == 0 && !self.is_awake()
    }

    /// Notes that rows have moved or gone, in a table of `len`.
    #[inline]
    pub fn debit(&mut self, rows: usize, len: usize) {
        let limit = 2 * self.upkeep() * (len as i64 + 16);
        self.debt += self.upkeep() * rows as i64;
        if self.debt > limit {
            self.debt = limit;
            self.contents = Contents::Asleep;
        }
    }

    /// Leaves it awake and empty.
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
    fn spot(&self, word: impl Fn(usize) -> Word) -> Spot {
        let mut spot = Spot::new();
        for &offset in &self.equal {
            spot.push(word(offset));
        }
        for &(offset, axis) in &self.axes {
            spot.push(coordinate(axis, word(offset)));
        }
        spot
    }

    pub fn insert(&mut self, record: &[Word], row: RowId) {
        if self.is_awake() {
            self.insert_at(self.spot(|offset| record[offset]), row);
        }
    }

    fn insert_at(&mut self, spot: Spot, row: RowId) {
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.insert((spot, row)),
            Contents::Grid(lists) => lists.insert(&spot, row),
            Contents::Asleep => {}
        }
    }

    pub fn remove(&mut self, record: &[Word], row: RowId) {
        let spot = self.spot(|offset| record[offset]);
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.remove(&(spot, row)),
            Contents::Grid(lists) => lists.remove(&spot, row),
            Contents::Asleep => {}
        }
    }

    /// Moves rows that are about to get these values, in a table of `len`. Most steps stay within their cell.
    pub fn follow_all(&mut self, slots: Slots<'_>, place: &Place, rows: &[RowId], values: &[Word], len: usize) {
        let width = place.value_width;
        for (rows, values) in rows.chunks(u64::BITS as usize).zip(values.chunks(u64::BITS as usize * width)) {
            let mut movers = self.movers(slots, place, rows, values);
            while movers != 0 {
                let position = movers.trailing_zeros() as usize;
                movers &= movers - 1;
                let row = rows[position];
                let old = slots.record(row);
                let value = &values[position * width..][..width];
                let new = |offset: usize| offset.checked_sub(place.value).map_or_else(|| old[offset], |at| value[at]);
                self.follow(old, new, row, len);
            }
        }
    }

    #[inline]
    fn follow(&mut self, old: &[Word], new: impl Fn(usize) -> Word, row: RowId, len: usize) {
        let crosses = |&(offset, axis): &(usize, Axis)| coordinate(axis, old[offset]) != coordinate(axis, new(offset));
        if self.axes.iter().any(crosses) || self.equal.iter().any(|&offset| old[offset] != new(offset)) {
            if self.is_awake() {
                self.remove(old, row);
                self.insert_at(self.spot(new), row);
            }
            self.debit(1, len);
        }
    }

    /// A bit for each of up to 64 rows, which is set if its new value may take it to another spot.
    #[inline]
    fn movers(&self, slots: Slots<'_>, place: &Place, rows: &[RowId], values: &[Word]) -> u64 {
        let mut movers = 0;
        let equal = self.equal.iter().map(|&offset| (offset, Axis::Ordered(ColumnId::default())));
        for (offset, axis) in self.axes.iter().copied().chain(equal) {
            let Some(column) = offset.checked_sub(place.value) else { continue };
            for (position, (&row, value)) in rows.iter().zip(values.chunks_exact(place.value_width)).enumerate() {
                let old = slots.record(row)[offset];
                movers |= u64::from(may_cross(axis, old, value[column])) << position;
            }
        }
        movers
    }

    pub fn tidy(&mut self) {
        if let Contents::Grid(lists) = &mut self.contents {
            lists.tidy();
        }
    }

    #[inline]
    pub fn admits(&self, query: Query<'_>, record: &[Word]) -> bool {
        let is_within = |(&(offset, _), &[low, high]): (&(usize, Axis), &[Word; 2])| {
            (low <= record[offset]) & (record[offset] <= high)
        };
        self.axes.iter().zip(query.bounds).fold(true, |so_far, axis| so_far & is_within(axis))
            && self.equal.iter().zip(query.key).all(|(&offset, &word)| record[offset] == word)
    }

    /// The rows of an ordered index that is awake, in order.
    pub fn in_order<'a>(&'a self, query: Query<'_>) -> Option<impl DoubleEndedIterator<Item = RowId> + use<'a>> {
        let Contents::Ordered(set) = &self.contents else { return None };
        let end = |side: usize| query.key.iter().copied().chain(query.bounds.iter().map(|ends| ends[side])).collect();
        Some(set.range((end(0), RowId::default())..=(end(1), RowId::NONE)).map(|(_, row)| *row))
    }

    /// Calls `visit` on each row in the cells that the bounds touch, and gives the number of those cells. Nothing if this
    /// is no grid that is awake, or if there are more than `most`.
    #[inline]
    pub fn in_cells(&self, query: Query<'_>, most: usize, mut visit: impl FnMut(RowId)) -> Option<usize> {
        let Contents::Grid(lists) = &self.contents else { return None };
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
