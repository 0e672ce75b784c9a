//! Draws. "A draw depends only on the seed, the instant, the rule and the binding."
//!
//! The recipe is that of "Draws" in docs/architecture.md. The checker gives each place that draws its salt.

use dec_program::Num;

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
    let point = fraction(bits);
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

/// A number from 0 to below `count`, for `random` and for a `pick` of several.
fn below(bits: u64, count: u128) -> u128 {
    ((u128::from(bits) << 64) + u128::from(mix(bits, 1))) % count
}

fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / 2_f64.powi(53)
}

/// `random(low..high)`. An empty range gives no value.
pub(crate) fn number(bits: u64, num: Num, [low, high]: [&Value; 2], inclusive: bool) -> Option<Value> {
    if low > high || (low == high && !inclusive) {
        return None;
    } else if !matches!(num, Num::F32 | Num::F64) {
        let count = high.as_integer() - low.as_integer() + i128::from(inclusive);
        return Value::integer(low.as_integer() + below(bits, count as u128) as i128, num);
    }
    let (low, high) = (low.as_float(), high.as_float());
    if !low.is_finite() || !high.is_finite() {
        return None;
    }
    let mut drawn = (low * (1.0 - fraction(bits)) + high * fraction(bits)).clamp(low, high);
    if num == Num::F32 {
        drawn = f64::from(drawn as f32);
    }
    Some(Value::float(if drawn < high || inclusive { drawn } else { low }))
}

/// "So many different bindings, or all if there are fewer." `bits` gives those of a draw with this salt.
pub(crate) fn sample(
    mut left: Vec<&[Value]>,
    count: i128,
    is_weighted: bool,
    salt: u64,
    bits: impl Fn(u64) -> u64,
) -> Option<Value> {
    let mut taken = Vec::new();
    if count >= left.len() as i128 {
        taken.append(&mut left);
    }
    while !left.is_empty() && (taken.len() as i128) < count {
        let bits = bits(mix(salt, taken.len() as u64));
        let mut position = below(bits, left.len() as u128) as usize;
        if is_weighted {
            let ends: Vec<f64> = left
                .iter()
                .scan(0.0, |sum, item| {
                    *sum += item.last()?.as_float();
                    Some(*sum)
                })
                .collect();
            let total = Some(ends[ends.len() - 1]).filter(|total| total.is_finite())?;
            position = ends.iter().position(|&end| fraction(bits) * total < end).unwrap_or(ends.len() - 1);
        }
        taken.push(left.swap_remove(position));
    }
    Some(Value::List(taken.concat().into()))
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
