//! Hashes wide enough to stand for what they hash. Those of rows are added up, since rows come in no order.

use dec_program::{ColumnId, TableId, Word, mix};

use super::Store;
use crate::Time;
use crate::rules::{LANDED, Rules};
use crate::value::Boxes;

pub(crate) type Digest = u128;

/// Two hashes of the words, side by side. `kind` tells apart equal words that mean different things.
pub(crate) fn digest(kind: usize, words: impl IntoIterator<Item = Word>) -> Digest {
    let mut low = mix(1, kind as u64);
    let mut high = mix(2, kind as u64);
    for word in words {
        low = mix(low, word as u64);
        high = mix(high, !word as u64);
    }
    Digest::from(high) << 64 | Digest::from(low)
}

/// A digest as words, so that it can be a part of another.
pub(crate) fn halves(digest: Digest) -> [Word; 2] {
    [digest as Word, (digest >> 64) as Word]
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
        let mut sum: Digest = 0;
        for id in tables {
            if self.tables[id].len() == 0 {
                continue;
            }
            let table = self.table(id);
            for row in table.visible() {
                sum = sum.wrapping_add(self.rules.digest_row(id, &table.row(row), &self.boxes, self.now));
            }
        }
        sum
    }
}
