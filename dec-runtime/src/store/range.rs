//! Finds the rows whose numbers lie within bounds: in order for one column, and in a grid for several.
//!
//! Such an index costs more to keep up than a list, which is wasted if its rows move all the time and few ask. So it keeps
//! a balance of the work that it has saved and the work that it has cost. When that runs out the index falls asleep,
//! and searches go through all rows until they have paid for building it again.

use std::collections::BTreeSet;

use dec_program::{ColumnId, Word, to_float};
use smallvec::SmallVec;

use super::RowId;
use super::index::Lists;
use super::rows::Rows;
use crate::plan::{Axis, RangeShape};

/// What it costs to move one row, in rows gone through.
const ORDERED_UPKEEP: i64 = 32;
const GRID_UPKEEP: i64 = 4;

/// The words of a row in the equal columns, then on the axes.
pub(super) type Place = SmallVec<[Word; 3]>;

#[derive(Clone)]
enum Contents {
    Ordered(BTreeSet<(Place, RowId)>),
    Grid(Box<Lists>),
    Asleep,
}

#[derive(Clone)]
pub(super) struct RangeIndex {
    pub shape: RangeShape,
    contents: Contents,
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

impl RangeIndex {
    pub fn new(shape: RangeShape) -> RangeIndex {
        RangeIndex { shape, contents: Contents::Asleep, debt: 0 }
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
            _ if is_grid => self.contents = Contents::Grid(Lists::new(width, false).into()),
            _ => self.contents = Contents::Ordered(BTreeSet::new()),
        }
    }

    #[inline]
    pub fn place(&self, row: &[Word]) -> Place {
        self.place_by(|column| row[column])
    }

    #[inline]
    pub fn place_by(&self, word: impl Fn(ColumnId) -> Word) -> Place {
        let mut place = Place::new();
        for &column in &self.shape.equal {
            place.push(word(column));
        }
        for &axis in &self.shape.axes {
            place.push(coordinate(axis, word(axis.column())));
        }
        place
    }

    /// Whether a row's new words give it another place. Most steps stay within their cell.
    #[inline]
    pub fn is_moved(&self, old: &[Word], new: impl Fn(ColumnId) -> Word) -> bool {
        let crosses = |&axis: &Axis| coordinate(axis, old[axis.column()]) != coordinate(axis, new(axis.column()));
        self.shape.axes.iter().any(crosses) || self.shape.equal.iter().any(|&column| old[column] != new(column))
    }

    pub fn insert(&mut self, place: Place, row: RowId, rows: &Rows) {
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.insert((place, row)),
            Contents::Grid(lists) => lists.insert(|position| place[position], row, rows),
            Contents::Asleep => {}
        }
    }

    pub fn remove(&mut self, place: Place, row: RowId) {
        match &mut self.contents {
            Contents::Ordered(set) => _ = set.remove(&(place, row)),
            Contents::Grid(lists) => lists.remove(|position| place[position], row),
            Contents::Asleep => {}
        }
    }

    pub fn tidy(&mut self) {
        if let Contents::Grid(lists) = &mut self.contents {
            lists.heads.reorganise(|_| true);
        }
    }

    #[inline]
    pub fn admits(&self, query: Query<'_>, row: &[Word]) -> bool {
        let is_within = |(axis, &[low, high]): (&Axis, &[Word; 2])| (low..=high).contains(&row[axis.column()]);
        self.shape.axes.iter().zip(query.bounds).all(is_within)
            && self.shape.equal.iter().zip(query.key).all(|(&column, &word)| row[column] == word)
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
        for x in spans[0][0]..=spans[0][1] {
            for y in spans[1][0]..=spans[1][1] {
                for z in spans[2][0]..=spans[2][1] {
                    let word = |position: usize| match position.checked_sub(query.key.len()) {
                        Some(axis) => [x, y, z][axis],
                        None => query.key[position],
                    };
                    let mut next = lists.first(word);
                    while let Some(row) = next {
                        visit(row);
                        next = lists.next(row);
                    }
                }
            }
        }
        Some(cells as usize)
    }
}
