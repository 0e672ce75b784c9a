//! A random fluent, relation or event.

use fastrand::Rng;

use super::types::Type;

/// The keywords of a declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fluent,
    Kinetic,
    Momentary,
    Derived,
    InputFluent,
    /// A relation that has only facts.
    Facts,
    /// A relation with definitions.
    Helper,
    InputEvent,
    Event,
    OutputEvent,
    SensedEvent,
}

impl Kind {
    fn keywords(self) -> &'static str {
        match self {
            Kind::Fluent => "fluent",
            Kind::Kinetic => "kinetic fluent",
            Kind::Momentary => "momentary fluent",
            Kind::Derived => "derived fluent",
            Kind::InputFluent => "input fluent",
            Kind::Facts | Kind::Helper => "relation",
            Kind::InputEvent => "input event",
            Kind::Event => "event",
            Kind::OutputEvent => "output event",
            Kind::SensedEvent => "sensed event",
        }
    }

    pub fn is_event(self) -> bool {
        matches!(self, Kind::InputEvent | Kind::Event | Kind::OutputEvent | Kind::SensedEvent)
    }

    pub fn is_inertial(self) -> bool {
        matches!(self, Kind::Fluent | Kind::Kinetic)
    }

    pub fn is_stored(self) -> bool {
        self.is_inertial() || self == Kind::Momentary
    }

    pub fn is_defined(self) -> bool {
        matches!(self, Kind::Derived | Kind::Helper)
    }
}

/// A declaration of a random domain.
#[derive(Clone)]
pub struct Predicate {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) arguments: Vec<Type>,
    pub(super) value: Option<Type>,
    attributes: String,
    has_named_arguments: bool,
    is_also_output: bool,
}

impl Predicate {
    /// It gets such attributes as suit it.
    pub(super) fn new(name: String, kind: Kind, arguments: Vec<Type>, value: Option<Type>, rng: &mut Rng) -> Predicate {
        let mut policies = Vec::new();
        if kind.is_stored() {
            policies.extend(["initiate", "terminate", "keep"]);
        }
        if value.is_some() && (kind.is_stored() || kind.is_defined()) {
            policies.extend(["min", "max"]);
        }
        let mut attributes = String::new();
        if let Some(policy) = rng.choice(policies).filter(|_| rng.u8(..5) < 3) {
            attributes += &format!("#[on_conflict({policy})] ");
        }
        if kind.is_stored() && value.is_some_and(Type::is_number) && rng.u8(..3) == 0 {
            attributes += ["#[on_conflict(set)] ", "#[on_conflict(add)] "][rng.usize(..2)];
        }
        if kind.is_stored() && value.is_some_and(Type::is_integer) && rng.u8(..3) == 0 {
            attributes += "#[saturate] ";
        }
        if kind.is_event() && kind != Kind::SensedEvent && rng.u8(..6) == 0 {
            attributes += "#[counted] ";
        }
        let is_also_output = kind == Kind::InputEvent && rng.u8(..8) == 0;
        Predicate { name, kind, arguments, value, attributes, has_named_arguments: rng.u8(..8) == 0, is_also_output }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether handlers hear of every change of it, so that a game can mirror it.
    pub fn is_mirrored(&self) -> bool {
        matches!(self.kind, Kind::Fluent | Kind::Derived)
    }

    /// Its line in the domain.
    pub fn declaration(&self) -> String {
        let argument = |(position, ty): (usize, &Type)| match self.has_named_arguments {
            true => format!("a{position}: {}", ty.name()),
            false => ty.name().to_owned(),
        };
        let arguments: Vec<String> = self.arguments.iter().enumerate().map(argument).collect();
        let value = self.value.map(|ty| format!(" -> {}", ty.name())).unwrap_or_default();
        let keywords = if self.is_also_output { "input output event" } else { self.kind.keywords() };
        format!("{}{keywords} {}{value};", self.attributes, self.atom(&arguments))
    }

    /// `Name(a, b)`, or `Name` alone.
    pub(super) fn atom(&self, arguments: &[String]) -> String {
        if arguments.is_empty() { self.name.clone() } else { format!("{}({})", self.name, arguments.join(", ")) }
    }
}
