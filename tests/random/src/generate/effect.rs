//! Effects.

use super::author::Author;
use super::predicate::{Kind, Predicate};
use super::types::Type;

/// The kind of rule in which an effect stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Law,
    /// Its effects take no delay.
    Trajectory,
    /// Its effects can only set.
    Initially,
}

impl Author<'_> {
    pub fn effects(&mut self, place: Place) -> String {
        let count = self.choose(&[1, 1, 2, 2, 3]);
        let effects: Vec<String> = (0..count).map(|_| self.effect(place, 2)).collect();
        effects.join(", ")
    }

    pub fn effect(&mut self, place: Place, depth: u8) -> String {
        match (self.rng.u8(..16), depth.checked_sub(1)) {
            (0, Some(depth)) => {
                let (first, second) = self.weights();
                format!("one_of {{ {first} => {}; {second} => {}; }}", self.effect(place, depth), self.effect(place, 0))
            }
            (1 | 4, Some(depth)) => self.scoped(|author| {
                let conditions = match place {
                    Place::Initially => format!("{} in Color", author.bind(Type::Color)),
                    _ => author.group(1),
                };
                format!("{} => {} }}", author.choice(&conditions), author.effect(place, depth))
            }),
            _ if place == Place::Initially => {
                let fluent = self.of_kind(Kind::is_stored);
                self.assignment(fluent, "initiates ", &["="])
            }
            _ if place == Place::Trajectory => self.simple_effect(),
            (2, _) if let Some(event) = self.find(|predicate| predicate.kind == Kind::SensedEvent) => {
                self.senses(event)
            }
            (3, _) if let Some(entity) = self.entity() => {
                format!("forget {entity}{}", self.choose(&["", "", " after 2", " after (now % 3)"]))
            }
            (5, _) if let Some(fluent) = self.find(|predicate| predicate.kind.is_inertial()) => self.lasting(fluent),
            _ => self.simple_effect() + &self.delay(),
        }
    }

    /// A `pick` or an `assign`, up to its `=>`.
    fn choice(&mut self, conditions: &str) -> String {
        let count = self.choose(&["TWO", "3", "(GIVEN - 1)"]);
        let number = self.choose(&[Type::Int, Type::Small, Type::F32]);
        let parts = [self.bound_type(), self.bound_type()].map(|ty| self.simple(ty));
        match self.rng.u8(..9) {
            0 => format!("pick {count} {{ {conditions}"),
            1 => format!("pick {{ {conditions}, weight ({})", self.simple(number)),
            2 => format!("pick {count} {{ {conditions}, weight ({})", self.simple(number)),
            3 | 4 => format!("assign ({}) by ({}) {{ {conditions}", parts.join(", "), self.simple(number)),
            _ => format!("pick {{ {conditions}"),
        }
    }

    /// An effect with a `for`.
    pub fn lasting(&mut self, fluent: &Predicate) -> String {
        let effect = self.assignment(fluent, "initiates ", &["=", "+=", "+=", "-="]);
        format!("{effect} for {}{}", self.choose(&["1", "2", "3", "5", "(now % 4)"]), self.delay())
    }

    /// A variable of an extern type.
    fn entity(&mut self) -> Option<String> {
        self.variable(Type::Unit).or_else(|| self.variable(Type::Badge))
    }

    fn simple_effect(&mut self) -> String {
        match self.rng.u8(..9) {
            0 | 1 => {
                let event = self.of_kind(Kind::is_event);
                format!("happens {}", self.closed_atom(event, 0))
            }
            _ => {
                let fluent = self.of_kind(Kind::is_stored);
                self.change(fluent)
            }
        }
    }

    /// Any effect but `releases` on a stored fluent.
    pub fn change(&mut self, fluent: &Predicate) -> String {
        if fluent.kind.is_inertial() && self.chance(28) {
            return format!("terminates {}", self.closed_atom(fluent, 25));
        }
        self.assignment(fluent, "initiates ", &["=", "=", "+=", "+=", "-="])
    }

    /// `F(k) = v` with one of the operators, or `F(k)` after the keyword if it has no value.
    pub fn assignment(&mut self, fluent: &Predicate, keyword: &str, operators: &[&str]) -> String {
        let atom = self.closed_atom(fluent, 0);
        let Some(ty) = fluent.value else { return format!("{keyword}{atom}") };
        let operator = if ty.is_number() { self.choose(operators) } else { "=" };
        let value = match ty {
            Type::Maybe if self.chance(20) => "None".to_owned(),
            Type::List | Type::Bag if self.chance(20) => "[]".to_owned(),
            _ => self.expression(ty, 1),
        };
        format!("{atom} {operator} {value}")
    }

    fn weights(&mut self) -> (String, &'static str) {
        match self.rng.u8(..5) {
            0 => ("0.1f32".to_owned(), "0.9f32"),
            1 => (self.variable(Type::F64).or_else(|| self.variable(Type::F32)).unwrap_or("0".to_owned()), "0.5"),
            2 => (format!("({} as f64 / 4.0)", self.variable(Type::Int).unwrap_or("1".to_owned())), "0.5"),
            _ => ("0.3".to_owned(), "0.5"),
        }
    }

    /// A sensed event has one argument, a `bool`.
    fn senses(&mut self, event: &Predicate) -> String {
        let subject = match self.find(|predicate| predicate.value.is_none() && predicate.name != event.name) {
            Some(predicate) => self.closed_atom(predicate, 0),
            None => "(now > 2)".to_owned(),
        };
        format!("senses {subject} as {}{}", event.name, self.choose(&["", " with [[0.9, 0.1], [0.4, 0.6]]"]))
    }

    /// What follows an effect of a law, which is often nothing.
    pub fn delay(&mut self) -> String {
        let delay = match self.rng.u8(..8) {
            0 | 1 if let Some(variable) = self.variable(Type::Int) => format!("({variable} as Time)"),
            2 => format!("(now % 3 + {})", self.simple(Type::Time)),
            _ => self.choose(&["1", "2", "2", "3", "3", "7"]).to_owned(),
        };
        match self.rng.u8(..10) {
            0 | 1 => " after 0".to_owned(),
            2 | 3 => format!(" after {delay}"),
            4 => format!(" after {delay} while ({})", self.scoped(|author| author.condition(1))),
            _ => String::new(),
        }
    }
}
