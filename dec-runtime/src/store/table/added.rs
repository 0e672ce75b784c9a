//! The indexes that a world adds to a table as it finds a use for them.

use dec_program::{ColumnId, Word};

use super::{RowId, Table};
use crate::plan::{EVERYWHERE, RangeShape};
use crate::store::index::Index;
use crate::store::range::{Query, RangeIndex};

impl Table {
    /// The position of the index on these columns.
    pub(in crate::store) fn find_index(&self, columns: &[ColumnId]) -> Option<usize> {
        self.indexes.iter().position(|index| index.columns == columns)
    }

    pub(in crate::store) fn add_index(&mut self, columns: &[ColumnId]) -> usize {
        let mut index = Index::new(columns, self.key_width(), self.is_keyed_by_time);
        for row in self.visible() {
            index.insert(&self.rows, row);
        }
        self.has_value_index |= index.reads_value;
        self.indexes.push(index);
        self.indexes.len() - 1
    }

    /// The position of a range index of about this shape.
    pub(in crate::store) fn find_range_index(&self, shape: &RangeShape) -> Option<usize> {
        self.ranges.iter().position(|range| range.shape.serves_for(shape))
    }

    /// None is ever removed, but one that no plan asks any more soon falls asleep.
    pub(in crate::store) fn add_range_index(&mut self, shape: &RangeShape) -> usize {
        self.has_value_index = true;
        self.ranges.push(RangeIndex::new(shape.clone()));
        self.ranges.len() - 1
    }

    /// Whether [`Table::consult`] would change nothing.
    #[inline]
    pub(in crate::store) fn is_paid_for(&self, index: usize) -> bool {
        self.ranges[index].is_paid_for()
    }

    pub fn first_range_index(&self) -> Option<usize> {
        (!self.ranges.is_empty()).then_some(0)
    }

    pub(super) fn drop_added_indexes(&mut self) {
        self.indexes.truncate(self.first_indexes);
        self.ranges.clear();
        self.has_value_index = self.indexes.iter().any(|index| index.reads_value);
    }

    /// Must come before searches of a range index, with the number of rows that they would go through without it.
    #[inline]
    pub(in crate::store) fn consult(&mut self, index: usize, rows: usize) {
        if self.ranges[index].credit(rows) {
            self.fill_range(index);
        }
    }

    #[cold]
    pub(super) fn fill_range(&mut self, index: usize) {
        self.ranges[index].restart();
        for row in self.slots() {
            if self.is_visible(row) {
                let place = self.ranges[index].place(self.row(row));
                self.ranges[index].insert(place, row, &self.rows);
            }
        }
        self.ranges[index].tidy();
    }

    /// Adds the rows that the query admits to `found`. Returns how many rows and cells it looked at in vain.
    #[inline]
    pub fn find_within(&self, index: usize, query: Query<'_>, found: &mut Vec<RowId>) -> usize {
        let range = &self.ranges[index];
        if let Some(rows) = range.in_order(query) {
            found.extend(rows);
            return 0;
        }
        let mut misses = 0;
        let mut try_row = |row: RowId| if range.admits(query, self.row(row)) { found.push(row) } else { misses += 1 };
        let cells = range.in_cells(query, self.len + 16, &mut try_row);
        if cells.is_none() {
            self.visible().for_each(try_row);
        }
        misses + cells.unwrap_or(0)
    }

    /// The rows that the query admits, in order, unless the ordered index is asleep.
    pub fn in_order<'a>(
        &'a self,
        index: usize,
        query: Query<'_>,
    ) -> Option<impl DoubleEndedIterator<Item = RowId> + use<'a>> {
        self.ranges[index].in_order(query)
    }

    /// The least and greatest word on the axis of an ordered index that has no equal columns.
    pub fn extent(&self, index: usize) -> Option<[Word; 2]> {
        let column = self.ranges[index].shape.axes[0].column();
        if let Some(mut rows) = self.in_order(index, Query { key: &[], bounds: &[EVERYWHERE] }) {
            let first = rows.next()?;
            return Some([first, rows.next_back().unwrap_or(first)].map(|row| self.row(row)[column]));
        }
        self.span(column)
    }

    /// The least and greatest word in a column, found by going through every row.
    pub fn span(&self, column: ColumnId) -> Option<[Word; 2]> {
        let spans = self.visible().map(|row| [self.row(row)[column]; 2]);
        spans.reduce(|[least, greatest], [word, _]| [least.min(word), greatest.max(word)])
    }

    #[inline(never)]
    pub(super) fn enter_ranges(&mut self, row: RowId) {
        let words = &self.rows.words[self.rows.start(row) + 1..];
        for range in &mut self.ranges {
            range.insert(range.place(words), row, &self.rows);
        }
    }

    #[inline(never)]
    pub(super) fn leave_ranges(&mut self, row: RowId) {
        let words = &self.rows.words[self.rows.start(row) + 1..];
        for range in &mut self.ranges {
            range.remove(range.place(words), row);
            range.debit(1, self.len);
        }
    }

    /// Before a visible row gets this value.
    #[inline(never)]
    pub(super) fn move_in_ranges(&mut self, row: RowId, value: &[Word]) {
        let old = &self.rows.words[self.rows.start(row) + 1..][..self.width];
        let key = &old[..self.rows.key_width];
        let new = |column: ColumnId| column.index().checked_sub(key.len()).map_or_else(|| old[column], |at| value[at]);
        for range in &mut self.ranges {
            if range.is_moved(old, new) {
                range.remove(range.place(old), row);
                range.insert(range.place_by(new), row, &self.rows);
                range.debit(1, self.len);
            }
        }
    }
}
