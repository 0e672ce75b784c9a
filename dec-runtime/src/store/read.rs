//! What the game can read of a store.

use dec_program::TableId;

use super::{RowId, Store};
use crate::value::{Reader, Writer};

impl Store {
    /// Reads the value of the key that `write` gives, if the table has it.
    #[inline]
    pub fn get<T>(
        &self,
        table: TableId,
        write: impl FnOnce(&mut Writer<'_>),
        read: impl FnOnce(&mut Reader<'_>) -> T,
    ) -> Option<T> {
        let mut key = Writer::looking(&self.boxes);
        write(&mut key);
        let table = &self.tables[table];
        let value = table.value(table.get(|column| key.words()[column])?)?;
        Some(read(&mut Reader::new(value, &self.boxes)))
    }

    pub fn sorted_rows(&self, id: TableId) -> Vec<RowId> {
        let table = &self.tables[id];
        let mut rows: Vec<RowId> = table.visible().collect();
        rows.sort_by(|&a, &b| self.rules.compare(id, 0, table.key(a), table.key(b), &self.boxes));
        rows
    }

    /// The rows of a table, in the order of their keys.
    pub fn rows(&self, table: TableId) -> impl ExactSizeIterator<Item = Reader<'_>> {
        self.sorted_rows(table).into_iter().map(move |row| Reader::new(self.tables[table].row(row), &self.boxes))
    }

    /// Every row that the game can read, as a rule would write it.
    pub fn describe(&self) -> Vec<String> {
        let is_readable = |&id: &TableId| {
            let table = &self.rules.program.tables[id];
            // A fluent that has definitions as well as effects keeps its state in its inbox.
            let has_state = self.rules.tables[id].is_state || table.inbox != id;
            !table.name.is_empty() && !table.transient && (table.reported || has_state)
        };
        let rows = |id: TableId| {
            self.sorted_rows(id)
                .into_iter()
                .map(move |row| self.rules.show_row(id, self.tables[id].row(row), &self.boxes))
        };
        self.rules.declared_tables().filter(is_readable).flat_map(rows).collect()
    }
}
