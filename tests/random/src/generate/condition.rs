//! Patterns and conditions.

use std::ops::RangeInclusive;

use super::author::Author;
use super::predicate::Predicate;
use super::types::Type;

impl Author<'_> {
    pub fn pattern(&mut self, ty: Type) -> String {
        if self.crowd == Some(ty) {
            return match self.variable(ty) {
                Some(_) if self.chance(96) => self.key_part(ty),
                _ => self.bind(ty),
            };
        }
        match (self.rng.u8(..20), ty) {
            (0 | 1, _) => "_".to_owned(),
            (2, _) => ty.constant(self.rng),
            (3..=7, _) => self.variable(ty).unwrap_or_else(|| self.bind(ty)),
            (8..=10, Type::Item) => format!("Coin({})", self.pattern(Type::Small)),
            (11, Type::Item) => format!("Key {{ color: {} }}", self.pattern(Type::Color)),
            (8 | 9, Type::Order) => format!("Chase({})", self.pattern(Type::Unit)),
            (10, Type::Order) => format!("Say({})", self.pattern(Type::Text)),
            (11, Type::Order) => format!("Pay(_, {})", self.pattern(Type::F32)),
            (8..=11, Type::Point) => format!("Point {{ x: {}, .. }}", self.pattern(Type::Int)),
            (8..=11, Type::Spot) => format!("Spot({}, {})", self.pattern(Type::Int), self.pattern(Type::Int)),
            (8..=11, Type::Pair) => format!("({}, {})", self.pattern(Type::Small), self.pattern(Type::Color)),
            (8..=10, Type::Maybe) => format!("Some({})", self.pattern(Type::Color)),
            (8 | 9, Type::Token) => format!("Coin({})", self.pattern(Type::Small)),
            (8 | 9, Type::Vector) => format!("Vec2::new({}, _)", self.pattern(Type::F32)),
            (11, Type::Maybe) => "None".to_owned(),
            _ => self.bind(ty),
        }
    }

    /// An atom whose arguments and value are patterns.
    pub fn binding_atom(&mut self, predicate: &Predicate) -> String {
        let arguments: Vec<String> = predicate.arguments.iter().map(|&ty| self.pattern(ty)).collect();
        let atom = predicate.atom(&arguments);
        match predicate.value {
            Some(ty) if self.chance(85) => format!("{atom} == {}", self.pattern(ty)),
            _ => atom,
        }
    }

    /// An atom that every row matches, with a new variable for each argument and for the value.
    pub fn open_atom(&mut self, predicate: &Predicate) -> String {
        let arguments: Vec<String> = predicate.arguments.iter().map(|&ty| self.bind(ty)).collect();
        let atom = predicate.atom(&arguments);
        predicate.value.map_or(atom.clone(), |ty| format!("{atom} == {}", self.bind(ty)))
    }

    pub fn conditions(&mut self, counts: RangeInclusive<usize>) -> Vec<String> {
        (0..self.rng.usize(counts)).map(|_| self.condition(2)).collect()
    }

    /// The inside of a negated group, an aggregate or a `pick`.
    pub fn group(&mut self, depth: u8) -> String {
        let ty = self.declared_type();
        self.group_with(ty, depth)
    }

    /// A group that is likely to bind a variable of this type.
    pub fn group_with(&mut self, ty: Type, depth: u8) -> String {
        let has_type = |predicate: &Predicate| predicate.value == Some(ty) || predicate.arguments.contains(&ty);
        let first = match self.find(has_type) {
            _ if self.chance(8) => self.membership(),
            Some(predicate) => self.binding_atom(predicate),
            None => self.any_atom(),
        };
        if self.chance(40) { format!("{first}, {}", self.condition(depth)) } else { first }
    }

    fn any_atom(&mut self) -> String {
        let may_be_event = self.chance(20);
        let predicate = self.of_kind(|kind| may_be_event || !kind.is_event());
        self.binding_atom(predicate)
    }

    pub fn condition(&mut self, depth: u8) -> String {
        let any = self.of_kind(|_| true);
        let ty = self.bound_type();
        match (self.rng.u8(..36), depth.checked_sub(1)) {
            (0..=3, _) => format!("!{}", self.closed_atom(any, 30)),
            (4 | 5, Some(depth)) => format!("!({})", self.scoped(|author| author.group(depth))),
            (6 | 7, Some(depth)) => self.disjunction(depth),
            (8..=10, _) => self.comparison(ty, depth),
            (11, _) => self.test(depth.min(1)),
            (12..=14, _) => self.let_binding(depth),
            (15 | 16, _) => self.membership(),
            (17..=19, _) => format!("{} {}", self.window(), self.binding_atom(any)),
            (20, _) => format!("!{} {}", self.window(), self.closed_atom(any, 30)),
            (21, _) if let Some(ty) = any.value => {
                format!("{} {} {}", self.closed_atom(any, 10), self.choose(&["<", ">=", "!="]), self.simple(ty))
            }
            // The call comes first in the text, and must run last.
            (22, _) if let Some(divisor) = self.variable(Type::Int) => {
                format!("(let {} = share({divisor}), {divisor} != 0)", self.bind(Type::Int))
            }
            (23 | 24, Some(_)) => self.past_condition(),
            (25, Some(_)) if self.chance(60) => self.list_condition(),
            (25, Some(_)) => {
                let token = self.expression(Type::Token, 1);
                format!("(let {0} = {token}, {0} in Color)", self.bind(Type::Color))
            }
            _ => self.any_atom(),
        }
    }

    fn window(&mut self) -> String {
        format!(
            "{}({})",
            self.choose(&["within", "within", "throughout"]),
            self.choose(&["1", "1", "TWO as Time", "3", "6"])
        )
    }

    fn disjunction(&mut self, depth: u8) -> String {
        if self.chance(50) {
            let first = self.scoped(|author| author.group(depth));
            let second = self.scoped(|author| author.condition(depth));
            return format!("(({first}) || ({second}))");
        }
        // Both sides bind one variable.
        let ty = self.declared_type();
        let mut side = || {
            self.scoped(|author| {
                let conditions = if author.chance(60) { author.group_with(ty, 0) + ", " } else { String::new() };
                (conditions, author.expression(ty, depth))
            })
        };
        let (first_conditions, first) = side();
        let (second_conditions, second) = side();
        let shared = self.bind(ty);
        format!("(({first_conditions}{shared} == {first}) || ({second_conditions}{second} == {shared}))")
    }

    fn let_binding(&mut self, depth: u8) -> String {
        let ty = match self.rng.u8(..8) {
            0 => self.choose(&Type::NUMBERS),
            1 => self.choose(&Type::OTHERS),
            2 if self.chance(30) => {
                let option = self.expression(Type::Maybe, depth);
                return format!("let Some({}) = {option}", self.bind(Type::Color));
            }
            _ => self.declared_type(),
        };
        let value = self.expression(ty, depth);
        // A variable of the value may not stand in the pattern, so this one is written as if there were none.
        let outer = std::mem::take(&mut self.bound);
        let pattern = if self.chance(50) { self.pattern(ty) } else { self.bind(ty) };
        self.bound.splice(..0, outer);
        format!("let {pattern} = {value}")
    }

    fn membership(&mut self) -> String {
        match self.rng.u8(..8) {
            0..=2 => {
                let ty = self.choose(&[Type::Color, Type::Color, Type::Small, Type::Item, Type::Bool]);
                format!("{} in {}", self.bind(ty), ty.name())
            }
            3 => {
                let range = format!("0{}({}).min(3)", self.choose(&["..", "..="]), self.simple(Type::Small));
                format!("{} in {range}", self.bind(Type::Int))
            }
            4 if let Some(number) = self.variable(Type::Int) => format!("{number} in 1..=TWO"),
            5 => {
                let bag = self.expression(Type::Bag, 1);
                format!("({}, _) in {bag}", self.bind(Type::Small))
            }
            _ => {
                let list = self.expression(Type::List, 1);
                format!("{} in {list}", self.bind(Type::Int))
            }
        }
    }
}
