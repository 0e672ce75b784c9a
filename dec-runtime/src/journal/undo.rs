//! What has been overwritten.

use dec_program::{TableId, Word};

use crate::rules::Rules;
use crate::store::Store;
use crate::table::TableRef;
use crate::value::Boxes;

/// Keys with the values that they had, oldest first.
#[derive(Clone, Default)]
pub(crate) struct Undo {
    /// For each: the key, the value if it had one, the table, and whether it had. So they are read from the end.
    words: Vec<Word>,
}

/// One key, as it was.
pub(crate) struct Overwritten<'a> {
    pub table: TableId,
    pub key: &'a [Word],
    pub value: Option<&'a [Word]>,
}

impl Undo {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Copies what the logs of the `wanted` tables say has changed, and clears them. Views are left out unless
    /// `with_views` is set.
    #[inline]
    pub fn take_logs(&mut self, store: &mut Store, with_views: bool, wanted: impl Fn(TableId) -> bool) {
        for position in 0..store.tables.touched.len() {
            let id = store.tables.touched[position];
            if !wanted(id) || !store.tables[id].has_log() {
                continue;
            }
            if store.rules.tables[id].is_state || with_views {
                self.note_changes(id, store.table(id));
            }
            store.tables.write(id).clear_log();
        }
    }

    fn note_changes(&mut self, id: TableId, table: TableRef<'_>) {
        for logged in table.changes() {
            for &word in table.key(logged.row).iter().chain(logged.value().unwrap_or_default()) {
                self.words.push(word);
            }
            self.words.extend([id.index() as Word, logged.was_visible.into()]);
        }
    }

    /// Adds the keys of another, and copies their boxes.
    pub fn append(&mut self, other: &Undo, rules: &Rules, from: &Boxes, to: &mut Boxes) {
        let start = self.words.len();
        self.words.extend_from_slice(&other.words);
        if from.is_empty() {
            return;
        }
        let mut rest = &mut self.words[start..];
        while let [earlier @ .., table, had_value] = rest {
            let table = TableId::new(*table as usize);
            let row_start = earlier.len() - width(rules, table, *had_value != 0);
            let (older, row) = earlier.split_at_mut(row_start);
            rules.import_row(table, row, from, to);
            rest = older;
        }
    }

    pub fn newest_first<'a>(&'a self, rules: &'a Rules) -> impl Iterator<Item = Overwritten<'a>> {
        let mut rest = self.words.as_slice();
        std::iter::from_fn(move || {
            let had_value = *rest.split_off_last()? != 0;
            let table = TableId::new(*rest.split_off_last()? as usize);
            let row_start = rest.len() - width(rules, table, had_value);
            let row = rest.split_off(row_start..)?;
            let (key, value) = row.split_at(rules.tables[table].shape.key_width);
            Some(Overwritten { table, key, value: had_value.then_some(value) })
        })
    }
}

#[inline]
fn width(rules: &Rules, table: TableId, has_value: bool) -> usize {
    let shape = &rules.tables[table].shape;
    if has_value { shape.width } else { shape.key_width }
}
