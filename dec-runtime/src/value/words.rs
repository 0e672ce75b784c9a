//! Short runs of words.

use std::hash::{BuildHasherDefault, Hasher};

use dec_program::Word;
use smallvec::SmallVec;

/// A row that is being put together. Most fit without allocating.
pub(crate) type RowBuffer = SmallVec<[Word; 12]>;

/// A quick hash for tables in memory. No draw, checksum or save depends on it.
#[inline]
pub(crate) fn hash_words(count: usize, word: impl Fn(usize) -> Word) -> u64 {
    let fold = |state: u64, position| {
        let product = u128::from(state ^ word(position) as u64) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    (0..count).fold(0x243F_6A88_85A3_08D3, fold)
}

/// A hash map that needs no entropy. Its order is no part of any result.
pub(crate) type QuickMap<K, V> = hashbrown::HashMap<K, V, BuildHasherDefault<QuickHasher>>;

#[derive(Default)]
pub(crate) struct QuickHasher(u64);

impl Hasher for QuickHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        for &word in words {
            self.write_u64(u64::from_ne_bytes(word));
        }
        for &byte in rest {
            self.write_u64(byte.into());
        }
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = hash_words(1, |_| (self.0 ^ word) as Word);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
