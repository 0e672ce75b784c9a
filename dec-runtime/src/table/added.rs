//! The indexes that a world adds to a table as it finds a use for them.

use dec_plan::{EVERYWHERE, RangeShape};
use dec_program::{ColumnId, IndexId, Word};

use super::index::Index;
use super::range::{Query, RangeIndex};
use super::{RowId, Table, TableMut, TableRef};

impl Table {
    /// The index on these columns.
    pub fn find_index(&self, columns: &[ColumnId]) -> Option<IndexId> {
        self.indexes.position(|index| index.columns == columns)
    }

    /// A range index of about this shape.
    pub(super) fn find_range_index(&self, shape: &RangeShape) -> Option<IndexId> {
        self.ranges.position(|range| range.shape.serves_for(shape))
    }

    /// Plans keep the ids of indexes, so one that none of them searches any more only drops its contents.
    pub(super) fn add_range_index(&mut self, shape: &RangeShape) -> IndexId {
        let id = self.ranges.push_and_get_key(RangeIndex::new(shape.clone(), &self.place, self.is_never_dense));
        self.update_index_flags();
        id
    }

    /// Whether [`TableMut::prepare_range_search`] would change nothing.
    #[inline]
    pub(super) fn is_built_without_debt(&self, index: IndexId) -> bool {
        self.ranges[index].is_built_without_debt()
    }

    pub fn first_range_index(&self) -> Option<IndexId> {
        self.ranges.first_key()
    }

    pub(super) fn drop_added_indexes(&mut self) {
        self.indexes.truncate(self.permanent_indexes);
        self.ranges.clear();
        self.update_index_flags();
    }

    /// The rows that the query admits, in order, if the ordered index is built.
    pub fn in_order<'a>(
        &'a self,
        index: IndexId,
        query: Query<'_>,
    ) -> Option<impl DoubleEndedIterator<Item = RowId> + use<'a>> {
        self.ranges[index].in_order(query)
    }
}

impl TableMut<'_> {
    pub(super) fn add_index(&mut self, columns: &[ColumnId]) -> IndexId {
        let mut index = Index::new(columns, &self.table.place, self.table.is_never_dense);
        for row in self.table.visible() {
            index.insert_all(self.rows.read(), &[row]);
        }
        let id = self.table.indexes.push_and_get_key(index);
        self.table.update_index_flags();
        id
    }

    /// Must come before searches of a range index, with the number of rows that they would go through without it.
    #[inline]
    pub(super) fn prepare_range_search(&mut self, index: IndexId, rows: usize) {
        if self.table.ranges[index].credit(rows) {
            self.build_range_index(index);
        }
    }

    #[cold]
    fn build_range_index(&mut self, index: IndexId) {
        let range = &mut self.table.ranges[index];
        range.restart();
        for row in self.table.presence.iter() {
            range.insert(self.rows.record(row), row);
        }
        range.tidy();
    }
}

impl TableRef<'_> {
    /// Adds the rows that the query admits to `found`. Returns how many rows and cells it looked at in vain.
    #[inline]
    pub fn find_within(self, index: IndexId, query: Query<'_>, found: &mut Vec<RowId>) -> usize {
        let range = &self.ranges[index];
        if let Some(rows) = range.in_order(query) {
            found.extend(rows);
            return 0;
        }
        let mut misses = 0;
        let mut try_row = |row: RowId| {
            if range.admits(query, self.rows.record(row)) {
                found.push(row);
            } else {
                misses += 1;
            }
        };
        // With more cells than rows, it is quicker to try every row.
        let cells = range.in_cells(query, self.len + 16, &mut try_row);
        if cells.is_none() {
            for row in self.visible() {
                try_row(row);
            }
        }
        misses + cells.unwrap_or(0)
    }

    /// The least and greatest word on the axis of an ordered index that has no equal columns.
    pub fn extent(self, index: IndexId) -> Option<[Word; 2]> {
        let column = self.ranges[index].shape.axes[0].column();
        if let Some(mut rows) = self.in_order(index, Query { key: &[], bounds: &[EVERYWHERE] }) {
            let first = rows.next()?;
            let last = rows.next_back().unwrap_or(first);
            return Some([self.word(first, column), self.word(last, column)]);
        }
        self.span(column)
    }

    /// The least and greatest word in a column, found by going through every row.
    pub fn span(self, column: ColumnId) -> Option<[Word; 2]> {
        let spans = self.visible().map(|row| [self.word(row, column); 2]);
        spans.reduce(|[least, greatest], [word, _]| [least.min(word), greatest.max(word)])
    }
}
