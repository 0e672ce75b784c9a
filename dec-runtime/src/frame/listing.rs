//! Copies rows of a store into a frame.

use dec_plan::Flag;
use dec_program::{TableId, Word};

use super::item::{HAD, HAS};
use super::{Group, RawFrame};
use crate::store::Store;
use crate::table::{Logged, RowId, same, with_width};

impl RawFrame {
    /// Adds the entries of a table's log at these positions, but for the rows that are as they were.
    /// Returns whether any were not.
    pub(super) fn add_changes(
        &mut self,
        store: &Store,
        id: TableId,
        positions: impl ExactSizeIterator<Item = usize>,
    ) -> bool {
        let table = store.table(id);
        let place = *table.place();
        let slots = table.rows.read();
        let log = table.table.log_words();
        let start = self.words.len();
        with_width!(place.key_width, |key_width| with_width!(place.value_width, |width| {
            let stride = 1 + key_width + 2 * width;
            let mut entries = self.words.appender(positions.len() * stride);
            for position in positions {
                let logged = Logged::read(&log[position * (1 + width)..][..1 + width]);
                let record = slots.record(logged.row);
                let is_visible = record[0] & place.bit(Flag::Visible) != 0;
                let value = &record[place.value..][..width];
                entries.push_with(stride, |entry| {
                    entry[0] = HAD * Word::from(logged.was_visible) + HAS * Word::from(is_visible);
                    entry[1..][..key_width].copy_from_slice(&record[1..][..key_width]);
                    entry[1 + key_width..][..width].copy_from_slice(logged.words);
                    entry[1 + key_width + width..].copy_from_slice(value);
                    // The entry stays only if the row has changed. `|` and `&` keep this free of branches.
                    (logged.was_visible != is_visible) | (is_visible & !same(logged.words, value))
                });
            }
        }));
        self.close_changes(store, id, start)
    }

    /// Adds visible rows as new, whatever they were before. Returns whether there were any.
    pub(super) fn add_fresh_rows(&mut self, store: &Store, id: TableId, rows: impl Iterator<Item = RowId>) -> bool {
        let table = store.table(id);
        let start = self.words.len();
        for row in rows {
            self.words.push(HAS);
            for &word in [table.key(row), table.last_value(row), table.last_value(row)].into_iter().flatten() {
                self.words.push(word);
            }
        }
        self.close_changes(store, id, start)
    }

    /// Adds the rows of a transient table as events, or as the rejected ones of another table.
    pub(super) fn add_events(&mut self, store: &Store, id: TableId, rejected_of: Option<TableId>) {
        let Some(group) = self.add_keys(store, id) else { return };
        let list = if rejected_of.is_some() { &mut self.rejected } else { &mut self.events };
        list.push(Group { table: rejected_of.unwrap_or(id), ..group });
    }

    /// Adds the entities on which a `forget` has landed.
    pub(crate) fn add_forgotten(&mut self, store: &Store, id: TableId) {
        let group = self.add_keys(store, id);
        self.forgotten.extend(group);
    }

    /// Adds the words of every row of a table that has no values.
    #[inline]
    fn add_keys(&mut self, store: &Store, id: TableId) -> Option<Group> {
        let table = store.table(id);
        if table.len() == 0 {
            return None;
        }
        let slots = table.rows.read();
        let start = self.words.len();
        with_width!(table.key_width(), |width| {
            let mut entries = self.words.appender(table.len() * (1 + width));
            table.for_each_visible(|row| {
                entries.push_with(1 + width, |entry| {
                    entry.copy_from_slice(&slots.record(row)[..1 + width]);
                    entry[0] = HAS;
                    true
                });
            });
        });
        self.import_boxes(store, id, start);
        Some(Group { at: store.now, table: id, start, count: table.len() })
    }

    /// Makes a group of the entries from `start` on, if there are any.
    #[inline(always)]
    fn close_changes(&mut self, store: &Store, id: TableId, start: usize) -> bool {
        let length = self.words.len() - start;
        if length > 0 {
            self.import_boxes(store, id, start);
            self.changes.push(Group { at: store.now, table: id, start, count: length / self.stride(id) });
        }
        length > 0
    }

    /// Gives the entries from `start` on boxes of the frame's own, in place of the store's.
    #[inline]
    fn import_boxes(&mut self, store: &Store, id: TableId, start: usize) {
        let info = &store.rules.tables[id];
        let value_width = info.shape.width - info.shape.key_width;
        for column in &info.boxed {
            let stride = self.stride(id);
            let is_in_key = column.index() < info.shape.key_width;
            let in_key_or_old = 1 + column.index();
            let in_new = in_key_or_old + value_width;
            for entry in self.words[start..].chunks_exact_mut(stride) {
                if is_in_key || entry[0] & HAD != 0 {
                    entry[in_key_or_old] = self.boxes.import(&store.boxes, entry[in_key_or_old]);
                }
                if !is_in_key && entry[0] & HAS != 0 {
                    entry[in_new] = self.boxes.import(&store.boxes, entry[in_new]);
                }
            }
        }
    }
}
