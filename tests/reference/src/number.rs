//! Arithmetic, which is Rust's own in each type. `None` is "no value".
//!
//! "An expression has no value if it overflows, divides by zero or gives NaN. Unlike Rust's, an `as` whose value does
//! not fit is an overflow."

use dec_program::{Math, Num};

use crate::value::Value;

/// Applies an operator or a method. One with a single operand ignores `b`.
pub(crate) fn apply(math: Math, num: Num, a: &Value, b: &Value) -> Option<Value> {
    let divides = matches!(math, Math::Div | Math::Rem | Math::DivEuclid | Math::RemEuclid);
    let integer = match num {
        Num::F32 | Num::F64 if divides && b.as_float() == 0.0 => return None,
        Num::F32 => return checked_float(apply_f32(math, a.as_float() as f32, b.as_float() as f32).into(), &[a, b]),
        Num::F64 => return checked_float(apply_f64(math, a.as_float(), b.as_float()), &[a, b]),
        Num::I8 => apply_i8,
        Num::I16 => apply_i16,
        Num::I32 => apply_i32,
        Num::I64 | Num::Isize => apply_i64,
        Num::U8 => apply_u8,
        Num::U16 => apply_u16,
        Num::U32 => apply_u32,
        Num::U64 | Num::Usize => apply_u64,
    };
    Value::integer(integer(math, a.as_integer(), b.as_integer())?, num)
}

macro_rules! integer_arithmetic {
    ($($name:ident $ty:ty),*) => {$(
        fn $name(math: Math, wide_a: i128, wide_b: i128) -> Option<i128> {
            let a = wide_a as $ty;
            let b = wide_b as $ty;
            let result = match math {
                Math::Add => a.checked_add(b)?,
                Math::Sub => a.checked_sub(b)?,
                Math::Mul => a.checked_mul(b)?,
                Math::Div => a.checked_div(b)?,
                // "`i32::MIN % -1` is 0."
                Math::Rem | Math::RemEuclid if wide_b == -1 => 0,
                Math::Rem => a.checked_rem(b)?,
                Math::Neg => a.checked_neg()?,
                Math::Abs => wide_a.abs().try_into().ok()?,
                Math::Signum => wide_a.signum().try_into().ok()?,
                Math::Min => a.min(b),
                Math::Max => a.max(b),
                Math::DivEuclid => a.checked_div_euclid(b)?,
                Math::RemEuclid => a.checked_rem_euclid(b)?,
                Math::Pow => a.checked_pow(wide_b as u32)?,
                Math::SaturatingAdd => a.saturating_add(b),
                Math::SaturatingSub => a.saturating_sub(b),
                Math::BitAnd => a & b,
                Math::BitOr => a | b,
                Math::BitXor => a ^ b,
                Math::Shl => a.checked_shl(wide_b.try_into().ok()?)?,
                Math::Shr => a.checked_shr(wide_b.try_into().ok()?)?,
                _ => panic!("{math:?} is not for integers"),
            };
            Some(result.into())
        }
    )*};
}
integer_arithmetic!(apply_i8 i8, apply_i16 i16, apply_i32 i32, apply_i64 i64);
integer_arithmetic!(apply_u8 u8, apply_u16 u16, apply_u32 u32, apply_u64 u64);

/// The operators are those of `f32`. "A method of `f32` is worked out in `f64`, and rounded once."
fn apply_f32(math: Math, a: f32, b: f32) -> f32 {
    match math {
        Math::Add => a + b,
        Math::Sub => a - b,
        Math::Mul => a * b,
        Math::Div => a / b,
        Math::Rem => a % b,
        _ => apply_f64(math, a.into(), b.into()) as f32,
    }
}

fn apply_f64(math: Math, a: f64, b: f64) -> f64 {
    match math {
        Math::Add => a + b,
        Math::Sub => a - b,
        Math::Mul => a * b,
        Math::Div => a / b,
        Math::Rem => a % b,
        Math::Neg => -a,
        Math::Abs => a.abs(),
        Math::Signum => a.signum(),
        Math::Min => a.min(b),
        Math::Max => a.max(b),
        Math::DivEuclid => a.div_euclid(b),
        Math::RemEuclid => a.rem_euclid(b),
        Math::Sqrt => a.sqrt(),
        Math::Floor => a.floor(),
        Math::Ceil => a.ceil(),
        Math::Round => a.round(),
        Math::Trunc => a.trunc(),
        Math::ToRadians => a.to_radians(),
        Math::ToDegrees => a.to_degrees(),
        Math::Sin => libm::sin(a),
        Math::Cos => libm::cos(a),
        Math::Tan => libm::tan(a),
        Math::Asin => libm::asin(a),
        Math::Acos => libm::acos(a),
        Math::Atan => libm::atan(a),
        Math::Atan2 => libm::atan2(a, b),
        Math::Hypot => libm::hypot(a, b),
        Math::Exp => libm::exp(a),
        Math::Ln => libm::log(a),
        Math::Powf => libm::pow(a, b),
        _ => panic!("{math:?} is not for floats"),
    }
}

/// "A float overflows if it becomes infinite, unless an operand is infinite already."
fn checked_float(result: f64, operands: &[&Value]) -> Option<Value> {
    let may_be_infinite = operands.iter().any(|operand| operand.as_float().is_infinite());
    let has_value = result.is_finite() || (result.is_infinite() && may_be_infinite);
    has_value.then(|| Value::float(result))
}

/// `as`.
pub(crate) fn cast(value: &Value, to: Num) -> Option<Value> {
    match (value, to) {
        (Value::Float(_), Num::F32) => checked_float((value.as_float() as f32).into(), &[value]),
        (Value::Float(_), Num::F64) => Some(value.clone()),
        // `as i128` stops at limits that no type of ours reaches.
        (Value::Float(_), _) => Value::integer(value.as_float() as i128, to),
        (_, Num::F32) => Some(Value::float((value.as_integer() as f32).into())),
        (_, Num::F64) => Some(Value::float(value.as_integer() as f64)),
        _ => Value::integer(value.as_integer(), to),
    }
}

/// Adds floats to `start`, in ascending order.
pub(crate) fn add_floats(start: Value, mut items: Vec<Value>, num: Num) -> Option<Value> {
    items.sort();
    let mut total = start;
    for item in &items {
        total = apply(Math::Add, num, &total, item)?;
    }
    Some(total)
}

/// "Integers add exactly and are checked once; floats add in ascending order."
pub(crate) fn sum(items: Vec<Value>, num: Num) -> Option<Value> {
    match num {
        Num::F32 | Num::F64 => add_floats(Value::float(0.0), items, num),
        _ => Value::integer(items.iter().map(Value::as_integer).sum(), num),
    }
}
