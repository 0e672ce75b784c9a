//! Writes random domains that use every form in docs/language.md but search and belief, and stories for them.

mod arithmetic;
mod author;
mod branch;
mod condition;
mod crowd;
mod effect;
mod expression;
mod inputs;
mod past;
mod predicate;
mod rule;
mod sequence;
mod types;

use fastrand::Rng;

use crate::compare::Case;
use crate::engine::{self, Compiled};
use crate::externs::HEADER;
pub use arithmetic::arithmetic_cases;
use author::Author;
use crowd::Crowd;
use inputs::Player;
use predicate::Kind;
pub use predicate::Predicate;
pub use rule::Rule;
use types::Type;

/// The first line of a random domain. `Noise` is its first declaration, and no rule reads it.
pub const PRELUDE: &str = "#[allow(single_use_variable)] mod random; include \"prelude.dec\"; input event Noise;";

/// Its last line. These take tables, and so come after those that tests know by their positions.
const EPILOGUE: &str = "extern const GIVEN: i32 = GIVEN; extern ref Terrain = Terrain; extern fn altitude(i32, &Terrain) -> i32 = altitude;";

/// The mistakes that the generator does not try to avoid. The rules that make them are dropped.
const EXPECTED: [&str; 19] = [
    "nothing can add to it `after 0`",
    "nothing within the brackets",
    "within one instant",
    "contradicts itself",
    "reads the event",
    "never has a value",
    "does not fit in",
    "outside the range",
    "second value",
    "would never apply",
    "has definitions",
    "cannot depend on",
    "delay cannot be negative",
    "could never cancel",
    "must be patterns",
    "nothing gives",
    "weights of this",
    "this range is empty",
    "takes no `_`",
];

/// Declarations and rules that compile.
#[derive(Clone)]
pub struct Domain {
    /// The first two are input events.
    pub predicates: Vec<Predicate>,
    /// Each is one line.
    pub rules: Vec<Rule>,
    crowd: Option<Crowd>,
}

impl Domain {
    /// A domain whose tables have a few rows each.
    pub fn random(rng: &mut Rng) -> (Domain, Compiled) {
        let mut domain = Domain::write(rng, None);
        if rng.u8(..4) == 0 {
            domain.add_calculator(rng);
        }
        domain.compile_or_drop()
    }

    /// A small domain whose first two events have a few `requires` each.
    pub fn demanding(rng: &mut Rng) -> (Domain, Compiled) {
        let mut domain = Domain::write(rng, None);
        let mut author = Author::new(rng, &domain.predicates, None);
        let requirements = [0, 1, 1].map(|event| author.requirement(&domain.predicates[event]));
        domain.rules.extend(requirements);
        domain.compile_or_drop()
    }

    /// A domain whose stories give it tables of hundreds of rows, and change most of them at once.
    pub fn large(rng: &mut Rng) -> (Domain, Compiled) {
        let crowd = Crowd::random(rng);
        Domain::write(rng, Some(crowd)).compile_or_drop()
    }

    /// The whole domain.
    pub fn text(&self) -> String {
        format!("{PRELUDE}\n{}\n{EPILOGUE}", self.lines().join("\n"))
    }

    /// The same domain with its rules and conditions in another order.
    pub fn shuffled(&self, rng: &mut Rng) -> Domain {
        let mut shuffled = self.clone();
        rng.shuffle(&mut shuffled.rules);
        for rule in &mut shuffled.rules {
            rule.shuffle_conditions(rng);
        }
        shuffled
    }

    /// The domain with a random story. The rules stand on the same lines as in [`Domain::text`].
    pub fn case(&self, rng: &mut Rng) -> Case {
        Case {
            rules: self.text().strip_prefix(HEADER).expect("the prelude starts so").trim_start().to_owned(),
            story: self.player(rng).story().join("\n"),
        }
    }

    /// The rows of a random level.
    pub fn level(&self, rng: &mut Rng) -> Vec<String> {
        self.player(rng).level()
    }

    /// Random inputs for one tick, as the lines of a story.
    pub fn inputs(&self, rng: &mut Rng) -> Vec<String> {
        self.player(rng).inputs()
    }

    /// The line of the rule at this position, counted from 1.
    pub fn line_of_rule(&self, position: usize) -> u32 {
        (2 + self.predicates.len() + position) as u32
    }

    fn lines(&self) -> Vec<String> {
        self.predicates.iter().map(Predicate::declaration).chain(self.rules.iter().map(Rule::text)).collect()
    }

    fn player<'a>(&'a self, rng: &'a mut Rng) -> Player<'a> {
        Player { rng, predicates: &self.predicates, crowd: self.crowd.as_ref() }
    }

    fn write(rng: &mut Rng, crowd: Option<Crowd>) -> Domain {
        let crowd_type = crowd.as_ref().map(|crowd| crowd.ty);
        let predicates = declare(rng, crowd_type);
        let mut author = Author::new(rng, &predicates, crowd_type);
        let mut rules = Vec::new();
        for _ in 0..author.rng.u8(4..10) {
            rules.extend(author.rules());
        }
        for predicate in &predicates {
            if author.chance(60) {
                rules.extend(author.stirring(predicate));
            }
            if crowd.is_some() && predicate.kind.is_stored() && author.chance(75) {
                rules.push(author.sweep(predicate));
            }
        }

        if let Some(model) = rng.choice(&rules).cloned().filter(|_| rng.u8(..10) == 0) {
            rules.extend((0..9).map(|_| model.varied(rng)));
        }
        for (position, rule) in rules.iter_mut().enumerate() {
            match rng.u8(..50) {
                0 => rule.attribute = format!("#[name = \"rule {position}\"]"),
                1 => rule.attribute = "#[allow(single_use_variable)]".to_owned(),
                _ => {}
            }
        }
        Domain { predicates, rules, crowd }
    }

    /// Adds an event of two numbers, and laws that do arithmetic on them. Other rules do too little of it.
    fn add_calculator(&mut self, rng: &mut Rng) {
        let mut number = || match rng.u8(..4) {
            0 => [Type::F32, Type::F64][rng.usize(..2)],
            _ => Type::NUMBERS[rng.usize(..Type::NUMBERS.len())],
        };
        let ty = number();
        let cast_type = number();
        let mut event = |name: &str, kind, arguments| Predicate::new(name.to_owned(), kind, arguments, None, rng);
        let events = [
            event("Question", Kind::InputEvent, vec![ty, ty]),
            event("Answer", Kind::OutputEvent, vec![Type::U8, ty]),
            event("Converted", Kind::OutputEvent, vec![Type::U8, cast_type]),
        ];
        let [question, answer, converted] = &events;
        let total = Predicate::new("Total".to_owned(), Kind::Fluent, Vec::new(), Some(ty), rng);
        let mut author = Author::new(rng, &self.predicates, None);
        self.rules.push(author.totals(question, answer, &total));
        self.rules.extend((0..7).map(|tag| author.calculation(question, answer, tag)));
        self.rules.push(author.calculation(question, converted, 0));
        self.predicates.extend(events);
        self.predicates.push(total);
    }

    /// Drops rules until the compiler takes the rest.
    fn compile_or_drop(mut self) -> (Domain, Compiled) {
        loop {
            let errors = match engine::compile(&self.text()) {
                Ok(compiled) => return (self, compiled),
                Err(errors) => errors,
            };
            let mut refused = Vec::new();
            for error in errors {
                let position = (0..self.rules.len()).find(|&position| self.line_of_rule(position) == error.line);
                let is_expected = EXPECTED.iter().any(|expected| error.message.contains(expected));
                match position {
                    Some(position) if is_expected => refused.push(position),
                    _ => panic!("line {}: {}\n{}", error.line, error.message, self.text()),
                }
            }
            refused.sort();
            refused.dedup();
            for position in refused.into_iter().rev() {
                self.rules.remove(position);
            }
        }
    }
}

/// The declarations of a domain. They use only a few types, so that the variables of one fit the others.
fn declare(rng: &mut Rng, crowd: Option<Type>) -> Vec<Predicate> {
    use Kind::*;

    let mut kinds = vec![InputEvent, InputEvent, Fluent, Fluent, Derived, OutputEvent];
    let more = [Fluent, Fluent, Kinetic, Momentary, Derived, InputFluent, InputFluent, Facts, Helper, Helper, Event];
    for _ in 0..rng.u8(1..5) {
        kinds.push(if rng.u8(..25) == 0 { SensedEvent } else { more[rng.usize(..more.len())] });
    }

    let plain = [Type::Color, Type::Small][rng.usize(..2)];
    let number = if rng.bool() { Type::Int } else { Type::NUMBERS[rng.usize(..Type::NUMBERS.len())] };
    let other = Type::OTHERS[rng.usize(..Type::OTHERS.len())];
    let key_types = [plain, plain, plain, plain, Type::Color, Type::Small, number, other, other];
    let value_types = [number, number, number, Type::Small, plain, other, crowd.unwrap_or(other)];

    let mut predicates = Vec::new();
    for (position, kind) in kinds.into_iter().enumerate() {
        let count = [0, 1, 1, 1, 2, 2][rng.usize(..6)];
        let mut arguments: Vec<Type> = (0..count).map(|_| key_types[rng.usize(..key_types.len())]).collect();
        if let Some((first, crowd)) = arguments.first_mut().zip(crowd) {
            *first = crowd;
        }
        if kind == SensedEvent {
            arguments = vec![Type::Bool];
        }
        let value = (!kind.is_event() && rng.bool()).then(|| value_types[rng.usize(..value_types.len())]);
        predicates.push(Predicate::new(format!("P{position}"), kind, arguments, value, rng));
    }
    predicates
}

/// Parts of a search over these predicates: events with constant arguments, and lists of conditions.
pub fn search_parts(rng: &mut Rng, predicates: &[Predicate]) -> ([String; 3], [String; 4]) {
    let mut author = Author::new(rng, predicates, None);
    let events = [0, 1, 0].map(|position| {
        let event = &predicates[position];
        event.atom(&Vec::from_iter(event.arguments.iter().map(|ty| ty.constant(author.rng))))
    });
    let conditions = std::array::from_fn(|_| {
        author.scoped(|author| {
            let fluent = author.of_kind(|kind| kind.is_stored() || kind == Kind::Derived);
            let mut conditions = vec![author.binding_atom(fluent)];
            conditions.extend(author.conditions(0..=1));
            conditions.join(", ")
        })
    });
    (events, conditions)
}
