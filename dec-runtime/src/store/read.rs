//! What the game can read of a store.

use dec_program::TableId;

use super::Store;
use crate::table::RowId;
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
        let table = self.table(table);
        let row = table.find(key.words())?;
        let value = table.value(row)?;
        Some(read(&mut Reader::new(value, &self.boxes)))
    }

    pub fn sorted_rows(&self, id: TableId) -> Vec<RowId> {
        let table = self.table(id);
        let mut rows = Vec::with_capacity(table.len());
        rows.extend(table.visible());
        if !self.rules.tables[id].boxed.is_empty() {
            rows.sort_by(|&a, &b| self.rules.compare(id, 0, table.key(a), table.key(b), &self.boxes));
        } else if !table.is_in_key_order() {
            rows.sort_by_key(|&row| table.key(row));
        }
        rows
    }

    /// Reads the rows of a table, in the order of their keys.
    pub fn rows<T>(&self, id: TableId, read: impl Fn(&mut Reader<'_>) -> T) -> impl ExactSizeIterator<Item = T> {
        let table = self.table(id);
        self.sorted_rows(id).into_iter().map(move |row| match table.joined_row(row) {
            Some(words) => read(&mut Reader::new(words, &self.boxes)),
            None => read(&mut Reader::new(&table.row(row), &self.boxes)),
        })
    }

    /// Every row that the game can read, as a rule would write it.
    pub fn describe(&self) -> Vec<String> {
        let is_readable = |&id: &TableId| {
            let table = &self.rules.program.tables[id];
            // A fluent that has definitions as well as effects keeps its state in its inbox.
            let has_state = self.rules.tables[id].is_state || table.inbox != id;
            !table.name.is_empty() && !table.transient && (table.reported || has_state) && !self.rules.is_loan(id)
        };
        let mut lines = Vec::new();
        for id in self.rules.declared_tables().filter(is_readable) {
            for row in self.sorted_rows(id) {
                lines.push(self.rules.show_row(id, &self.table(id).row(row), &self.boxes));
            }
        }
        lines
    }
}
