//! Plain values. The checker has flattened structs, tuples, options and enums into columns, so a value is one column.

use std::cmp::Ordering;
use std::rc::Rc;

use dec_program::Num;

/// The columns of some values, side by side.
pub type Row = Rc<[Value]>;

/// One column. Two values of one type are ordered as in Rust.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// An integer that `i64` can always hold, a `bool`, a `char`, or the tag of an enum or an option.
    Int(i64),
    /// A `u64` or a `usize`.
    Wide(u64),
    /// An `f64`, or an `f32` as the `f64` of the same value.
    Float(Float),
    /// A string.
    Text(Rc<str>),
    /// The columns of a list's items.
    List(Row),
    /// The name of an extern type, and the fields of a value. Both are empty where it only pads an enum or an option.
    Extern(&'static str, Row),
}

impl Value {
    /// A `bool`.
    pub fn truth(holds: bool) -> Value {
        Value::Int(holds.into())
    }

    /// A float. `-0.0` is `0.0`.
    pub fn float(number: f64) -> Value {
        Value::Float(Float(if number == 0.0 { 0.0 } else { number }))
    }

    /// The integer as a value of this type, if it fits.
    pub(crate) fn integer(number: i128, num: Num) -> Option<Value> {
        let (least, greatest) = limits(num);
        if number < least || number > greatest {
            return None;
        }
        Some(match num {
            Num::U64 | Num::Usize => Value::Wide(number as u64),
            _ => Value::Int(number as i64),
        })
    }

    pub(crate) fn is_true(&self) -> bool {
        *self == Value::truth(true)
    }

    /// The number in an integer.
    ///
    /// # Panics
    /// If it is anything else.
    pub fn as_integer(&self) -> i128 {
        match *self {
            Value::Int(number) => number.into(),
            Value::Wide(number) => number.into(),
            _ => panic!("{self:?} is not an integer"),
        }
    }

    /// The number in a float.
    ///
    /// # Panics
    /// If it is anything else.
    pub fn as_float(&self) -> f64 {
        let Value::Float(Float(number)) = *self else { panic!("{self:?} is not a float") };
        number
    }

    /// The columns within a list or an extern value. Other values have none.
    pub fn parts(&self) -> &[Value] {
        match self {
            Value::List(parts) | Value::Extern(_, parts) => parts,
            _ => &[],
        }
    }

    pub(crate) fn has_nan(&self) -> bool {
        match self {
            Value::Float(Float(number)) => number.is_nan(),
            _ => self.parts().iter().any(Value::has_nan),
        }
    }
}

/// The least and the greatest value of an integer type.
pub(crate) fn limits(num: Num) -> (i128, i128) {
    let signed = |bits: u32| (-(1 << (bits - 1)), (1 << (bits - 1)) - 1);
    let unsigned = |bits: u32| (0, (1 << bits) - 1);
    match num {
        Num::I8 => signed(8),
        Num::I16 => signed(16),
        Num::I32 => signed(32),
        Num::I64 | Num::Isize => signed(64),
        Num::U8 => unsigned(8),
        Num::U16 => unsigned(16),
        Num::U32 => unsigned(32),
        Num::U64 | Num::Usize => unsigned(64),
        Num::F32 | Num::F64 => panic!("{num:?} is not an integer type"),
    }
}

/// A float that can be a key. [`Value::float`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Float(f64);

impl Ord for Float {
    fn cmp(&self, other: &Float) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Float) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Float {
    fn eq(&self, other: &Float) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Float {}
