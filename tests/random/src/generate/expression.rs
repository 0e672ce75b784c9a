//! Expressions. `depth` is how many more levels one may have.

use super::author::Author;
use super::predicate::Predicate;
use super::types::Type;

const OPERATORS: [&str; 7] = ["+", "+", "-", "-", "*", "/", "%"];
const COMPARISONS: [&str; 7] = ["<", "<=", ">", ">=", "!=", "!=", "=="];
pub(super) const FLOAT_METHODS: [&str; 15] = [
    "sqrt",
    "floor",
    "ceil",
    "round",
    "trunc",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "exp",
    "ln",
    "to_radians",
    "to_degrees",
];

impl Author<'_> {
    pub fn expression(&mut self, ty: Type, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.simple(ty) };
        match self.rng.u8(..23) {
            0..=2 => self.lookup(ty),
            3 if ty != Type::Maybe => {
                let extreme = self.choose(&["min", "max"]);
                let aggregate = self.aggregate(extreme, ty, depth);
                if self.chance(70) { format!("{aggregate}.unwrap_or({})", self.simple(ty)) } else { aggregate }
            }
            4 | 5 if ty.is_number() => self.aggregate("sum", ty, depth),
            6..=10 if ty.is_number() => self.arithmetic(ty, depth),
            6..=9 if ty == Type::Vector => self.sequence(ty, depth).unwrap_or_default(),
            6..=13 => self.particular(ty, depth),
            14 | 15 if self.crowd != Some(ty) => self.branches(ty, depth),
            16 if self.crowd != Some(ty)
                && let Some(value) = self.sequence(ty, depth) =>
            {
                value
            }
            17 if let Some(value) = self.past(ty) => value,
            18 if self.is_law && ty.is_number() => self.random(ty),
            _ => self.simple(ty),
        }
    }

    /// `Name(a, b)` with a value for each argument, or `_` so many times in a hundred.
    pub fn closed_atom(&mut self, predicate: &Predicate, wildcard_percent: u8) -> String {
        let mut arguments = Vec::new();
        for &ty in &predicate.arguments {
            let is_wildcard = self.chance(wildcard_percent) && (self.crowd != Some(ty) || self.chance(10));
            arguments.push(if is_wildcard { "_".to_owned() } else { self.key_part(ty) });
        }
        predicate.atom(&arguments)
    }

    /// Mostly a variable or a constant, and now and then a computed key.
    pub fn key_part(&mut self, ty: Type) -> String {
        match ty {
            _ if !self.chance(10) => self.simple(ty),
            Type::Small | Type::Int | Type::Cell => format!("({} {} 1)", self.simple(ty), self.choose(&["+", "-"])),
            _ => self.expression(ty, 1),
        }
    }

    /// The value of a fluent.
    fn lookup(&mut self, ty: Type) -> String {
        let Some(fluent) = self.find(|predicate| predicate.value == Some(ty)) else { return self.simple(ty) };
        let atom = self.closed_atom(fluent, 0);
        if ty == Type::Maybe || self.chance(35) { atom } else { format!("{atom}.unwrap_or({})", self.simple(ty)) }
    }

    pub fn aggregate(&mut self, name: &str, ty: Type, depth: u8) -> String {
        self.scoped(|author| {
            let conditions = author.group_with(ty, depth);
            let item = if author.chance(20) { author.expression(ty, 1) } else { author.simple(ty) };
            format!("{name} {{ {item}: {conditions} }}")
        })
    }

    pub fn count(&mut self, depth: u8) -> String {
        format!("count {{ {} }}", self.scoped(|author| author.group(depth)))
    }

    pub fn comparison(&mut self, ty: Type, depth: u8) -> String {
        format!("{} {} {}", self.simple(ty), self.choose(&COMPARISONS), self.expression(ty, depth))
    }

    /// An operator, a method or a cast that gives a number.
    pub fn arithmetic(&mut self, ty: Type, depth: u8) -> String {
        let first = self.expression(ty, depth);
        let second = self.simple(ty);
        match self.rng.u8(..24) {
            0..=2 => format!("({first}).{}({second})", self.choose(&["min", "max", "div_euclid", "rem_euclid"])),
            3 => format!("({first}).clamp({second}, {})", self.simple(ty)),
            4 if ty.is_signed() => format!("(-{first})"),
            5 | 6 if ty.is_signed() => format!("({first}).{}()", self.choose(&["abs", "signum"])),
            7..=9 => self.cast(ty),
            10 if ty.is_float() && self.chance(50) => format!("({first} * {}::PI)", ty.name()),
            10 => format!("({}::{} - {first})", ty.name(), self.choose(&["MIN", "MAX"])),
            11..=14 if ty.is_float() => format!("({first}).{}()", self.choose(&FLOAT_METHODS)),
            15 | 16 if ty.is_float() => format!("({first}).{}({second})", self.choose(&["atan2", "hypot", "powf"])),
            17 if ty.is_float() => format!("({first}).powi({})", self.simple(Type::Int)),
            11 | 12 => format!("({first}).{}({second})", self.choose(&["saturating_add", "saturating_sub"])),
            14 | 15 => format!("({first} {} {second})", self.choose(&["&", "|", "^", "<<", ">>"])),
            13 => format!("({first}).pow({})", self.simple(Type::U32)),
            _ => format!("({first} {} {second})", self.choose(&OPERATORS)),
        }
    }

    pub fn cast(&mut self, to: Type) -> String {
        let mut from = self.bound_type();
        let is_integral = matches!(from, Type::Bool | Type::Char | Type::Color) && to.is_integer();
        if !from.is_number() && !is_integral {
            from = Type::Int;
        }
        match self.variable(from) {
            Some(variable) => format!("({variable} as {})", to.name()),
            None => to.constant(self.rng),
        }
    }

    /// A form that only this type has.
    fn particular(&mut self, ty: Type, depth: u8) -> String {
        match (ty, self.rng.u8(..6)) {
            (Type::Int, _) if self.chance(20) => format!("altitude({})", self.simple(ty)),
            (Type::Int | Type::Small, 0 | 1) => self.count(depth),
            (Type::Int | Type::Small, 2) => self.field(),
            (Type::Int | Type::Small, 3) => "((now % 3) as i32)".to_owned(),
            (Type::Int, 4) => format!("number({})", self.simple(Type::Unit)),
            (Type::Int, _) => format!("portion({}, {})", self.simple(ty), self.simple(ty)),
            (Type::Small, _) => format!("next({})", self.simple(Type::Int)),
            (Type::Time, _) => "now".to_owned(),
            (Type::U64, _) if self.is_law => "fresh()".to_owned(),
            (Type::Usize, _) => format!("{}.len()", self.expression(Type::List, depth)),
            (Type::F32, _) => format!("root({})", self.simple(ty)),
            (Type::Bool, _) => self.test(depth),
            (Type::Text, _) => format!("shout({})", self.simple(ty)),
            (Type::Color, 0) => format!("{}.1", self.simple(Type::Pair)),
            (Type::Color, 1) => format!("{}.unwrap_or({})", self.lookup(Type::Maybe), self.simple(ty)),
            (Type::Item, 0) => format!("Key {{ color: {} }}", self.expression(Type::Color, depth)),
            (Type::Item, _) => format!("Coin({})", self.expression(Type::Small, depth)),
            (Type::Order, 0 | 1) => format!("Say({})", self.expression(Type::Text, depth)),
            (Type::Order, 2) => format!("Pay({}, {})", self.simple(Type::U64), self.simple(Type::F32)),
            (Type::Order, _) => format!("Chase({})", self.simple(Type::Unit)),
            (Type::Point, 0 | 1) => format!("mirror({})", self.simple(ty)),
            (Type::Point, 2) => format!("Point {{ x: {}, ..{} }}", self.expression(Type::Int, depth), self.simple(ty)),
            (Type::Point, _) => format!("Point {{ y: {}, x: 1 }}", self.expression(Type::Int, depth)),
            (Type::Pair, _) => format!("({}, {})", self.expression(Type::Small, depth), self.simple(Type::Color)),
            (Type::Maybe, _) => format!("Some({})", self.expression(Type::Color, depth)),
            (Type::List, 0..=2) => format!("around({})", self.simple(Type::Int)),
            (Type::List, _) => format!("[{}, {}]", self.simple(Type::Int), self.expression(Type::Int, depth)),
            (Type::Bag, _) => format!("[({}, {})]", self.expression(Type::Small, depth), self.simple(Type::Text)),
            (Type::Unit, 0 | 1) => format!("unit({})", self.simple(Type::Int)),
            (Type::Token, _) => {
                let member = self.choose(&[Type::Color, Type::Item]);
                format!("token({})", self.expression(member, depth))
            }
            (Type::Cell, _) => format!("({} / 2)", self.simple(ty)),
            (Type::Spot, _) => format!("Spot({0}.0, ({0}.1 + 1))", self.simple(ty)),
            _ => self.simple(ty),
        }
    }

    /// Few numbers, so that searches and beliefs can list them.
    fn random(&mut self, ty: Type) -> String {
        let name = if ty == Type::Small { "i32" } else { ty.name() };
        let high = match self.variable(Type::Small) {
            Some(variable) if self.chance(40) => variable,
            _ => "TWO".to_owned(),
        };
        format!("random((0 as {name}){}({high} as {name}))", self.choose(&["..", "..="]))
    }

    fn field(&mut self) -> String {
        let (ty, field) = self.choose(&[(Type::Point, "x"), (Type::Point, "y"), (Type::Pair, "0"), (Type::Spot, "1")]);
        format!("{}.{field}", self.simple(ty))
    }

    /// A `bool`, in brackets unless it is a call.
    pub fn test(&mut self, depth: u8) -> String {
        let ty = self.bound_type();
        match self.rng.u8(..11) {
            10 => self.sequence(Type::Bool, 0).unwrap_or_default(),
            0 => format!("is_even({})", self.simple(Type::Int)),
            1 | 2 => {
                let method = self.choose(&["is_some", "is_none"]);
                let receiver = match self.find(|predicate| predicate.value.is_some()) {
                    Some(fluent) if self.chance(70) => self.closed_atom(fluent, 0),
                    _ if self.chance(50) => self.aggregate("max", Type::Int, 0),
                    _ => self.simple(Type::Maybe),
                };
                format!("{receiver}.{method}()")
            }
            3 => {
                let ty = self.choose(&[Type::List, Type::Bag]);
                format!("{}.is_empty()", self.simple(ty))
            }
            4 if self.chance(40) => format!("matches!({}, Coin(1..) | Empty)", self.simple(Type::Item)),
            4 => format!("(!{})", self.test(0)),
            // The right side may have no value, which must not matter where the left side decides.
            5..=7 => {
                let operator = self.choose(&["&&", "||"]);
                format!("({} {operator} {})", self.comparison(ty, 0), self.comparison(ty, depth.max(1)))
            }
            _ => format!("({})", self.comparison(ty, depth)),
        }
    }
}
