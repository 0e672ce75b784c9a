//! Whole rules.
//!
//! Rules that are wholly random seldom meet. So some are written to a theme, such as two laws that fight over one key,
//! with random parts, and most declarations get a plain rule that keeps them changing.

use fastrand::Rng;

use super::author::Author;
use super::effect::Place;
use super::predicate::{Kind, Predicate};
use super::types::Type;

/// A rule, kept in parts so that its conditions can be shuffled.
#[derive(Clone)]
pub struct Rule {
    pub(super) attribute: String,
    opening: String,
    /// The word before the conditions, if there are any.
    link: &'static str,
    conditions: Vec<String>,
    /// Empty for a rule that has none.
    effects: String,
}

impl Rule {
    fn new(opening: String, link: &'static str, conditions: Vec<String>) -> Rule {
        Rule { attribute: String::new(), opening, link, conditions, effects: String::new() }
    }

    fn then(self, effects: String) -> Rule {
        Rule { effects, ..self }
    }

    /// Its line in the domain.
    pub fn text(&self) -> String {
        let link = if self.conditions.is_empty() { "" } else { self.link };
        let arrow = if self.effects.is_empty() { "" } else { "=>" };
        let parts = [&self.attribute, &self.opening, link, &self.conditions.join(", "), arrow, &self.effects];
        let parts: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        parts.join(" ") + ";"
    }

    /// A draw depends on its rule's text, so a rule that draws stays as it is.
    pub(super) fn shuffle_conditions(&mut self, rng: &mut Rng) {
        let text = self.text();
        if !["one_of", "pick", "fresh", "senses", "random"].iter().any(|draw| text.contains(draw)) {
            rng.shuffle(&mut self.conditions);
        }
    }

    /// A copy with other constants. The compiler merges enough of those into one rule.
    pub(super) fn varied(&self, rng: &mut Rng) -> Rule {
        let mut vary = |text: &String| {
            let mut varied = String::new();
            for piece in text.split_inclusive([' ', '(', ')', ',']) {
                let word = piece.trim_end_matches([' ', '(', ')', ',']);
                varied += &match word {
                    "Red" | "Green" | "Blue" => piece.replace(word, &Type::Color.constant(rng)),
                    "1" | "3" | "TWO" => piece.replace(word, &rng.u8(1..=3).to_string()),
                    _ => piece.to_owned(),
                };
            }
            varied
        };
        Rule {
            opening: vary(&self.opening),
            conditions: self.conditions.iter().map(&mut vary).collect(),
            effects: vary(&self.effects),
            ..self.clone()
        }
    }
}

impl Author<'_> {
    /// One rule, or a few that belong together.
    pub fn rules(&mut self) -> Vec<Rule> {
        match self.rng.u8(..54) {
            0..=7 => {
                let head = self.of_kind(Kind::is_defined);
                vec![self.definition(head)]
            }
            8 | 9 => self.recursion(),
            10 | 11 => vec![self.never()],
            12 | 13 => vec![self.requires()],
            14..=16 => vec![self.initially()],
            17..=19 => self.release(),
            20..=22 => vec![self.trajectory()],
            23 | 24 => self.motion(),
            25..=27 => self.contest(),
            28 => self.exception(),
            29 => self.accumulation(),
            30..=32 => self.timed(),
            33 | 34 => self.fallback(),
            _ => vec![self.law()],
        }
    }

    fn definition(&mut self, head: &Predicate) -> Rule {
        self.begin_rule(false);
        let mut conditions = Vec::new();
        if head.kind == Kind::Helper && self.chance(40) {
            // A plain join, which the compiler may work out where it is read.
            for _ in 0..2 {
                let fluent = self.of_kind(Kind::is_stored);
                conditions.push(self.binding_atom(fluent));
            }
        } else {
            conditions = self.conditions(0..=3);
        }
        Rule::new(self.assignment(head, "", &["="]), "if", conditions)
    }

    /// A definition that goes from one of its rows to the next along a fluent.
    fn recursion(&mut self) -> Vec<Rule> {
        let is_suited = |head: &Predicate| head.kind.is_defined() && !head.arguments.is_empty();
        let Some(head) = self.find(is_suited) else { return Vec::new() };
        self.begin_rule(false);
        let mut arguments: Vec<String> = head.arguments.iter().map(|&ty| self.bind(ty)).collect();
        let mut conditions = vec![head.atom(&arguments)];
        let mut value = String::new();
        if let Some(ty) = head.value {
            let old = self.bind(ty);
            conditions[0] += &format!(" == {old}");
            value = if ty == Type::Small && self.chance(50) { format!(" = {old} + 1") } else { format!(" = {old}") };
        }
        let ty = head.arguments[0];
        let from = arguments[0].clone();
        let is_edge = |edge: &Predicate| {
            !edge.kind.is_event() && edge.arguments.iter().chain(&edge.value).eq(&[ty, ty]) && edge.name != head.name
        };
        arguments[0] = self.bind(ty);
        let to = &arguments[0];
        match self.find(is_edge) {
            Some(edge) if edge.value.is_some() => conditions.push(format!("{}({from}) == {to}", edge.name)),
            Some(edge) => conditions.push(format!("{}({from}, {to})", edge.name)),
            None if ty == Type::Small => conditions.push(format!("let {to} = ({from} + 1) % 4")),
            None if ty == Type::Color => conditions.push(format!("({to} in Color, {to} != {from})")),
            None => return Vec::new(),
        }
        conditions.extend(self.conditions(0..=1));
        vec![Rule::new(head.atom(&arguments) + &value, "if", conditions), self.definition(head)]
    }

    /// Definitions by which one row depends on the absence of another of the same fluent. Constants tell them apart.
    fn exception(&mut self) -> Vec<Rule> {
        let is_suited = |head: &Predicate| {
            head.kind.is_defined() && matches!(head.arguments.first(), Some(Type::Color | Type::Small))
        };
        let Some(head) = self.find(is_suited) else { return Vec::new() };
        self.begin_rule(false);
        let mut row = || head.atom(&Vec::from_iter(head.arguments.iter().map(|ty| ty.constant(self.rng))));
        let present = row();
        let absent = row();
        let value = head.value.map(|ty| format!(" = {}", ty.constant(self.rng))).unwrap_or_default();
        vec![Rule::new(present + &value, "if", vec![format!("!{absent}")]), self.copy(head)]
    }

    fn never(&mut self) -> Rule {
        self.begin_rule(false);
        let fluent = self.of_kind(|kind| !kind.is_event());
        let mut conditions = vec![self.binding_atom(fluent)];
        conditions.extend(self.conditions(0..=2));
        Rule::new("never".to_owned(), "", conditions)
    }

    fn requires(&mut self) -> Rule {
        let event = self.of_kind(Kind::is_event);
        self.requirement(event)
    }

    pub fn requirement(&mut self, event: &Predicate) -> Rule {
        self.begin_rule(false);
        Rule::new(self.binding_atom(event), "requires", self.conditions(1..=2))
    }

    fn initially(&mut self) -> Rule {
        self.begin_rule(true);
        let mut conditions = Vec::new();
        if let Some(relation) = self.find(|predicate| predicate.kind == Kind::Facts) {
            conditions.push(self.binding_atom(relation));
        } else if self.chance(70) {
            conditions.push(format!("{} in Color", self.bind(Type::Color)));
            conditions.push(format!("{} in 0..2", self.bind(Type::Small)));
        }
        let effect = self.effect(Place::Initially, 1);
        let effect = effect.strip_prefix("initiates ").unwrap_or(&effect);
        Rule::new(format!("initially {effect}"), "if", conditions)
    }

    /// `on` an event that the game sends.
    fn on_input(&mut self) -> Rule {
        self.begin_rule(true);
        let event = self.of_kind(|kind| kind == Kind::InputEvent);
        Rule::new(format!("on {}", self.binding_atom(event)), "if", Vec::new())
    }

    fn release(&mut self) -> Vec<Rule> {
        let fluent = self.of_kind(Kind::is_inertial);
        let law = self.on_input().then(format!("releases {}{}", self.closed_atom(fluent, 20), self.delay()));
        match self.rng.u8(..5) {
            0 => vec![law],
            1 | 2 => vec![law, self.copy(fluent)],
            _ => vec![law, self.definition(fluent)],
        }
    }

    fn during(&mut self) -> String {
        self.begin_rule(true);
        let fluent = self.of_kind(Kind::is_inertial);
        match self.rng.u8(..8) {
            0 | 1 if fluent.value.is_some() => format!("during !({})", self.open_atom(fluent)),
            0 | 1 => format!("during !{}", self.open_atom(fluent)),
            2..=4 => format!("during {}", self.open_atom(fluent)),
            _ => format!("during {}", self.binding_atom(fluent)),
        }
    }

    fn trajectory(&mut self) -> Rule {
        let rule = Rule::new(self.during(), "from", self.conditions(0..=2));
        self.bound.push(("elapsed".to_owned(), Type::Time));
        self.bound.push(("(elapsed as i32)".to_owned(), Type::Int));
        rule.then(self.effects(Place::Trajectory))
    }

    /// A trajectory that moves a number on from where it was, and a law that gets in its way.
    fn motion(&mut self) -> Vec<Rule> {
        let is_number = |fluent: &Predicate| fluent.kind.is_inertial() && fluent.value.is_some_and(Type::is_number);
        let Some(fluent) = self.find(is_number) else { return Vec::new() };
        let ty = fluent.value.expect("it is a number");
        let opening = self.during();
        let key: Vec<String> =
            fluent.arguments.iter().map(|&ty| self.variable(ty).unwrap_or_else(|| self.bind(ty))).collect();
        let atom = fluent.atom(&key);
        let start = self.bind(ty);
        let elapsed = format!("(elapsed as {})", if ty == Type::Small { "i32" } else { ty.name() });
        let effect = match self.rng.u8(..3) {
            0 => format!("{atom} += {elapsed}"),
            _ => format!("{atom} = {start} + {elapsed}"),
        };
        let trajectory = Rule::new(opening, "from", vec![format!("{atom} == {start}")]).then(effect);
        vec![trajectory, self.on_input().then(self.change(fluent) + &self.delay())]
    }

    /// Laws that write one fluent, often the same key at the same instant.
    fn contest(&mut self) -> Vec<Rule> {
        let fluent = self.of_kind(Kind::is_stored);
        let opening = self.on_input();
        let count = self.rng.u8(2..=3);
        let law = |_| {
            let effect = self.change(fluent) + self.choose(&["", "", "", "", " after 0", " after 2"]);
            opening.clone().then(effect)
        };
        (0..count).map(law).collect()
    }

    /// An effect with a `for`, and another law that gets in its way.
    fn timed(&mut self) -> Vec<Rule> {
        let fluent = self.of_kind(Kind::is_inertial);
        let timed = self.on_input().then(self.lasting(fluent));
        vec![timed, self.on_input().then(self.change(fluent) + &self.delay())]
    }

    fn fallback(&mut self) -> Vec<Rule> {
        let is_suited = |head: &Predicate| head.value.is_some() && (head.kind.is_inertial() || head.kind.is_defined());
        let Some(head) = self.find(is_suited) else { return Vec::new() };
        self.begin_rule(false);
        let listed = head.arguments.iter().filter(|ty| matches!(ty, Type::Color | Type::Small));
        let mut conditions: Vec<String> = listed.map(|&ty| format!("{} in {}", self.bind(ty), ty.name())).collect();
        conditions.extend(self.conditions(0..=1));
        vec![Rule::new(format!("default {}", self.assignment(head, "", &["="])), "if", conditions)]
    }

    /// A law that adds to one key for several bindings at once. Each must count, however long it waits.
    fn accumulation(&mut self) -> Vec<Rule> {
        let is_number = |fluent: &Predicate| fluent.kind.is_stored() && fluent.value.is_some_and(Type::is_number);
        let Some(fluent) = self.find(is_number) else { return Vec::new() };
        let mut law = self.on_input();
        let effect = self.assignment(fluent, "", &["+=", "-="]);
        let delay = match self.rng.u8(..3) {
            0 => self.delay(),
            _ => format!(" after 2 while ({})", self.scoped(|author| author.condition(0))),
        };
        law.conditions.push(format!("{} in bool", self.bind(Type::Bool)));
        vec![law.then(effect + &delay)]
    }

    fn law(&mut self) -> Rule {
        self.begin_rule(true);
        let opening = match self.rng.u8(..20) {
            0..=2 => return Rule::new("when".to_owned(), "", self.conditions(1..=3)).then(self.effects(Place::Law)),
            3..=7 => {
                let fluent = self.of_kind(|kind| !kind.is_event());
                format!("on {} {}", self.choose(&["starts", "stops"]), self.binding_atom(fluent))
            }
            8 => format!("at {}", self.rng.u8(..12)),
            9 | 10 => format!("every {}", self.choose(&[1, 2, 3, 5, 11])),
            11..=13 => {
                let event = self.of_kind(|kind| kind.is_event() || kind == Kind::Momentary);
                format!("on {}", self.binding_atom(event))
            }
            _ => self.on_input().opening,
        };
        let most = self.choose(&[0, 1, 2]);
        Rule::new(opening, "if", self.conditions(0..=most)).then(self.effects(Place::Law))
    }

    /// A definition that has a row for about each row of a stored fluent.
    fn copy(&mut self, head: &Predicate) -> Rule {
        self.begin_rule(false);
        let source = self.of_kind(|kind| kind.is_stored() || kind == Kind::InputFluent);
        let conditions = vec![self.open_atom(source)];
        Rule::new(self.assignment(head, "", &["="]), "if", conditions)
    }

    /// Rules so plain that they often apply, and give the others changes to work on.
    pub fn stirring(&mut self, predicate: &Predicate) -> Vec<Rule> {
        self.begin_rule(true);
        let event = self.of_kind(|kind| kind == Kind::InputEvent);
        let opening = format!("on {}", self.open_atom(event));
        match predicate.kind {
            Kind::Derived | Kind::Helper => vec![self.copy(predicate)],
            Kind::Facts => (0..3).filter_map(|_| self.fact(predicate)).collect(),
            Kind::Fluent | Kind::Kinetic if predicate.value.is_none() => {
                let atom = self.closed_atom(predicate, 0);
                let effects = format!("initiates {atom}, terminates {atom} after {}", self.choose(&[2, 3, 5]));
                vec![Rule::new(opening, "if", vec![format!("!{atom}")]).then(effects)]
            }
            Kind::Fluent | Kind::Kinetic | Kind::Momentary => {
                vec![Rule::new(opening, "if", Vec::new()).then(self.assignment(predicate, "initiates ", &["=", "+="]))]
            }
            Kind::Event | Kind::OutputEvent => {
                vec![Rule::new(opening, "if", Vec::new()).then(format!("happens {}", self.closed_atom(predicate, 0)))]
            }
            Kind::InputFluent | Kind::InputEvent | Kind::SensedEvent => Vec::new(),
        }
    }

    /// There is none if a constant needs a call or a box, which would make the relation a helper.
    fn fact(&mut self, relation: &Predicate) -> Option<Rule> {
        let arguments: Vec<String> = relation.arguments.iter().map(|ty| ty.constant(self.rng)).collect();
        let value = relation.value.map(|ty| format!(" = {}", ty.constant(self.rng))).unwrap_or_default();
        let text = relation.atom(&arguments) + &value;
        let is_constant = !["unit(", "badge(", "[", "GIVEN"].iter().any(|part| text.contains(part));
        is_constant.then(|| Rule::new(text, "if", Vec::new()))
    }

    /// A law that changes most rows of a stored fluent at once.
    pub fn sweep(&mut self, fluent: &Predicate) -> Rule {
        self.begin_rule(true);
        let opening = format!("every {}", self.choose(&[1, 1, 2, 3]));
        let source = if fluent.value.is_some() && self.chance(70) { fluent } else { self.of_kind(Kind::is_inertial) };
        let conditions = vec![self.open_atom(source)];
        Rule::new(opening, "if", conditions).then(self.change(fluent) + self.choose(&["", "", " after 2"]))
    }

    /// A law that adds up several numbers by `sum` and by `+=`. For floats, the order shows in the result.
    pub fn totals(&mut self, question: &Predicate, answer: &Predicate, total: &Predicate) -> Rule {
        self.begin_rule(true);
        let opening = format!("on {}", self.open_atom(question));
        let ty = answer.arguments[1];
        let items = [self.simple(ty), self.simple(ty), ty.constant(self.rng), ty.constant(self.rng)];
        let sum = format!("happens {}(9, sum {{ item: item in [{}] }})", answer.name, items.join(", "));
        let additions = format!("{0} += {1}, {0} -= {2}", total.name, items[0], items[2]);
        Rule::new(opening, "if", Vec::new()).then(format!("{sum}, {additions}"))
    }

    /// A law that shows the result of some arithmetic on the two numbers of `question`. `answer` takes it with a tag.
    pub fn calculation(&mut self, question: &Predicate, answer: &Predicate, tag: usize) -> Rule {
        self.begin_rule(true);
        let opening = format!("on {}", self.open_atom(question));
        let ty = answer.arguments[1];
        let depth = self.choose(&[0, 0, 1]);
        let value = if ty == question.arguments[0] { self.arithmetic(ty, depth) } else { self.cast(ty) };
        if self.chance(30) {
            return Rule::new(opening, "if", Vec::new()).then(format!("happens {}({tag}, {value})", answer.name));
        }
        let conditions = vec![format!("let result = {value}")];
        Rule::new(opening, "if", conditions).then(format!("happens {}({tag}, result)", answer.name))
    }
}
