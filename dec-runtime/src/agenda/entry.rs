//! The rows of a pending table. Each is `due, key.., kind, value.., count`, and all but the count is its key there.

use dec_program::{Change, ColumnId, SourceId, Strength, Verb, Word};

use crate::Time;
use crate::rules::pending_column;

/// The kind of a landed row that is no effect, but the value that its key had before.
const EARLIER_VALUE: Word = -1;

/// An effect on some key.
#[derive(Clone, Copy)]
pub(crate) struct Effect<'a> {
    pub change: Change,
    pub source: SourceId,
    pub value: &'a [Word],
}

impl<'a> Effect<'a> {
    /// The rule, strength and verb of an effect in one word, which is never negative.
    #[inline(always)]
    pub fn kind(change: Change, source: SourceId) -> Word {
        (source.index() as Word) << 4 | (change.strength as Word) << 2 | change.verb as Word
    }

    /// The inverse of [`Effect::kind`].
    #[inline(always)]
    pub fn of_kind(kind: Word, value: &'a [Word]) -> Effect<'a> {
        let verb = match kind & 3 {
            0 => Verb::Set,
            1 => Verb::Clear,
            2 => Verb::Add,
            _ => Verb::Subtract,
        };
        let strength = match (kind >> 2) & 3 {
            0 => Strength::Release,
            1 => Strength::Trajectory,
            _ => Strength::Law,
        };
        let source = SourceId::new((kind >> 4) as usize);
        Effect { change: Change { verb, strength }, source, value }
    }
}

/// A row of a pending table: an effect, or the value that a key had before the effects that have landed on it.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub due: Time,
    pub key: &'a [Word],
    /// For an effect, its [`Effect::kind`].
    kind: Word,
    pub value: &'a [Word],
    /// How many bindings gave it, if it adds. Otherwise 1.
    pub count: Word,
}

impl<'a> Entry<'a> {
    #[inline]
    pub fn of_effect(due: Time, key: &'a [Word], effect: Effect<'a>) -> Entry<'a> {
        Entry { due, key, kind: Effect::kind(effect.change, effect.source), value: effect.value, count: 1 }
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
        pending_column(column, key_width)
    }

    /// Adds its key in the pending table, which is all of it but the count.
    #[inline]
    pub(super) fn push_key(&self, words: &mut Vec<Word>) {
        words.push(self.due);
        for &word in self.key {
            words.push(word);
        }
        words.push(self.kind);
        for &word in self.value {
            words.push(word);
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
        (self.kind != EARLIER_VALUE).then(|| Effect::of_kind(self.kind, self.value))
    }
}
