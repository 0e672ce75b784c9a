//! Hashes that are the same in every process and release, because draws depend on them.

/// Folds `value` into `state`, with the SplitMix64 finalizer.
#[inline]
pub fn mix(state: u64, value: u64) -> u64 {
    let mut z = (state.rotate_left(23) ^ value).wrapping_add(0x9E37_79B9_7F4A_7C15);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// The hash of a rule's text or name.
pub fn hash_text(text: &str) -> u64 {
    crate::pack_text(text).fold(0, |state, word| mix(state, word as u64))
}

/// What draws and saves know a rule by: the hash of its name or text, and how many earlier rules have the same.
pub fn rule_identity(hash: u64, earlier_duplicates: u64) -> u64 {
    mix(hash, earlier_duplicates + 1)
}
