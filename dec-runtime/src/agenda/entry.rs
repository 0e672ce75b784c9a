//! The rows of a pending table.

use dec_program::{Change, ColumnId, SourceId, Strength, Verb, Word};

use crate::Time;

/// The kind of a landed row that is no effect, but the value that its key had before.
const EARLIER_VALUE: Word = -1;

/// An effect on some key.
#[derive(Clone, Copy)]
pub(crate) struct Effect<'a> {
    pub change: Change,
    pub source: SourceId,
    pub value: &'a [Word],
}

/// A row of a pending table: an effect, or the value that a key had before the effects that have landed on it.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub due: Time,
    pub key: &'a [Word],
    /// For an effect, its rule, strength and verb in one word.
    kind: Word,
    pub value: &'a [Word],
    /// How many bindings gave it, if it adds. Otherwise 1.
    pub count: Word,
}

impl<'a> Entry<'a> {
    #[inline]
    pub fn of_effect(due: Time, key: &'a [Word], effect: Effect<'a>) -> Entry<'a> {
        let Change { verb, strength } = effect.change;
        let kind = (effect.source.index() as Word) << 4 | (strength as Word) << 2 | verb as Word;
        Entry { due, key, kind, value: effect.value, count: 1 }
    }

    #[inline]
    pub fn of_earlier_value(key: &'a [Word], value: &'a [Word]) -> Entry<'a> {
        Entry { due: super::LANDED, key, kind: EARLIER_VALUE, value, count: 1 }
    }

    /// `key_width` is that of the table which the effect is on.
    #[inline]
    pub fn read(row: &'a [Word], key_width: usize) -> Entry<'a> {
        let last = row.len() - 1;
        Entry {
            due: row[0],
            key: &row[1..=key_width],
            kind: row[key_width + 1],
            value: &row[key_width + 2..last],
            count: row[last],
        }
    }

    /// Where a pending table has this column of the table that its effects are on.
    pub fn column(column: ColumnId, key_width: usize) -> ColumnId {
        ColumnId::new(column.index() + if column.index() < key_width { 1 } else { 2 })
    }

    /// One word of its key in the pending table, which is all of it but the count.
    #[inline(always)]
    pub(super) fn word(&self, column: usize) -> Word {
        match column {
            0 => self.due,
            _ if column <= self.key.len() => self.key[column - 1],
            _ if column == self.key.len() + 1 => self.kind,
            _ => self.value[column - self.key.len() - 2],
        }
    }

    /// The inverse of [`Entry::read`].
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn words(&self) -> Vec<Word> {
        [&[self.due], self.key, &[self.kind], self.value, &[self.count]].concat()
    }

    /// The key, and the value if that is one which the key gets or had.
    pub fn row(&self) -> Vec<Word> {
        let has_value = self.effect().is_none_or(|effect| effect.change.verb == Verb::Set);
        [self.key, if has_value { self.value } else { &[] }].concat()
    }

    /// Nothing if the entry is the value that the key had before.
    #[inline]
    pub fn effect(&self) -> Option<Effect<'a>> {
        let kind = u64::try_from(self.kind).ok()?;
        let verb = Verb::NAMED[(kind & 3) as usize].0;
        let strength = Strength::ALL[(kind >> 2 & 3) as usize];
        let source = SourceId::new((kind >> 4) as usize);
        Some(Effect { change: Change { verb, strength }, source, value: self.value })
    }
}
