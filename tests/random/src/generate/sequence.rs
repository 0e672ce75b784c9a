//! Operators on lists, strings and vectors.

use super::author::Author;
use super::types::Type;

impl Author<'_> {
    /// Nothing if none of them gives this type.
    pub fn sequence(&mut self, ty: Type, depth: u8) -> Option<String> {
        let list = self.expression(Type::List, depth);
        let text = self.simple(Type::Text);
        let vector = self.simple(Type::Vector);
        let index = self.choose(&["0", "1", "TWO"]);
        Some(match (ty, self.rng.u8(..6)) {
            (Type::Int, 0) => format!("{list}[{index}]"),
            (Type::Int, 1) => format!("{list}.{}()", self.choose(&["sum", "product", "iter().sum"])),
            (Type::Int, 2) => format!("{list}.{}().unwrap_or(0)", self.choose(&["first", "last"])),
            (Type::Int, 3) => format!("{list}.get({index}).unwrap()"),
            (Type::Int, 4) => format!("(match ({list}) {{ [] => GIVEN, [1, ..] => 0, [.., only] => only }})"),
            (Type::List, 0) => format!("[..{list}, {}]", self.simple(Type::Int)),
            (Type::List, 1) => format!("{list}[{index}..]"),
            (Type::List, 2) => format!("[..{list}[..=0], ..{}]", self.simple(ty)),
            (Type::List, _) => self.aggregate("collect", Type::Int, depth),
            (Type::Bool, 0 | 1) => format!("{list}.contains(&{})", self.simple(Type::Int)),
            (Type::Bool, _) => {
                let method = self.choose(&["contains", "starts_with", "ends_with"]);
                format!("{text}.{method}({})", self.simple(Type::Text))
            }
            (Type::Usize, _) => format!("{text}.len()"),
            (Type::Text, _) => self.format(),
            (Type::F32, 0 | 1) => {
                format!("{vector}.{}({})", self.choose(&["distance", "dot"]), self.simple(Type::Vector))
            }
            (Type::F32, 2) => format!("{vector}.length()"),
            (Type::Vector, 0) => format!("{vector}.lerp({}, {})", self.simple(ty), self.simple(Type::F32)),
            (Type::Vector, 1) => format!("{vector}.normalize_or_zero()"),
            (Type::Vector, 2) => format!("({vector} * {})", self.simple(Type::F32)),
            (Type::Vector, _) => format!("({vector} {} {})", self.choose(&["+", "-"]), self.simple(ty)),
            _ if ty.is_number() => self.aggregate("product", ty, depth),
            _ => return None,
        })
    }

    fn format(&mut self) -> String {
        let ty = Some(self.bound_type()).filter(|ty| ty.is_number()).unwrap_or(self.choose(&[
            Type::Color,
            Type::Bool,
            Type::Text,
        ]));
        let formats: &[&str] = match ty {
            _ if ty.is_float() => &["", ":.1", ":+07.2"],
            _ if ty.is_number() => &["", ":03", ":<+4"],
            _ => &["", ":^6"],
        };
        format!("format!(\"a{{{}}}\", {})", self.choose(formats), self.simple(ty))
    }

    /// A condition that takes a list apart.
    pub fn list_condition(&mut self) -> String {
        let list = self.expression(Type::List, 1);
        match self.rng.u8(..3) {
            0 => format!("({}, {}) in {list}.enumerate()", self.bind(Type::Usize), self.bind(Type::Int)),
            1 => format!("let [{}, {} @ ..] = {list}", self.bind(Type::Int), self.bind(Type::List)),
            _ => format!("{list} == [_, {}]", self.bind(Type::Int)),
        }
    }
}
