//! Short runs of words.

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
