//! Writes random rules that use every construct.

use fastrand::Rng;

use super::predicate::Predicate;
use super::values::Type;

/// Kept in parts, so that its conditions can be shuffled.
#[derive(Clone)]
pub struct Rule {
    opening: String,
    pub conditions: Vec<String>,
    link: &'static str,
    closing: String,
}

impl Rule {
    pub fn text(&self) -> String {
        let link = if self.conditions.is_empty() { "" } else { self.link };
        format!("{} {link} {} {};", self.opening, self.conditions.join(", "), self.closing)
    }
}

pub fn domain(rng: &mut Rng) -> (Vec<Predicate>, Vec<Rule>) {
    let mut kinds = vec!["input event", "input event", "fluent", "fluent", "derived fluent", "output event"];
    let more = [
        "fluent",
        "fluent",
        "kinetic fluent",
        "momentary fluent",
        "derived fluent",
        "input fluent",
        "relation",
        "relation",
        "event",
    ];
    kinds.extend((0..rng.usize(1..5)).map(|_| rng.choice(more).unwrap()));
    let predicates: Vec<Predicate> =
        kinds.into_iter().enumerate().map(|(position, kind)| Predicate::random(rng, position, kind)).collect();
    let count = rng.usize(5..13);
    let mut author = Author { rng, predicates: &predicates, bound: Vec::new(), names: 0, is_law: false };
    let mut rules: Vec<Rule> = (0..count).flat_map(|_| author.rules()).collect();
    rules.extend(predicates.iter().filter_map(|predicate| author.stirring(predicate)));
    if author.chance(15) {
        rules.extend(family(rng.choice(&rules).unwrap(), rng));
    }
    (predicates, rules)
}

/// Parts of a search over these predicates: events with constant arguments, and lists of conditions.
#[cfg(feature = "clingo")]
pub fn search_parts(rng: &mut Rng, predicates: &[Predicate]) -> ([String; 3], [String; 4]) {
    let mut author = Author { rng, predicates, bound: Vec::new(), names: 0, is_law: false };
    let events = [0, 1, 2].map(|position| author.closed_atom(&predicates[position % 2], 0));
    let mut conditions = || {
        let fluent = author.some(|predicate| predicate.is_stored() || predicate.kind == "derived fluent");
        author.scoped(|author| [vec![author.binding_atom(fluent)], author.conditions(0..2)].concat().join(", "))
    };
    (events, std::array::from_fn(|_| conditions()))
}

/// Copies of a rule with other constants, which the compiler merges.
fn family(rule: &Rule, rng: &mut Rng) -> Vec<Rule> {
    let mut vary = |text: &str| {
        let word = |word: &str| match word.trim_end_matches(|letter: char| !letter.is_alphanumeric()) {
            own @ ("Red" | "Green" | "Blue") => word.replace(own, &Type::Color.constant(rng)),
            own @ ("1" | "3" | "TWO") if !word.ends_with('.') => {
                word.replace(own, rng.choice(["1", "2", "3"]).unwrap())
            }
            _ => word.to_owned(),
        };
        text.split_inclusive([' ', '(', ')', ',']).map(word).collect::<String>()
    };
    let copy = |_| Rule {
        opening: vary(&rule.opening),
        conditions: rule.conditions.iter().map(|condition| vary(condition)).collect(),
        link: rule.link,
        closing: vary(&rule.closing),
    };
    (0..9).map(copy).collect()
}

struct Author<'a> {
    rng: &'a mut Rng,
    predicates: &'a [Predicate],
    bound: Vec<(String, Type)>,
    names: usize,
    is_law: bool,
}

impl<'a> Author<'a> {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn predicate(&mut self, wanted: impl Fn(&Predicate) -> bool) -> Option<&'a Predicate> {
        self.rng.choice(self.predicates.iter().filter(|predicate| wanted(predicate)).collect::<Vec<_>>())
    }

    fn some(&mut self, wanted: impl Fn(&Predicate) -> bool) -> &'a Predicate {
        self.predicate(wanted).unwrap()
    }

    fn variable(&mut self, ty: Type) -> Option<String> {
        let fits = |own: Type| own == ty || (own, ty) == (Type::Small, Type::Int);
        self.rng
            .choice(self.bound.iter().filter(|(_, own)| fits(*own)).map(|(name, _)| name.clone()).collect::<Vec<_>>())
    }

    fn bind(&mut self, ty: Type) -> String {
        self.names += 1;
        self.bound.push((format!("v{}", self.names), ty));
        format!("v{}", self.names)
    }

    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.len();
        let written = write(self);
        self.bound.truncate(outer);
        written
    }

    fn simple(&mut self, ty: Type) -> String {
        self.variable(ty).filter(|_| self.chance(85)).unwrap_or_else(|| ty.constant(self.rng))
    }

    fn pattern(&mut self, ty: Type) -> String {
        match (self.rng.u8(..10), ty) {
            (0, _) => "_".into(),
            (1, _) if ty != Type::Badge && ty != Type::List => ty.constant(self.rng),
            (2..=4, _) => self.variable(ty).unwrap_or_else(|| self.bind(ty)),
            (5, Type::Item) => format!("Coin({})", self.pattern(Type::Small)),
            (6, Type::Item) => format!("Key {{ color: {} }}", self.pattern(Type::Color)),
            (5, Type::Point) => format!("Point {{ x: {}, .. }}", self.pattern(Type::Int)),
            (5, Type::Maybe) => format!("Some({})", self.pattern(Type::Color)),
            (6, Type::Maybe) => "None".into(),
            _ => self.bind(ty),
        }
    }

    fn binding_atom(&mut self, predicate: &Predicate) -> String {
        let atom = predicate.with(predicate.arguments.iter().map(|&ty| self.pattern(ty)).collect());
        predicate.value.filter(|_| self.chance(85)).map_or(atom.clone(), |ty| format!("{atom} == {}", self.pattern(ty)))
    }

    fn closed_atom(&mut self, predicate: &Predicate, wildcards: u8) -> String {
        predicate.with(
            predicate
                .arguments
                .iter()
                .map(|&ty| if self.chance(wildcards) { "_".into() } else { self.simple(ty) })
                .collect(),
        )
    }

    fn expression(&mut self, ty: Type, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.simple(ty) };
        let is_int = matches!(ty, Type::Int | Type::Small);
        match (self.rng.u8(..14), ty) {
            (0 | 1, _) => match self.predicate(|predicate| predicate.value == Some(ty)) {
                Some(fluent) if ty == Type::Maybe || self.chance(30) => self.closed_atom(fluent, 0),
                Some(fluent) => format!("{}.unwrap_or({})", self.closed_atom(fluent, 0), self.simple(ty)),
                None => self.simple(ty),
            },
            (2, _) if ty != Type::Maybe => {
                format!("{}.unwrap_or({})", self.aggregate(ty, &["min", "max"], depth), self.simple(ty))
            }
            (3, _) if ty.is_number() => self.aggregate(ty, &["sum", "sum", "min"], depth),
            (4, _) if is_int => format!("count {{ {} }}", self.scoped(|author| author.group(depth))),
            (5..=7, _) if ty.is_number() => format!(
                "({} {} {})",
                self.expression(ty, depth),
                self.choose(&["+", "+", "-", "*", "/", "%"]),
                self.simple(ty)
            ),
            (8, _) if ty.is_number() => format!(
                "({}).{}({})",
                self.expression(ty, depth),
                self.choose(&["min", "max", "rem_euclid"]),
                self.simple(ty)
            ),
            (9, Type::Float) => format!("root({})", self.simple(ty)),
            (10, Type::Float) => {
                format!("({} as f32).{}()", self.simple(Type::Int), self.choose(&["sqrt", "cos", "abs"]))
            }
            (9, _) if is_int => format!(
                "({} as i32)",
                self.choose(&[Type::Time, Type::Float, Type::Color, Type::Byte]).pipe(|from| self.simple(from))
            ),
            (10, _) if is_int => format!("{}.y", self.simple(Type::Point)),
            (11, Type::Int) => "(now % 3) as i32".into(),
            (9..=11, Type::Time) => "now".into(),
            (9..=11, Type::Id) if self.is_law => "fresh()".into(),
            (5..=8, Type::Text) => format!("shout({})", self.simple(ty)),
            (5..=8, Type::List) => format!("around({})", self.simple(Type::Int)),
            (5..=8, Type::Item) => format!("Coin({})", self.expression(Type::Small, depth)),
            (5..=8, Type::Point) => format!("Point {{ y: {}, x: 1 }}", self.expression(Type::Int, depth)),
            (5..=8, Type::Bool) => format!(
                "({} < {} || is_even({}))",
                self.simple(Type::Int),
                self.simple(Type::Int),
                self.simple(Type::Int)
            ),
            _ => self.simple(ty),
        }
    }

    fn aggregate(&mut self, ty: Type, names: &[&str], depth: u8) -> String {
        self.scoped(|author| {
            let conditions = author.group(depth);
            format!("{} {{ {}: {conditions} }}", author.choose(names), author.simple(ty))
        })
    }

    fn group(&mut self, depth: u8) -> String {
        let first = self.some(|_| true);
        let mut conditions = vec![match self.chance(10) {
            true => self.simple(Type::Int).pipe(|centre| format!("{} in around({centre})", self.bind(Type::Int))),
            false => self.binding_atom(first),
        }];
        conditions.extend(self.chance(50).then(|| self.condition(depth)));
        conditions.join(", ")
    }

    fn condition(&mut self, depth: u8) -> String {
        let any = self.some(|_| true);
        let lasting = self.some(|predicate| !predicate.is_event());
        let ty = self.rng.choice(self.bound.iter().map(|(_, ty)| *ty).collect::<Vec<_>>()).unwrap_or(Type::Int);
        match (self.rng.u8(..20), depth.checked_sub(1)) {
            (0..=2, _) => format!("!{}", self.closed_atom(any, 30)),
            (3, Some(depth)) => format!("!({})", self.scoped(|author| author.group(depth))),
            (4, Some(depth)) => format!(
                "(({}) || ({}))",
                self.scoped(|author| author.group(depth)),
                self.scoped(|author| author.condition(depth))
            ),
            (5, Some(depth)) => {
                let (first, second) = (self.expression(ty, depth), self.expression(ty, depth));
                format!("({0} == {first} || {second} == {0})", self.bind(ty))
            }
            (6..=8, _) => format!(
                "{} {} {}",
                self.simple(ty),
                self.choose(&["<", "<=", ">", ">=", "!=", "!=", "=="]),
                self.expression(ty, depth)
            ),
            (9 | 10, _) => Type::random(self.rng)
                .pipe(|ty| self.expression(ty, depth).pipe(|value| format!("let {} = {value}", self.bind(ty)))),
            (11, _) => self
                .choose(&[Type::Color, Type::Small, Type::Item, Type::Bool])
                .pipe(|ty| format!("{} in {}", self.bind(ty), ty.name())),
            (12, _) => match self.chance(50) {
                true => format!("0..={}", self.simple(Type::Small)),
                false => self.expression(Type::List, 1),
            }
            .pipe(|source| format!("{} in {source}", self.bind(Type::Int))),
            (13, _) => {
                format!("{}({}) {}", self.choose(&["within", "throughout"]), self.rng.u8(1..4), self.binding_atom(any))
            }
            (14, _) => format!(
                "!{}({}) {}",
                self.choose(&["within", "throughout"]),
                self.rng.u8(1..4),
                self.closed_atom(any, 30)
            ),
            (15, _) => self.binding_atom(any),
            _ => self.binding_atom(lasting),
        }
    }

    fn conditions(&mut self, counts: std::ops::Range<usize>) -> Vec<String> {
        (0..self.rng.usize(counts)).map(|_| self.condition(2)).collect()
    }

    fn assignment(&mut self, fluent: &Predicate, keyword: &str, operators: &[&str]) -> String {
        let atom = self.closed_atom(fluent, 0);
        match fluent.value {
            Some(ty) => format!(
                "{atom} {} {}",
                if ty.is_number() { self.choose(operators) } else { "=" },
                self.expression(ty, 1)
            ),
            None => format!("{keyword} {atom}"),
        }
    }

    fn effect(&mut self, has_delay: bool, depth: u8) -> String {
        let (stored, inertial) = (self.some(Predicate::is_stored), self.some(Predicate::is_inertial));
        let effect = match self.rng.u8(..20) {
            0 if depth > 0 => {
                return format!(
                    "one_of {{ 0.3 => {}; 0.5 => {}; }}",
                    self.effect(has_delay, 0),
                    self.effect(has_delay, 0)
                );
            }
            1 if depth > 0 => {
                return self
                    .scoped(|author| format!("pick {{ {} => {} }}", author.group(1), author.effect(has_delay, 0)));
            }
            2..=5 => format!("terminates {}", self.closed_atom(inertial, 25)),
            6..=10 => format!("happens {}", self.some(Predicate::is_event).pipe(|event| self.closed_atom(event, 0))),
            _ => self.assignment(stored, "initiates", &["=", "=", "+=", "-="]),
        };
        if has_delay { effect + &self.delay() } else { effect }
    }

    fn delay(&mut self) -> String {
        let computed = format!("({} as Time)", self.simple(Type::Small));
        let delay = self.choose(&["1", "2", "3", "7", &computed]).to_owned();
        match self.rng.u8(..10) {
            0 | 1 => " after 0".into(),
            2 | 3 => format!(" after {delay}"),
            4 => format!(" after {delay} while ({})", self.scoped(|author| author.condition(1))),
            _ => String::new(),
        }
    }

    fn effects(&mut self, has_delay: bool) -> String {
        format!("=> {}", (0..self.rng.usize(1..3)).map(|_| self.effect(has_delay, 1)).collect::<Vec<_>>().join(", "))
    }

    fn definition(&mut self, head: &Predicate) -> Rule {
        if head.kind == "relation" && self.chance(50) {
            // A plain join, which the compiler may work out where it is read.
            let mut conditions = Vec::new();
            for _ in 0..2 {
                let fluent = self.some(Predicate::is_stored);
                conditions.push(self.binding_atom(fluent));
            }
            return Rule { opening: self.assignment(head, "", &["="]), conditions, link: "if", closing: String::new() };
        }
        let mut conditions = self.conditions(0..3);
        conditions.extend((!conditions.is_empty() && self.chance(20)).then(|| self.binding_atom(head)));
        Rule { opening: self.assignment(head, "", &["="]), conditions, link: "if", closing: String::new() }
    }

    /// A rule simple enough to apply often, so that the others have changes to work on.
    fn stirring(&mut self, predicate: &Predicate) -> Option<Rule> {
        let is_derived = predicate.kind == "derived fluent";
        (self.bound, self.is_law) = (Vec::new(), !is_derived);
        let source = self.some(|other| if is_derived { other.is_stored() } else { other.kind == "input event" });
        let atom = source.with(source.arguments.iter().map(|&ty| self.bind(ty)).collect());
        let (opening, conditions, closing) = match (is_derived, predicate.value) {
            (true, _) => (self.assignment(predicate, "", &["="]), vec![atom], String::new()),
            (_, None) if predicate.is_inertial() => {
                let own = self.closed_atom(predicate, 0);
                (format!("on {atom}"), vec![format!("!{own}")], format!("=> initiates {own}, terminates {own} after 2"))
            }
            _ if predicate.is_stored() => (
                format!("on {atom}"),
                Vec::new(),
                format!("=> {}", self.assignment(predicate, "initiates", &["=", "+="])),
            ),
            _ => return None,
        };
        self.chance(60).then_some(Rule { opening, conditions, link: "if", closing })
    }

    fn rules(&mut self) -> Vec<Rule> {
        let kind = self.rng.u8(..40);
        (self.bound, self.is_law) = (Vec::new(), kind >= 15);
        let rule = |opening, link, conditions, closing| vec![Rule { opening, conditions, link, closing }];
        let (event, inertial) = (self.some(Predicate::is_event), self.some(Predicate::is_inertial));
        let opening = match kind {
            0..=8 => {
                return vec![
                    self.some(|predicate| ["derived fluent", "relation"].contains(&predicate.kind))
                        .pipe(|head| self.definition(head)),
                ];
            }
            9 => {
                return rule(
                    "never".into(),
                    "",
                    [vec![self.binding_atom(inertial)], self.conditions(1..3)].concat(),
                    String::new(),
                );
            }
            10 | 11 => return rule(self.binding_atom(event), "requires", self.conditions(1..3), String::new()),
            12..=14 => {
                let conditions =
                    vec![format!("{} in Color", self.bind(Type::Color)), format!("{} in 0..2", self.bind(Type::Small))];
                return rule(
                    format!("initially {}", self.assignment(inertial, "", &["="])),
                    "if",
                    conditions,
                    String::new(),
                );
            }
            15 | 16 => {
                let opening = format!(
                    "on {}",
                    self.some(|predicate| predicate.kind == "input event").pipe(|event| self.binding_atom(event))
                );
                let mut rules = rule(
                    opening,
                    "if",
                    Vec::new(),
                    format!("=> releases {}{}", self.closed_atom(inertial, 20), self.delay()),
                );
                (self.bound, self.is_law) = (Vec::new(), false);
                rules.extend(self.chance(80).then(|| self.definition(inertial)));
                return rules;
            }
            17..=19 => {
                let fluent = self.binding_atom(inertial);
                let opening = if self.chance(25) { format!("during !({fluent})") } else { format!("during {fluent}") };
                let conditions = self.conditions(0..2);
                self.bound.push(("elapsed".into(), Type::Time));
                self.bound.push(("(elapsed as i32)".into(), Type::Int));
                return rule(opening, "from", conditions, self.effects(false));
            }
            20..=22 => return rule("when".into(), "", self.conditions(1..3), self.effects(true)),
            23..=26 => format!(
                "on {} {}",
                self.choose(&["starts", "stops"]),
                self.some(|predicate| !predicate.is_event()).pipe(|fluent| self.binding_atom(fluent))
            ),
            27 => format!("at {}", self.rng.u8(..30)),
            28 => format!("every {}", self.rng.u8(1..15)),
            29..=31 => format!(
                "on {}",
                self.some(|predicate| predicate.is_event() || predicate.kind == "momentary fluent")
                    .pipe(|event| self.binding_atom(event))
            ),
            _ => format!(
                "on {}",
                self.some(|predicate| predicate.kind == "input event").pipe(|event| self.binding_atom(event))
            ),
        };
        let most = self.choose(&[1, 2, 3]);
        rule(opening, "if", self.conditions(0..most), self.effects(true))
    }
}

/// Lets a value be made before the call that borrows the author again.
trait Pipe: Sized {
    fn pipe<T>(self, then: impl FnOnce(Self) -> T) -> T {
        then(self)
    }
}

impl<T> Pipe for T {}
