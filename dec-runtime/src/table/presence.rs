//! The visible rows of one table, so that listing them takes no look at the other records of its family.
//!
//! It is a bit set with two levels. The upper one lets a scan pass over 4,096 empty slots at a time.

use super::RowId;

const BITS: usize = u64::BITS as usize;

#[derive(Clone, Default)]
pub(super) struct Presence {
    /// A bit for each slot.
    words: Vec<u64>,
    /// A bit for each of those words that is not 0.
    summary: Vec<u64>,
}

impl Presence {
    #[inline(always)]
    pub fn insert_all(&mut self, mut rows: &[RowId]) {
        while let Some(beyond) = insert_within(&mut self.words, &mut self.summary, rows) {
            rows = &rows[beyond..];
            self.grow(rows[0].index() / BITS);
        }
    }

    #[cold]
    fn grow(&mut self, word: usize) {
        self.words.resize((word + 1).next_power_of_two(), 0);
        self.summary.resize(self.words.len().div_ceil(BITS), 0);
    }

    #[inline(always)]
    pub fn remove_all(&mut self, rows: &[RowId]) {
        let words = self.words.as_mut_slice();
        let summary = self.summary.as_mut_slice();
        for row in rows {
            let word = row.index() / BITS;
            words[word] &= !(1 << (row.index() % BITS));
            summary[word / BITS] &= !(u64::from(words[word] == 0) << (word % BITS));
        }
    }

    /// Removes every row, and calls `visit` on each.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(RowId)) {
        for (position, summary) in self.summary.iter_mut().enumerate() {
            for word in ones(std::mem::take(summary), position) {
                for slot in ones(std::mem::take(&mut self.words[word]), word) {
                    visit(RowId::new(slot));
                }
            }
        }
    }

    /// Quicker than [`Presence::iter`].
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(RowId)) {
        for (position, &summary) in self.summary.iter().enumerate() {
            for word in ones(summary, position) {
                for slot in ones(self.words[word], word) {
                    visit(RowId::new(slot));
                }
            }
        }
    }

    #[inline]
    pub fn iter(&self) -> Iter<'_> {
        Iter { presence: self, bits: 0, word: 0, next_word: 0 }
    }

    #[inline]
    pub fn first_from(&self, slot: usize) -> Option<RowId> {
        let word = slot / BITS;
        let bits = self.words.get(word)? & (u64::MAX << (slot % BITS));
        Iter { presence: self, bits, word, next_word: word + 1 }.next()
    }

    /// The first word from this one on that is not 0.
    #[inline]
    fn first_word_from(&self, word: usize) -> Option<usize> {
        let mut position = word / BITS;
        let mut bits = self.summary.get(position)? & (u64::MAX << (word % BITS));
        while bits == 0 {
            position += 1;
            bits = *self.summary.get(position)?;
        }
        Some(position * BITS + bits.trailing_zeros() as usize)
    }
}

/// Inserts rows up to the first that there is no word for, and gives the position of that one.
#[inline(always)]
fn insert_within(words: &mut [u64], summary: &mut [u64], rows: &[RowId]) -> Option<usize> {
    for (position, row) in rows.iter().enumerate() {
        let word = row.index() / BITS;
        let Some(bits) = words.get_mut(word) else { return Some(position) };
        *bits |= 1 << (row.index() % BITS);
        summary[word / BITS] |= 1 << (word % BITS);
    }
    None
}

/// The positions of the bits that are set in the word at `position`.
#[inline(always)]
fn ones(mut bits: u64, position: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(position * BITS + bit)
    })
}

#[derive(Clone)]
pub(super) struct Iter<'a> {
    presence: &'a Presence,
    /// What is left of the word at position `word`.
    bits: u64,
    word: usize,
    next_word: usize,
}

impl Iterator for Iter<'_> {
    type Item = RowId;

    #[inline(always)]
    fn next(&mut self) -> Option<RowId> {
        if self.bits == 0 {
            self.word = self.presence.first_word_from(self.next_word)?;
            self.next_word = self.word + 1;
            self.bits = self.presence.words[self.word];
        }
        let bit = self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(RowId::new(self.word * BITS + bit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_lists_what_was_inserted_and_not_removed() {
        let mut presence = Presence::default();
        presence.insert_all(&[0, 63, 70_000, 64, 4095, 4096, 9000].map(RowId::new));
        presence.remove_all(&[64, 9000].map(RowId::new));
        let left = [0, 63, 4095, 4096, 70_000].map(RowId::new);
        assert_eq!(presence.iter().collect::<Vec<_>>(), left);
        assert_eq!(
            [63, 64, 4097, 70_001].map(|slot| presence.first_from(slot)),
            [Some(left[1]), Some(left[2]), Some(left[4]), None]
        );

        let mut drained = Vec::new();
        presence.drain(|row| drained.push(row));
        assert_eq!(drained, left);
        assert_eq!(presence.iter().next(), None);
    }
}
