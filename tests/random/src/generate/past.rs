//! `age`, `ago`, totals over a window, and windows over a group.

use super::author::Author;
use super::types::Type;

impl Author<'_> {
    /// Writes what is judged at earlier instants. It can share only those variables whose values can be listed.
    fn apart<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.bound.clone(), std::mem::replace(&mut self.is_law, false));
        self.bound.retain(|(name, ty)| name.starts_with('v') && matches!(ty, Type::Color | Type::Bool));
        let written = write(self);
        (self.bound, self.is_law) = outer;
        written
    }

    fn window_length(&mut self) -> &'static str {
        self.choose(&["1", "2", "3", "6"])
    }

    /// An atom whose arguments are variables of the rule, constants or `_`.
    fn remembered_atom(&mut self) -> String {
        let predicate = self.of_kind(|_| true);
        let mut arguments = Vec::new();
        for &ty in &predicate.arguments {
            let own =
                self.bound.iter().find(|(name, own)| *own == ty && name.starts_with('v')).map(|(name, _)| name.clone());
            arguments.push(own.filter(|_| self.chance(85)).unwrap_or("_".to_owned()));
        }
        predicate.atom(&arguments)
    }

    /// A number about the past. Nothing for any other type.
    pub fn past(&mut self, ty: Type) -> Option<String> {
        let length = self.window_length();
        Some(match (ty, self.rng.u8(..5)) {
            (Type::Time | Type::Int, 0 | 1) => {
                let fluent = self.of_kind(|kind| !kind.is_event());
                let instants = match self.chance(50) {
                    true => format!("age({})", self.closed_atom(fluent, 0)),
                    false => format!("ago({})", self.remembered_atom()),
                };
                format!("({instants}{} as {})", self.choose(&["", ".unwrap_or(9)"]), ty.name())
            }
            (Type::Int, 2) => format!("times({length}, {})", self.remembered_atom()),
            (Type::Int, 3) => format!("count within({length}) {{ {} }}", self.apart(|author| author.group(0))),
            _ if ty.is_number() => self.apart(|author| author.aggregate(&format!("sum within({length})"), ty, 0)),
            _ => return None,
        })
    }

    pub fn past_condition(&mut self) -> String {
        let comparison = format!("{} {}", self.choose(&["<", ">=", "=="]), self.window_length());
        match self.rng.u8(..7) {
            0 => {
                let fluent = self.of_kind(|kind| !kind.is_event());
                format!("age({}) {comparison}", self.binding_atom(fluent))
            }
            1 => format!("ago({}) {comparison}", self.remembered_atom()),
            2 => format!("{} {comparison}", self.past(Type::Int).unwrap_or_default()),
            form => {
                let window = format!("{}({})", self.choose(&["within", "throughout"]), self.window_length());
                if form == 3 {
                    return format!("!{window} ({}, {})", self.remembered_atom(), self.remembered_atom());
                }
                let (group, variables) = self.apart(|author| {
                    let outer = author.bound.len();
                    let predicate = author.of_kind(|_| true);
                    (
                        format!("{}, {}", author.binding_atom(predicate), author.condition(0)),
                        author.bound[outer..].to_vec(),
                    )
                });
                self.bound.extend(variables);
                format!("{window} ({group})")
            }
        }
    }
}
