//! The types, values and extern items of random domains.

use dec_runtime::__private::{Call, ExternFunction, ExternType, Writer};
use dec_runtime::Value;
use fastrand::Rng;

pub const PRELUDE: &str = "mod random;
enum Color { Red, Green, Blue } type Small = 0..=3; enum Item { Empty, Coin(Small), Key { color: Color } }
struct Point { x: i32, y: i32 } extern type Badge = Badge; const TWO: i32 = 2; input event Noise;
extern fn around(i32) -> Vec<i32> = around; extern fn shout(String) -> String = shout;
extern fn badge(Color) -> Badge = badge; extern fn root(f32) -> f32 = root; extern fn is_even(i32) -> bool = is_even;";

#[derive(Clone, Debug, PartialEq, Value)]
struct Badge(String, u8);

pub fn extern_types() -> Vec<ExternType> {
    vec![ExternType::of::<Badge>()]
}

pub fn extern_functions() -> Vec<ExternFunction> {
    fn bridge<A: Value, R: Value>(call: &mut Call<'_>, function: fn(A) -> R) {
        function(A::decode(&mut call.arguments())).encode(&mut call.result);
    }
    vec![
        |call| bridge(call, |n: i32| vec![n.rem_euclid(3), 1, (n / 2).rem_euclid(4), 1]),
        |call| bridge(call, |text: String| text.to_uppercase()),
        |call| {
            let color = u8::decode(&mut call.arguments());
            call.result.opaque(&Badge("b".repeat(3 - usize::from(color)), color));
        },
        |call| bridge(call, f32::sqrt),
        |call| bridge(call, |n: i32| n % 2 == 0),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Color,
    Small,
    Int,
    Byte,
    Time,
    Id,
    Float,
    Bool,
    Item,
    Point,
    Maybe,
    Text,
    List,
    Badge,
}

const COLORS: [&str; 3] = ["Red", "Green", "Blue"];
const INTS: [i32; 8] = [0, 1, 2, 1, -1, 3, 5000, i32::MAX];
const BYTES: [u8; 4] = [0, 1, 100, 250];
const TIMES: [i64; 5] = [1, 2, 3, 4, 1 << 40];
const FLOATS: [f32; 5] = [0.0, 0.1, -1.5, 16_777_216.0, 3e38];
const TEXTS: [&str; 4] = ["", "a", "A", "quote\" % and\nmore than a word"];

impl Type {
    pub fn random(rng: &mut Rng) -> Type {
        use Type::*;
        let common = [Color, Color, Small, Small, Int];
        let rare = [Int, Byte, Time, Id, Float, Bool, Item, Point, Maybe, Text, List, Badge];
        if rng.u8(..10) < 7 { rng.choice(common) } else { rng.choice(rare) }.unwrap()
    }

    pub fn name(self) -> &'static str {
        [
            "Color",
            "Small",
            "i32",
            "u8",
            "Time",
            "u64",
            "f32",
            "bool",
            "Item",
            "Point",
            "Option<Color>",
            "String",
            "Vec<i32>",
            "Badge",
        ][self as usize]
    }

    pub fn is_number(self) -> bool {
        matches!(self, Type::Small | Type::Int | Type::Byte | Type::Time | Type::Id | Type::Float)
    }

    pub fn constant(self, rng: &mut Rng) -> String {
        match self {
            Type::Color => rng.choice(COLORS).unwrap().into(),
            Type::Small => rng.choice(["0", "1", "TWO", "3"]).unwrap().into(),
            Type::Int => rng.choice(INTS).unwrap().to_string(),
            Type::Byte => format!("{}u8", rng.choice(BYTES).unwrap()),
            Type::Time => format!("{}i64", rng.choice(TIMES).unwrap()),
            Type::Id => format!("{}u64", rng.choice([0, 1, u64::MAX]).unwrap()),
            Type::Float => format!("{:?}f32", rng.choice(FLOATS).unwrap()),
            Type::Bool => rng.bool().to_string(),
            Type::Item => match rng.u8(..3) {
                0 => "Empty".into(),
                1 => format!("Coin({})", rng.u8(..4)),
                _ => format!("Key {{ color: {} }}", Type::Color.constant(rng)),
            },
            Type::Point => format!("Point {{ x: {}, y: {} }}", rng.u8(..2), rng.u8(..2)),
            Type::Maybe => format!("Some({})", Type::Color.constant(rng)),
            Type::Text => format!("{:?}", rng.choice(TEXTS).unwrap()),
            Type::List => format!("[1, {}]", rng.u8(..3)),
            Type::Badge => format!("badge({})", Type::Color.constant(rng)),
        }
    }

    /// Writes a value as the game would. A few are bad.
    pub fn write(self, rng: &mut Rng, writer: &mut Writer<'_>) {
        let is_bad = rng.u8(..100) == 0;
        match self {
            Type::Color => rng.u8(..3).encode(writer),
            Type::Small => (if is_bad { 4 } else { rng.i32(0..4) }).encode(writer),
            Type::Int => rng.choice(INTS).unwrap().encode(writer),
            Type::Byte => rng.choice(BYTES).unwrap().encode(writer),
            Type::Time => rng.choice(TIMES).unwrap().encode(writer),
            Type::Id => rng.u64(..2).encode(writer),
            Type::Float => (if is_bad { f32::NAN } else { rng.choice(FLOATS).unwrap() }).encode(writer),
            Type::Bool => rng.bool().encode(writer),
            Type::Item => rng.choice([[0, 0, 0], [1, 1, 0], [1, 3, 0], [2, 0, 0], [2, 0, 2]]).unwrap().encode(writer),
            Type::Point => (rng.i32(0..2), rng.i32(0..2)).encode(writer),
            Type::Maybe => rng.bool().then(|| rng.u8(..3)).encode(writer),
            Type::Text => rng.choice(TEXTS).unwrap().to_owned().encode(writer),
            Type::List => vec![1; rng.usize(..3)].encode(writer),
            Type::Badge => writer.opaque(&Badge("b".into(), rng.u8(1..3))),
        }
    }
}
