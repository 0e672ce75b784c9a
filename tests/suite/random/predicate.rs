//! A random fluent, relation or event.

use fastrand::Rng;

use super::values::Type;

#[derive(Clone)]
pub struct Predicate {
    pub name: String,
    pub kind: &'static str,
    pub arguments: Vec<Type>,
    pub value: Option<Type>,
    attribute: &'static str,
}

impl Predicate {
    pub fn random(rng: &mut Rng, position: usize, kind: &'static str) -> Predicate {
        let arguments = (0..rng.choice([0, 1, 1, 1, 2]).unwrap()).map(|_| Type::random(rng)).collect();
        let value = (!kind.ends_with("event") && rng.u8(..5) < 2).then(|| Type::random(rng));
        let mut predicate = Predicate { name: format!("P{position}"), kind, arguments, value, attribute: "" };
        let mut attributes = vec![""; 4];
        if predicate.is_stored() {
            attributes.extend(["#[on_conflict(initiate)]", "#[on_conflict(terminate)]", "#[on_conflict(keep)]"]);
            attributes.extend(
                matches!(value, Some(Type::Small | Type::Byte | Type::Int))
                    .then_some(["#[saturate]"; 3])
                    .into_iter()
                    .flatten(),
            );
        }
        if value.is_some() && kind != "input fluent" {
            attributes.extend(["#[on_conflict(min)]", "#[on_conflict(max)]"]);
        }
        predicate.attribute = rng.choice(attributes).unwrap();
        predicate
    }

    pub fn declaration(&self) -> String {
        let value = self.value.map_or_else(String::new, |ty| format!(" -> {}", ty.name()));
        format!(
            "{} {} {}{value};",
            self.attribute,
            self.kind,
            self.with(self.arguments.iter().map(|ty| ty.name().to_owned()).collect())
        )
    }

    pub fn with(&self, arguments: Vec<String>) -> String {
        if arguments.is_empty() { self.name.clone() } else { format!("{}({})", self.name, arguments.join(", ")) }
    }

    pub fn is_stored(&self) -> bool {
        ["fluent", "kinetic fluent", "momentary fluent"].contains(&self.kind)
    }

    pub fn is_inertial(&self) -> bool {
        self.is_stored() && self.kind != "momentary fluent"
    }

    pub fn is_event(&self) -> bool {
        self.kind.ends_with("event")
    }
}
