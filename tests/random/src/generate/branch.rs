//! `if`, `match` and blocks. Each stands in brackets, so that it can be a receiver.

use super::author::Author;
use super::types::Type;

impl Author<'_> {
    pub fn branches(&mut self, ty: Type, depth: u8) -> String {
        // The other branch is simple, and so gives both their type.
        let fallback = self.simple(ty);
        let depth = depth.max(u8::from(self.chance(40)));
        let form = self.scoped(|author| match author.rng.u8(..8) {
            0..=3 => {
                let test = author.scoped(|author| author.condition(0));
                format!("if ({test}) {{ {} }} else {{ {fallback} }}", author.expression(ty, depth))
            }
            4 => {
                let subject = author.expression(Type::Item, depth);
                let coins = author.bind(Type::Small);
                let guard = author.comparison(Type::Small, 0);
                let value = author.expression(ty, depth);
                format!("match ({subject}) {{ Coin({coins}) if {guard} => {value}, Coin(_) | Empty | Key {{ .. }} => {fallback} }}")
            }
            5 => {
                let subject = author.simple(Type::Int);
                format!("match {subject} {{ ..0 | TWO => {fallback}, 0.. => {} }}", author.expression(ty, depth))
            }
            6 => {
                let subject = author.variable(Type::Maybe).unwrap_or_else(|| "Some(Red)".to_owned());
                let color = author.bind(Type::Color);
                format!("if let Some({color}) = {subject} {{ {} }} else {{ {fallback} }}", author.expression(ty, depth))
            }
            _ => {
                let value = author.expression(ty, depth);
                let name = author.bind(ty);
                format!("{{ let {name}: {} = {value}; {} }}", ty.name(), author.expression(ty, depth))
            }
        });
        format!("({form})")
    }
}
