//! Finds the rows that have some columns given, for a game that can only read the world.
//!
//! The first search of a table by some columns builds an index on the side. Before the store next changes, that becomes
//! one of the table's own indexes, which ticks keep up. So each later search costs only what it finds.

use std::sync::{Mutex, MutexGuard, PoisonError};

use dec_plan::Indexes;
use dec_program::{ColumnId, TableId, Word};
use smallvec::SmallVec;

use super::Store;
use crate::table::RowId;
use crate::value::{Boxes, QuickMap, RowBuffer};

/// Each column of a row, if it is given.
pub(crate) type Pattern = SmallVec<[Option<Word>; 6]>;

/// A table with no more rows than this is simply gone through.
const FEW_ROWS: usize = 16;

/// What readers have left behind. A clone starts with nothing.
#[derive(Default)]
pub(super) struct Lookups(Mutex<ReaderCache>);

#[derive(Default)]
struct ReaderCache {
    indexes: Vec<SideIndex>,
    /// These boxes hold the program's strings, which are too many to box again for each question.
    spare_boxes: Option<Boxes>,
}

/// It holds only for as long as the store does not change.
struct SideIndex {
    table: TableId,
    columns: Vec<ColumnId>,
    rows: QuickMap<RowBuffer, Vec<RowId>>,
}

impl Clone for Lookups {
    fn clone(&self) -> Lookups {
        Lookups::default()
    }
}

impl Lookups {
    fn lock(&self) -> MutexGuard<'_, ReaderCache> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    /// Up to `most` rows that match, in no useful order. The pattern may stop before the last columns.
    pub fn matching(&self, id: TableId, pattern: &[Option<Word>], most: usize) -> Vec<RowId> {
        let table = self.table(id);
        let columns: SmallVec<[ColumnId; 6]> =
            ColumnId::first(pattern.len()).filter(|&column| pattern[column].is_some()).collect();
        let words: RowBuffer = pattern.iter().flatten().copied().collect();
        let matches = |row: &RowId| columns.iter().zip(&words).all(|(&column, &word)| table.word(*row, column) == word);
        let up_to_most = |rows: &[RowId]| rows[..most.min(rows.len())].to_vec();

        let has_whole_key = ColumnId::first(table.key_width()).all(|column| columns.contains(&column));
        if has_whole_key {
            return Vec::from_iter(table.get(&words).filter(matches));
        }
        if columns.is_empty() || table.len() <= FEW_ROWS {
            return table.visible().filter(matches).take(most).collect();
        }
        if let Some(index) = table.find_index(&columns) {
            return up_to_most(table.list(index, &words));
        }
        let indexes = &mut self.lookups.lock().indexes;
        let position = match indexes.iter().position(|index| index.table == id && index.columns == columns[..]) {
            Some(position) => position,
            None => {
                indexes.push(self.side_index(id, &columns));
                indexes.len() - 1
            }
        };
        up_to_most(indexes[position].rows.get(&words).map_or(&[], Vec::as_slice))
    }

    fn side_index(&self, id: TableId, columns: &[ColumnId]) -> SideIndex {
        let table = self.table(id);
        let mut rows: QuickMap<RowBuffer, Vec<RowId>> = QuickMap::default();
        for row in table.visible() {
            let key = columns.iter().map(|&column| table.word(row, column)).collect();
            rows.entry(key).or_default().push(row);
        }
        SideIndex { table: id, columns: columns.to_vec(), rows }
    }

    /// Must come between a [`Store::matching`] and the next change.
    #[inline]
    pub fn adopt_side_indexes(&mut self) {
        let cache = self.lookups.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        while let Some(index) = cache.indexes.pop() {
            self.tables.by_columns(index.table, &index.columns);
        }
    }

    /// Boxes in which the program's strings have their handles, for values that a reader makes.
    pub fn borrow_boxes(&self) -> Boxes {
        self.lookups.lock().spare_boxes.take().unwrap_or_else(|| Boxes::of_texts(&self.rules.program.texts))
    }

    /// Takes back what [`Store::borrow_boxes`] gave, for the next reader.
    pub fn return_boxes(&self, mut boxes: Boxes) {
        if boxes.is_due_for_collection() {
            boxes.collect(self.text_handles());
        }
        self.lookups.lock().spare_boxes = Some(boxes);
    }

    /// A pattern whose handles refer to `boxes`, with those of the store. Nothing if no row can match it.
    pub fn own_pattern(&self, id: TableId, pattern: &[Option<Word>], boxes: &Boxes) -> Option<Pattern> {
        let mut pattern = Pattern::from_slice(pattern);
        for column in &self.rules.tables[id].boxed {
            if let Some(Some(word)) = pattern.get_mut(column.index()) {
                *word = self.boxes.locate(boxes, *word)?;
            }
        }
        Some(pattern)
    }
}
