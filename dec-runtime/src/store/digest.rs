//! Hashes wide enough to stand for what they hash. Those of rows are added up, since rows come in no order.

use dec_program::{ColumnId, TableId, Word, mix};

use super::Store;
use crate::Time;
use crate::rules::{LANDED, Rules};
use crate::value::Boxes;

pub(crate) type Digest = u128;

pub(crate) fn digest(kind: usize, words: impl IntoIterator<Item = Word>) -> Digest {
    let start = (mix(1, kind as u64), mix(2, kind as u64));
    let (low, high) =
        words.into_iter().fold(start, |(low, high), word| (mix(low, word as u64), mix(high, !word as u64)));
    Digest::from(high) << 64 | Digest::from(low)
}

impl Rules {
    /// The instant in a row of the agenda counts from `now`.
    pub(crate) fn digest_row(&self, id: TableId, row: &[Word], boxes: &Boxes, now: Time) -> Digest {
        let info = &self.tables[id];
        let word = |(column, &word): (usize, &Word)| match column {
            0 if info.shape.is_keyed_by_time && word != LANDED => word - now,
            _ if info.boxed.contains(&ColumnId::new(column)) => boxes.fingerprint(word) as Word,
            _ => word,
        };
        digest(info.number, row.iter().enumerate().map(word))
    }
}

impl Store {
    pub fn digest(&self, tables: impl IntoIterator<Item = TableId>) -> Digest {
        let rows = tables
            .into_iter()
            .filter(|&id| self.tables[id].len() > 0)
            .flat_map(|id| self.tables[id].visible().map(move |row| (id, row)));
        rows.fold(0, |sum, (id, row)| {
            sum.wrapping_add(self.rules.digest_row(id, &self.table(id).row(row), &self.boxes, self.now))
        })
    }
}
