//! Every form in docs/language.md must be written by the generator, and must fire in a run that is compared.

use std::collections::BTreeSet;

use dec_random::generate::Domain;
use dec_reference::Incident::{Cancelled, Forgotten, Held, Restarted, Saturated, Settled};
use dec_reference::{Activity, Incident};

use crate::survey::{SMALL, USUAL};
use Sign::{Declared, Shaped, Text};

/// How a form is recognised.
#[derive(Clone, Copy)]
enum Sign {
    /// A rule has this text, in which `^` stands for its start. It has fired if the rule has given a row or an effect,
    /// rejected an event or been broken.
    Text(&'static str),
    /// Likewise for a rule whose text passes this test.
    Shaped(fn(&str) -> bool),
    /// A declaration has this text. It has fired if this has happened to its table.
    Declared(&'static str, Incident),
}

/// The rows of the manual's tables, each by the first code in it. A row that shows several forms is here for each.
const ROWS: &[(&str, Sign)] = &[
    ("enum", Text("Red")),
    ("enum", Text("Coin(")),
    ("enum", Text("Key { color")),
    ("enum", Text("Say(")),
    ("enum", Text("Point { ")),
    ("enum", Text("Spot(")),
    ("enum", Text("TWO")),
    ("enum", Text("ORIGIN")),
    ("type Amount = 0..=7;", Declared("Small", Held)),
    ("type Amount = 0..=7;", Declared("Score", Held)),
    ("type Pet = Cat \\| Dog;", Declared("Token", Held)),
    ("use glam::Vec2;", Declared("Vec2", Held)),
    ("use glam::Vec2;", Text("Vec2")),
    ("extern const LIMIT: i32 = crate::LIMIT;", Text("GIVEN")),
    ("extern ref Terrain = crate::Terrain;", Text("altitude(")),
    ("extern type Npc = crate::Npc;", Declared("Unit", Held)),
    ("extern type Npc = crate::Npc;", Declared("Badge", Held)),
    ("extern fn sees(Pos, Pos) -> bool = crate::sees;", Text("is_even(")),
    ("extern fn sees(Pos, Pos) -> bool = crate::sees;", Text("share(")),
    ("fn falloff(d: f32) -> f32 { .. }", Text("portion(")),
    ("fluent Armed(Npc);", Declared("^fluent", Held)),
    ("fluent Armed(Npc);", Declared("(a0: ", Held)),
    ("fluent Health(Npc) -> i32;", Declared(") -> i32", Held)),
    ("kinetic fluent", Declared("kinetic fluent", Held)),
    ("momentary fluent", Declared("momentary fluent", Held)),
    ("derived fluent", Declared("derived fluent", Held)),
    ("input fluent", Declared("input fluent", Held)),
    ("relation", Declared("relation", Held)),
    ("input event", Declared("input event", Held)),
    ("input event", Declared("^event", Held)),
    ("input event", Declared("output event", Held)),
    ("input output event", Declared("input output event", Held)),
    ("sensed event", Declared("sensed event", Held)),
    // The constant comes from the included prelude.
    ("include \"file.dec\";", Text("TWO")),
    ("initially Alive(m), Health(m) = 100 if m in Mob;", Text("^initially ")),
    ("Road(Inn, Mill);", Shaped(|rule| rule.starts_with("^P") && !rule.contains(" if ") && !rule.contains(" req"))),
    ("Threatened(m) if Near(m, x), Frightens(x, m);", Shaped(|rule| definition(rule).is_some())),
    ("Threatened(m) if Near(m, x), Frightens(x, m);", Shaped(is_recursive)),
    ("Threatened(m) if Near(m, x), Frightens(x, m);", Shaped(defines_a_value)),
    ("default Legs(p) = 4 if p in Pet;", Text("^default ")),
    ("on Attack(u) if Armed(u) => effects;", Shaped(|rule| rule.starts_with("^on P") && rule.contains(" if "))),
    ("during Falling(o) from Height(o) == h => Height(o) = h - elapsed as i32;", Text(" from ")),
    ("PickUp(a, o) requires Near(a, o);", Text(" requires ")),
    ("never Walking(m), Running(m);", Text("^never ")),
    ("on Event(..)", Text("^on P")),
    ("on starts F(..)", Text("^on starts ")),
    ("on starts F(..)", Text("^on stops ")),
    ("at 5000", Text("^at ")),
    ("at 5000", Text("^every ")),
    ("when conditions", Text("^when ")),
    ("Near(a, _)", Text(", _)")),
    ("Near(a, _)", Text(") == v")),
    ("Near(a, _)", Shaped(|rule| rule.contains(") < ") && !rule.contains('{'))),
    ("!Near(a, _)", Text(" !P")),
    ("!Near(a, _)", Text(" !(P")),
    ("(a \\|\\| b)", Text(") || (")),
    ("let Some(x) = value", Text("let v")),
    ("let Some(x) = value", Text("let Some(")),
    ("x in Type", Text(" in Color")),
    ("x in Type", Text(" in Small")),
    ("x in Type", Text(" in Item")),
    ("x in Type", Text(" in 0..=")),
    ("x in Type", Text(" in 0..(")),
    ("x in Type", Text(" in [")),
    ("within(k) Hit(u)", Text(" within(")),
    ("within(k) Hit(u)", Text("!within(")),
    ("throughout(k) Seen(u)", Text(" throughout(")),
    ("throughout(k) Seen(u)", Text("!throughout(")),
    ("initiates F(k)", Text("initiates ")),
    ("initiates F(k)", Shaped(|rule| effects(rule).contains(" = "))),
    ("terminates F(k)", Text("terminates ")),
    ("terminates F(k)", Shaped(|rule| effects(rule).starts_with("terminates") && effects(rule).ends_with("_);"))),
    ("F(k) += n", Text(" += ")),
    ("F(k) += n", Text(" -= ")),
    ("initiates F(k) for 60", Shaped(|rule| effects(rule).starts_with("initiates") && rule.contains(" for "))),
    ("initiates F(k) for 60", Shaped(|rule| effects(rule).contains(" += ") && rule.contains(" for "))),
    ("releases F(k)", Text("releases ")),
    ("happens E(k)", Text("happens ")),
    ("one_of { 0.3 => effects; 0.5 => effects; }", Text("one_of {")),
    ("pick { conditions => effects }", Text("pick {")),
    ("pick { conditions => effects }", Text("pick 2 {")),
    ("pick { conditions => effects }", Text(", weight (")),
    ("assign (u, j) by s { conditions => effects }", Text("assign (")),
    ("forget u", Text("forget ")),
    ("#[counted]", Declared("#[counted] input", Held)),
    ("#[counted]", Declared("#[counted] output", Held)),
    ("#[forget_in_lists]", Declared("Vec<Badge>", Forgotten)),
    ("#[on_conflict(initiate)]", Declared("on_conflict(initiate)", Settled)),
    ("#[on_conflict(terminate)]", Declared("on_conflict(terminate)", Settled)),
    ("#[on_conflict(keep)]", Declared("on_conflict(keep)", Settled)),
    ("#[on_conflict(min)]", Declared("on_conflict(min)] fluent", Settled)),
    ("#[on_conflict(min)]", Declared("on_conflict(max)] fluent", Settled)),
    ("#[on_conflict(min)]", Declared("on_conflict(min)] derived", Settled)),
    ("#[on_conflict(min)]", Declared("on_conflict(max)] relation", Settled)),
    ("#[on_conflict(set)]", Declared("on_conflict(set)", Held)),
    ("#[on_conflict(set)]", Declared("on_conflict(add)", Held)),
    ("#[saturate]", Declared("#[saturate]", Saturated)),
    ("#[allow(..)]", Text("^#[allow(")),
];

/// Search has an oracle of its own, in tests/suite/random. Warnings change no result.
const ELSEWHERE: [&str; 2] = ["search Reach(to: Cell) { .. }", "#[warn(traps)]"];

/// The forms that the manual has in prose.
const PROSE: &[(&str, Sign)] = &[
    ("i32::MAX", Text("::MAX")),
    ("f32::PI", Text("::PI")),
    ("fresh()", Text("fresh()")),
    ("`random`", Text("random(")),
    ("`age`", Text("age(")),
    ("`ago`", Text("ago(")),
    ("`times`", Text("times(")),
    ("`sum within`", Text("sum within(")),
    ("`count within`", Text("count within(")),
    ("a window over a group", Shaped(|rule| rule.contains("within(2) (") || rule.contains("throughout(2) ("))),
    ("`collect`", Text("collect {")),
    ("`product`", Text("product {")),
    ("`format!`", Text("format!(")),
    ("a list from others", Text("[..")),
    ("a pattern for a list", Text(" @ ..]")),
    ("`if`", Text("(if (")),
    ("`if let`", Text("(if let ")),
    ("`match` on an enum", Text("Empty | Key { .. } =>")),
    ("`match` on a number", Text("..0 | TWO =>")),
    ("`matches!`", Text("matches!(")),
    ("a block", Text("({ let ")),
    ("a struct from another", Text(", ..v")),
    ("negation of a number", Text("(-v")),
    ("negation of a value", Text("(!(")),
    ("a field", Shaped(|rule| rule.contains(".x") || rule.contains(".y"))),
    ("a list", Text(" = [")),
    ("a computed key", Shaped(|rule| effects(rule).contains("((v") && effects(rule).contains(" + 1))"))),
    ("a computed delay", Text(" after (")),
    ("no delay", Text(" after 0")),
    ("a later event", Shaped(|rule| effects(rule).starts_with("happens") && effects(rule).ends_with(" after 2;"))),
    ("`while`", Text(" while (")),
    ("an effect that `while` drops", Declared("^", Cancelled)),
    ("`during !`", Text("^during !")),
    ("`elapsed`", Text("elapsed")),
    ("a trajectory that a law restarts", Declared("^", Restarted)),
    ("a rule's name", Text("^#[name")),
    ("`senses`", Text(" with [[")),
    ("`forget`", Declared("Unit", Forgotten)),
    ("`forget` within an enum", Declared("Order", Forgotten)),
    ("`forget` of a boxed value", Declared("Badge", Forgotten)),
];

const TYPES: [&str; 20] = [
    "i8",
    "i16",
    "i32",
    "Time",
    "isize",
    "u8",
    "Score",
    "u32",
    "u64",
    "usize",
    "f32",
    "f64",
    "bool",
    "char",
    "String",
    "(Small, Color)",
    "Option<",
    "Vec<",
    "Point",
    "Item",
];
const OPERATORS: [&str; 24] = [
    " & ", " | v", " ^ ", " << ", " >> ", " + ", " - ", " * ", " / ", " % ", " == ", " != ", " < ", " <= ", " > ",
    " >= ", " && ", " || ", " as ", "now", "count {", "sum {", "min {", "max {",
];

const MANUAL: &str = include_str!("../../../../docs/language.md");

/// The methods that the manual lists, as they are called.
fn methods() -> Vec<String> {
    let (_, list) = MANUAL.split_once("\n- `unwrap_or`").expect("the list of methods starts so");
    let (list, _) = list.split_once("\n- `fresh()`").expect("the list of methods ends so");
    let is_method = |code: &&str| code.chars().all(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '_'));
    let names = list.split('`').skip(1).step_by(2).filter(is_method).chain(["unwrap_or"]);
    Vec::from_iter(BTreeSet::from_iter(names.map(|name| format!(".{name}("))))
}

fn effects(rule: &str) -> &str {
    rule.split_once(" => ").map_or("", |(_, effects)| effects)
}

/// The head and the conditions.
fn definition(rule: &str) -> Option<(&str, &str)> {
    rule.strip_prefix('^').filter(|rule| rule.starts_with('P'))?.split_once(" if ")
}

fn is_recursive(rule: &str) -> bool {
    definition(rule).is_some_and(|(head, conditions)| conditions.starts_with(head.split_inclusive('(').next().unwrap()))
}

fn defines_a_value(rule: &str) -> bool {
    definition(rule).is_some_and(|(head, _)| head.contains(" = "))
}

/// A form, and the seeds in which it has come up.
struct Count {
    name: String,
    sign: Sign,
    written: BTreeSet<u64>,
    fired: BTreeSet<u64>,
}

/// How often each form has come up.
pub struct Census {
    counts: Vec<Count>,
    /// The seed of the present domain.
    seed: Option<u64>,
    /// Where its forms stand.
    sightings: Vec<Sighting>,
}

struct Sighting {
    form: usize,
    /// The position of the rule or the declaration.
    position: usize,
}

impl Default for Census {
    fn default() -> Census {
        let methods = methods().into_iter().map(|call| &*call.leak());
        let listed = ROWS.iter().chain(PROSE).copied();
        let types = TYPES.map(|ty| (ty, Declared(ty, Held)));
        let calls = OPERATORS.into_iter().chain(methods).map(|text| (text, Text(text)));
        let count = |(name, sign): (&str, Sign)| {
            let name = match sign {
                Text(text) | Declared(text, _) if text != name => format!("{name} (by `{text}`)"),
                _ => name.to_owned(),
            };
            Count { name, sign, written: BTreeSet::new(), fired: BTreeSet::new() }
        };
        Census { counts: listed.chain(types).chain(calls).map(count).collect(), seed: None, sightings: Vec::new() }
    }
}

impl Census {
    /// Notes what has fired so far in the run of this seed.
    pub fn add(&mut self, seed: u64, domain: &Domain, checked: &dec_reference::Domain, activity: &Activity) {
        if self.seed.replace(seed) != Some(seed) {
            self.look_through(domain);
        }
        for &Sighting { form, position } in &self.sightings {
            let count = &mut self.counts[form];
            let has_fired = match count.sign {
                Text(_) | Shaped(_) => activity.fired.contains(&domain.line_of_rule(position)),
                Declared(_, incident) => {
                    let table = checked.table(domain.predicates[position].name()).unwrap();
                    activity.incidents.contains(&(table, incident))
                }
            };
            count.written.insert(seed);
            if has_fired {
                count.fired.insert(seed);
            }
        }
    }

    fn look_through(&mut self, domain: &Domain) {
        let rules: Vec<String> = domain.rules.iter().map(|rule| format!("^{}", rule.text())).collect();
        let declarations: Vec<String> = domain.predicates.iter().map(|own| format!("^{}", own.declaration())).collect();
        self.sightings.clear();
        for (form, count) in self.counts.iter().enumerate() {
            let lines = if matches!(count.sign, Declared(..)) { &declarations } else { &rules };
            for (position, line) in lines.iter().enumerate() {
                let is_there = match count.sign {
                    Text(text) | Declared(text, _) => line.contains(text),
                    Shaped(test) => test(line),
                };
                if is_there {
                    self.sightings.push(Sighting { form, position });
                }
            }
        }
    }
}

#[test]
fn every_form_is_written_and_fires() {
    let (survey, Census { counts, .. }) = &*SMALL;
    for count in counts {
        println!("{:>6} written {:>6} fired  {}", count.written.len(), count.fired.len(), count.name);
    }
    let idle: Vec<&String> = counts.iter().filter(|count| count.fired.is_empty()).map(|count| &count.name).collect();
    assert!(survey.domains < USUAL || idle.is_empty(), "these forms are never written, or never fire: {idle:#?}");
}

#[test]
fn every_row_of_the_manual_is_counted() {
    let first_codes = MANUAL.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let documented: BTreeSet<&str> = first_codes.collect();
    let counted: BTreeSet<&str> = ROWS.iter().map(|(code, _)| *code).chain(ELSEWHERE).collect();
    let odd: Vec<_> = documented.symmetric_difference(&counted).collect();
    assert!(odd.is_empty(), "the manual and `ROWS` differ in {odd:#?}: teach the generator, and count the form here");
    assert!(methods().len() > 30, "the list of methods has moved: {:?}", methods());
}
