//! Every scalar is one word, encoded so that words compare as their values do.

/// One column of a row.
pub type Word = i64;

/// The word of a float. Both zeros give the same word.
#[inline]
pub fn from_float(value: f64) -> Word {
    flip_negative((value + 0.0).to_bits() as i64)
}

/// The float in a word.
#[inline]
pub fn to_float(word: Word) -> f64 {
    f64::from_bits(flip_negative(word) as u64)
}

/// The bits of negative floats sort backwards; this turns them round, and is its own inverse.
#[inline]
fn flip_negative(bits: i64) -> i64 {
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

/// The word of a `u64`.
#[inline]
pub fn from_unsigned(value: u64) -> Word {
    value as i64 ^ i64::MIN
}

/// The `u64` in a word.
#[inline]
pub fn to_unsigned(word: Word) -> u64 {
    (word ^ i64::MIN) as u64
}

const BYTES_IN_A_WORD: usize = 7;

/// Text as words of seven bytes and a length, which sort as the text does.
pub fn pack_text(text: &str) -> impl Iterator<Item = Word> {
    text.as_bytes().chunks(BYTES_IN_A_WORD).map(|chunk| {
        let mut bytes = [0; 8];
        bytes[..chunk.len()].copy_from_slice(chunk);
        bytes[BYTES_IN_A_WORD] = chunk.len() as u8;
        from_unsigned(u64::from_be_bytes(bytes))
    })
}

/// The inverse of [`pack_text`].
pub fn unpack_text(words: &[Word]) -> String {
    let mut text = Vec::with_capacity(words.len() * BYTES_IN_A_WORD);
    for &word in words {
        let bytes = to_unsigned(word).to_be_bytes();
        let length = usize::from(bytes[BYTES_IN_A_WORD]).min(BYTES_IN_A_WORD);
        text.extend_from_slice(&bytes[..length]);
    }
    String::from_utf8(text).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_keep_their_order_and_value() {
        let floats = [f64::NEG_INFINITY, -2.5, -1e-300, 0.0, 1e-300, 1.0, f64::MAX, f64::INFINITY];
        assert!(floats.map(from_float).is_sorted_by(|a, b| a < b));
        assert_eq!(floats.map(from_float).map(to_float), floats);
        assert_eq!(from_float(-0.0), from_float(0.0));
    }

    #[test]
    fn text_keeps_its_order_and_value() {
        let texts = ["", "\0", "a", "a\0", "abcdefg", "abcdefg\0", "abcdefgh", "b", "é", "日本語のテキスト"];
        let packed = texts.map(|text| pack_text(text).collect::<Vec<_>>());
        assert!(packed.is_sorted_by(|a, b| a < b));
        assert_eq!(packed.map(|words| unpack_text(&words)), texts);
    }
}
