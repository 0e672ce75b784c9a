//! Draws. "A draw depends only on the seed, the instant, the rule and the binding."
//!
//! The recipe is that of "Draws" in docs/architecture.md. The checker gives each place that draws its salt.

use crate::Time;
use crate::value::Value;

/// How far the weights of a `one_of` may sum past 1.
const TOLERANCE: f64 = 1e-9;

/// The 64 random bits of one draw.
pub(crate) fn bits(seed: u64, now: Time, salt: u64, binding: &[Value]) -> u64 {
    let columns = binding.iter().map(fingerprint);
    [seed, now.cast_unsigned(), salt].into_iter().chain(columns).fold(0, mix)
}

/// The branch that a `one_of` takes, or the number of branches for the remainder. Bad weights give no value.
pub(crate) fn branch(bits: u64, weights: &[f64]) -> Option<usize> {
    if weights.iter().any(|&weight| weight < 0.0) || weights.iter().sum::<f64>() > 1.0 + TOLERANCE {
        return None;
    }
    let point = (bits >> 11) as f64 / 2_f64.powi(53);
    let mut end = 0.0;
    for (position, weight) in weights.iter().enumerate() {
        end += weight;
        if point < end {
            return Some(position);
        }
    }
    Some(weights.len())
}

/// The position that a `pick` takes among its bindings, which are in ascending order.
pub(crate) fn position(bits: u64, count: usize) -> usize {
    (bits % count as u64) as usize
}

/// One step of SplitMix64.
fn mix(state: u64, next: u64) -> u64 {
    let mut bits = (state.rotate_left(23) ^ next).wrapping_add(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}

fn fingerprint(value: &Value) -> u64 {
    const TOP_BIT: u64 = 1 << 63;
    match value {
        Value::Int(number) => number.cast_unsigned(),
        Value::Wide(number) => number ^ TOP_BIT,
        Value::Float(_) if value.as_float() < 0.0 => value.as_float().to_bits() ^ !TOP_BIT,
        Value::Float(_) => value.as_float().to_bits(),
        Value::Text(text) => {
            let word = |piece: &[u8]| {
                let mut bytes = [0; 8];
                bytes[..piece.len()].copy_from_slice(piece);
                bytes[7] = piece.len() as u8;
                u64::from_be_bytes(bytes) ^ TOP_BIT
            };
            text.as_bytes().chunks(7).map(word).fold(0, mix)
        }
        Value::Extern(_, fields) if let [number @ (Value::Int(_) | Value::Wide(_) | Value::Float(_))] = &fields[..] => {
            fingerprint(number)
        }
        Value::List(columns) | Value::Extern(_, columns) => columns.iter().map(fingerprint).fold(0, mix),
    }
}
