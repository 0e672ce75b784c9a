//! What a game does with a random domain, as the lines of a [story](crate::story).

use fastrand::Rng;

use super::crowd::Crowd;
use super::predicate::{Kind, Predicate};
use super::types::Type;

pub(super) struct Player<'a> {
    pub rng: &'a mut Rng,
    pub predicates: &'a [Predicate],
    pub crowd: Option<&'a Crowd>,
}

impl Player<'_> {
    pub fn story(&mut self) -> Vec<String> {
        let mut lines = vec![format!("seed {}", self.rng.u16(..))];
        // A strict world is stuck at the first fault that no input caused, so most are lenient, or become so.
        let mut is_lenient = self.rng.u8(..10) < if self.crowd.is_some() { 9 } else { 6 };
        if is_lenient {
            lines.push("lenient".to_owned());
        }
        lines.extend(self.level().iter().map(|row| format!("initially {row}")));

        let spans: &[u8] = if self.crowd.is_some() { &[1, 1, 1, 2] } else { &[1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 9] };
        for _ in 0..if self.crowd.is_some() { 5 } else { 7 } {
            if self.rng.u8(..6) > 0 {
                lines.extend(self.inputs());
            }
            // This is not among the inputs that other tests send, since a save would leave it out.
            if self.rng.bool() {
                lines.push(format!("set Terrain = [{}]", self.rng.u8(..3)));
            }
            lines.push(format!("advance {}", spans[self.rng.usize(..spans.len())]));
            if self.rng.u8(..100) < if is_lenient { 3 } else { 25 } {
                is_lenient = !is_lenient;
                lines.push(if is_lenient { "lenient" } else { "strict" }.to_owned());
            }
        }
        lines
    }

    pub fn level(&mut self) -> Vec<String> {
        let mut rows = Vec::new();
        for predicate in self.predicates {
            if predicate.kind.is_stored() || matches!(predicate.kind, Kind::InputFluent | Kind::Facts) {
                rows.extend(self.rows(predicate, 90));
            }
        }
        rows
    }

    /// The inputs of one tick.
    pub fn inputs(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for event in self.predicates.iter().filter(|predicate| predicate.kind == Kind::InputEvent) {
            let percent = [0, 2, 10, 80][self.rng.usize(..4)];
            lines.extend(self.rows(event, percent).iter().map(|row| format!("happens {row}")));
        }
        for fluent in self.predicates.iter().filter(|predicate| predicate.kind == Kind::InputFluent) {
            for _ in 0..self.rng.u8(..3) {
                lines.extend(self.writes(fluent));
            }
        }
        for entity in self.entities() {
            lines.insert(self.rng.usize(..=lines.len()), format!("forget {entity}"));
        }
        lines
    }

    fn writes(&mut self, fluent: &Predicate) -> Vec<String> {
        match self.rng.u8(..5) {
            0 => {
                let rows: Vec<String> = self.rows(fluent, 70).iter().map(|row| format!(" {row};")).collect();
                vec![format!("sync {}:{}", fluent.name, rows.concat())]
            }
            1 => {
                let mut keys = fluent.clone();
                keys.value = None;
                self.rows(&keys, 30).iter().map(|key| format!("remove {key}")).collect()
            }
            _ => self.rows(fluent, 20).iter().map(|row| format!("set {row}")).collect(),
        }
    }

    /// What the game forgets in one tick.
    fn entities(&mut self) -> Vec<String> {
        let mut entities = Vec::new();
        let holders = [
            (Type::Unit, Type::Unit),
            (Type::Unit, Type::Order),
            (Type::Badge, Type::Badge),
            (Type::Badge, Type::Medals),
        ];
        for (ty, holder) in holders {
            let is_used =
                |predicate: &Predicate| predicate.arguments.iter().chain(&predicate.value).any(|&own| own == holder);
            if self.predicates.iter().any(is_used) && self.rng.u8(..4) == 0 {
                let count = if self.crowd.is_some_and(|crowd| crowd.ty == ty) { self.rng.u8(1..40) } else { 1 };
                entities.extend((0..count).map(|_| self.sound_value(ty)));
            }
        }
        entities
    }

    /// A few rows. If the first argument is of the crowd, there is one for so many in a hundred of its members.
    fn rows(&mut self, predicate: &Predicate, percent: u8) -> Vec<String> {
        let Some(crowd) = self.crowd.filter(|crowd| predicate.arguments.first() == Some(&crowd.ty)) else {
            let count = self.rng.usize(..=predicate.arguments.len() + 1);
            return (0..count).map(|_| self.row(predicate, None)).collect();
        };
        let mut rows = Vec::new();
        for member in &crowd.members {
            if self.rng.u8(..100) < percent {
                rows.push(self.row(predicate, Some(member)));
            }
        }
        rows
    }

    fn row(&mut self, predicate: &Predicate, first: Option<&String>) -> String {
        let mut arguments: Vec<String> = predicate.arguments.iter().map(|&ty| self.value(ty)).collect();
        if let Some(first) = first {
            arguments[0] = first.clone();
        }
        let atom = predicate.atom(&arguments);
        predicate.value.map_or(atom.clone(), |ty| format!("{atom} = {}", self.value(ty)))
    }

    fn value(&mut self, ty: Type) -> String {
        let one_in = if self.crowd.is_some() { 3000 } else { 80 };
        match ty.strange_value(self.rng) {
            Some(strange) if self.rng.u32(..one_in) == 0 => strange.to_owned(),
            _ => self.sound_value(ty),
        }
    }

    fn sound_value(&mut self, ty: Type) -> String {
        match self.crowd.filter(|crowd| crowd.ty == ty) {
            Some(crowd) => crowd.members[self.rng.usize(..crowd.members.len())].clone(),
            None => ty.value(25, self.rng).to_owned(),
        }
    }
}
