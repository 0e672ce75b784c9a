//! The types of random domains, and a few values of each. Values are few so that rows often meet.

use fastrand::Rng;

/// A type of Rust's or of `prelude.dec`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Small,
    Int,
    I8,
    I16,
    Time,
    Isize,
    U8,
    Score,
    U32,
    U64,
    Usize,
    F32,
    F64,
    Bool,
    Char,
    Text,
    Color,
    Item,
    Order,
    Point,
    Pair,
    Maybe,
    List,
    Bag,
    Medals,
    Badge,
    Unit,
    Cell,
    Spot,
    Token,
    Vector,
}

use Type::*;

impl Type {
    pub const NUMBERS: [Type; 13] = [Small, Int, I8, I16, Time, Isize, U8, Score, U32, U64, Usize, F32, F64];
    pub const OTHERS: [Type; 19] = [
        Bool, Char, Text, Item, Order, Point, Pair, Maybe, List, Bag, Medals, Badge, Unit, Unit, Spot, Token, Vector,
        List, Text,
    ];
    /// The types of which a large world has hundreds of values.
    pub const CROWDS: [Type; 3] = [Cell, Unit, Spot];

    pub fn name(self) -> &'static str {
        match self {
            Small => "Small",
            Int => "i32",
            I8 => "i8",
            I16 => "i16",
            Time => "Time",
            Isize => "isize",
            U8 => "u8",
            Score => "Score",
            U32 => "u32",
            U64 => "u64",
            Usize => "usize",
            F32 => "f32",
            F64 => "f64",
            Bool => "bool",
            Char => "char",
            Text => "String",
            Color => "Color",
            Item => "Item",
            Order => "Order",
            Point => "Point",
            Pair => "(Small, Color)",
            Maybe => "Option<Color>",
            List => "Vec<i32>",
            Bag => "Vec<(Small, String)>",
            Medals => "Vec<Badge>",
            Badge => "Badge",
            Unit => "Unit",
            Cell => "Cell",
            Spot => "Spot",
            Token => "Token",
            Vector => "Vec2",
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, F32 | F64)
    }

    pub fn is_number(self) -> bool {
        Type::NUMBERS.contains(&self)
    }

    pub fn is_integer(self) -> bool {
        self.is_number() && !self.is_float()
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Small | Int | I8 | I16 | Time | Isize | F32 | F64)
    }

    /// Its everyday values and those at its edges, as frames print them.
    pub fn values(self) -> (&'static [&'static str], &'static [&'static str]) {
        const SIGNED: &[&str] = &["0", "1", "1", "2", "3", "-1"];
        const UNSIGNED: &[&str] = &["0", "1", "1", "2", "3", "5"];
        const FLOATS: &[&str] = &["0.0", "0.1", "0.5", "1.0", "2.5", "-1.5", "-0.7"];
        const WIDE_SIGNED: &[&str] =
            &["-7", "1099511627776", "9007199791611905", "9223372036854775807", "-9223372036854775808"];
        const WIDE_UNSIGNED: &[&str] = &["4294967296", "9223372036854775808", "18446744073709551615"];
        match self {
            Small => (&["0", "1", "2", "3"], &["0", "3"]),
            Int | Cell => (SIGNED, &["-7", "254", "5000", "16777217", "2147483647", "-2147483648"]),
            I8 => (SIGNED, &["-7", "100", "127", "-128"]),
            I16 => (SIGNED, &["-7", "200", "32767", "-32768"]),
            Time | Isize => (SIGNED, WIDE_SIGNED),
            U8 => (UNSIGNED, &["100", "254", "255"]),
            Score => (UNSIGNED, &["256", "65535"]),
            U32 => (UNSIGNED, &["65536", "2147483648", "4294967295"]),
            U64 | Usize => (UNSIGNED, WIDE_UNSIGNED),
            F32 => (FLOATS, &["16777216.0", "-16777216.0", "255.5", "2147483648.0", "1e-45", "3e38", "-3e38"]),
            F64 => (FLOATS, &["1e16", "-1e16", "-128.5", "9.223372036854776e18", "5e-324", "1.7e308", "-1.7e308"]),
            Bool => (&["false", "true"], &["true"]),
            Char => (&["'a'", "'b'"], &["'é'", "'\\n'"]),
            Text => (&["\"\"", "\"a\"", "\"A\""], &["\"abcdefg\"", "\"quote\\\" % and\\nmore thän a word\""]),
            Color => (&["Red", "Green", "Blue"], &["Blue"]),
            Item => (&["Empty", "Coin(1)", "Coin(3)", "Key { color: Red }"], &["Coin(0)", "Key { color: Blue }"]),
            Order => (&["Wait", "Say(\"a\")", "Chase(Unit(0))", "Chase(Unit(1))"], &["Say(\"\")", "Pay(0, -1.5)"]),
            Point => {
                (&["Point { x: 0, y: 0 }", "Point { x: 0, y: 1 }", "Point { x: 1, y: 0 }"], &["Point { x: -1, y: 9 }"])
            }
            Pair => (&["(0, Red)", "(0, Blue)", "(3, Red)"], &["(1, Green)"]),
            Maybe => (&["None", "Some(Red)", "Some(Green)"], &["Some(Blue)"]),
            List => (&["[]", "[1]", "[1, 2]"], &["[0]", "[2, -1, 2]"]),
            Bag => (&["[]", "[(1, \"a\")]", "[(3, \"\"), (0, \"a\")]"], &["[(1, \"a\"), (1, \"a\")]"]),
            Medals => {
                (&["[Badge(\"bbb\", 0)]", "[Badge(\"bb\", 1), Badge(\"bbb\", 0)]"], &["[]", "[Badge(\"bb\", 1)]"])
            }
            Badge => (&["Badge(\"bbb\", 0)", "Badge(\"bb\", 1)"], &["Badge(\"b\", 2)"]),
            Unit => (&["Unit(0)", "Unit(1)", "Unit(2)"], &["Unit(-1)"]),
            Token => (&["Color(Red)", "Color(Blue)", "Item(Empty)", "Item(Coin(1))"], &["Item(Coin(3))"]),
            Vector => (
                &["Vec2 { x: 0.0, y: 0.0 }", "Vec2 { x: 1.0, y: 0.5 }", "Vec2 { x: -1.5, y: 2.5 }"],
                &["Vec2 { x: 0.1, y: 3e38 }"],
            ),
            Spot => (&["Spot(0, 0)", "Spot(0, 1)", "Spot(1, 0)"], &["Spot(1, 1)"]),
        }
    }

    /// A value as a story writes it, at the type's edges so many times in a hundred.
    pub fn value(self, edge_percent: u8, rng: &mut Rng) -> &'static str {
        let (everyday, edges) = self.values();
        let values = if rng.u8(..100) < edge_percent { edges } else { everyday };
        values[rng.usize(..values.len())]
    }

    /// A value that only a game can make. All but the infinities are bad inputs.
    pub fn strange_value(self, rng: &mut Rng) -> Option<&'static str> {
        match self {
            F32 | F64 => rng.choice(["NaN", "inf", "-inf"]),
            Small => rng.choice(["4", "-1"]),
            Item => Some("Coin(4)"),
            Order => Some("Pay(1, NaN)"),
            Bag => Some("[(1, \"\"), (4, \"\")]"),
            _ => None,
        }
    }

    /// An expression without variables whose type does not depend on where it stands.
    pub fn constant(self, rng: &mut Rng) -> String {
        let value = self.value(12, rng);
        let suffix = match self {
            Time => "i64",
            Score => "u16",
            Small | Int | Cell => "",
            _ if self.is_number() => self.name(),
            _ => "",
        };
        match (self, value) {
            (_, "2") if suffix.is_empty() => "TWO".to_owned(),
            (Point, "Point { x: 0, y: 0 }") => "ORIGIN".to_owned(),
            (Token, _) => format!("Token::{value}"),
            (Vector, _) => value.replace(" { x: ", "::new(").replace("y: ", "").replace(" }", ")"),
            (Maybe, "None") | (List | Bag, "[]") => self.constant(rng),
            (Medals, _) => format!("[{}, badge(Green)]", Badge.constant(rng)),
            (Badge, _) => format!("badge({})", Color.constant(rng)),
            (Unit | Order, _) => value.replace("Unit", "unit"),
            _ if value.starts_with('-') => format!("({value}{suffix})"),
            _ => format!("{value}{suffix}"),
        }
    }
}
