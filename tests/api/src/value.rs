//! The types that are values, and the shapes that `derive(Value)` takes.

use std::fmt::Debug;

use dec_runtime::Value;

fn supertraits<T: Value>() {
    implements!(T: Clone + Debug + PartialEq + 'static);
}

fn scalars() {
    implements!((i8, i16, i32, i64, i128, isize): Value);
    implements!((u8, u16, u32, u64, u128, usize): Value);
    implements!((f32, f64, bool, char, String): Value);
}

fn containers<T: Value, const N: usize>() {
    implements!(Vec<T>: Value);
    implements!(Option<T>: Value);
    implements!([T; N]: Value);
}

fn tuples<T: Value>() {
    implements!((T,): Value);
    implements!((T, u8): Value);
    implements!((T, T, u8): Value);
    implements!((T, T, T, u8): Value);
    implements!((T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, T, T, T, T, u8): Value);
    implements!((T, T, T, T, T, T, T, T, T, T, T, u8): Value);
}

#[derive(Clone, Debug, PartialEq, Value)]
struct Unit;

#[derive(Clone, Debug, PartialEq, Value)]
struct Tuple(u32, String);

#[derive(Clone, Debug, PartialEq, Value)]
struct Named {
    r#type: f32,
    inner: Tuple,
}

#[derive(Clone, Debug, PartialEq, Value)]
#[repr(u8)]
enum Numbered {
    Low = 3,
    High = 7,
}

#[derive(Clone, Debug, PartialEq, Value)]
enum Tree {
    Empty,
    Leaf(i32),
    Branch { children: Vec<Tree> },
}

#[derive(Clone, Debug, PartialEq, Value)]
struct Generic<T: Default, const N: usize = 2>([T; N])
where
    T: Copy;

fn derived<T: Value + Copy + Default, const N: usize>() {
    implements!((Unit, Tuple, Named, Numbered, Tree): Value);
    implements!(Generic<T, N>: Value);
}
