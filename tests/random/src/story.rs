//! What a game does, as text with one step on each line.
//!
//! | line | does |
//! |---|---|
//! | `seed 7` | sets the world's seed |
//! | `initially Gold(Red) = 5` | adds a row to the level |
//! | `lenient`, `strict` | `set_lenient`. As the very first step, `lenient` also goes for the initial state. |
//! | `happens Find(Red, 5)` | sends an event |
//! | `set Seen(Red)`, `set Light = 0.5`, `remove Light` | writes an input fluent |
//! | `sync Seen: Seen(Red); Seen(Blue)` | gives all the rows of one |
//! | `forget Unit(3)` | despawns |
//! | `advance 3` | moves time |
//!
//! Values are written as frames print them.

use dec_compiler::interface::PredicateKind::{Fluent, InputFluent, KineticFluent, MomentaryFluent, Relation};
use dec_reference::{Domain, Fact, Input, Time};

/// A story that has been read.
#[derive(Default)]
pub struct Story {
    /// The world's seed.
    pub seed: u64,
    /// The level.
    pub level: Vec<Fact>,
    /// What the game does with its world.
    pub steps: Vec<Step>,
}

/// One thing that a game does.
pub enum Step {
    /// It sets whether the world is lenient.
    Lenient(bool),
    /// It sends an input.
    Send(Input),
    /// It moves time.
    Advance(Time),
}

impl Story {
    /// Reads a story for a domain.
    ///
    /// # Errors
    /// For the first line that is no step of that domain.
    pub fn parse(text: &str, domain: &Domain) -> Result<Story, String> {
        let mut story = Story::default();
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            story.add(line, domain).map_err(|error| format!("in `{line}`: {error}"))?;
        }
        Ok(story)
    }

    /// Whether the world is built lenient.
    pub fn starts_lenient(&self) -> bool {
        matches!(self.steps.first(), Some(Step::Lenient(true)))
    }

    fn add(&mut self, line: &str, domain: &Domain) -> Result<(), Box<dyn std::error::Error>> {
        let (verb, rest) = line.split_once(' ').unwrap_or((line, ""));
        match verb {
            "seed" => self.seed = rest.parse()?,
            "initially" => {
                let fact = domain.parse_fact(rest)?;
                let predicate = &domain.declaration(fact.table).predicate;
                let is_written =
                    matches!(predicate.kind, Fluent | KineticFluent | MomentaryFluent | InputFluent | Relation);
                if !is_written || predicate.computed {
                    return Err("a level cannot have this".into());
                }
                self.level.push(fact);
            }
            "lenient" | "strict" => self.steps.push(Step::Lenient(verb == "lenient")),
            "advance" => self.steps.push(Step::Advance(rest.parse()?)),
            _ => self.steps.push(Step::Send(parse_input(line, domain)?)),
        }
        Ok(())
    }
}

/// Reads a line that sends an input.
///
/// # Errors
/// If it is no input of this domain.
pub fn parse_input(line: &str, domain: &Domain) -> Result<Input, String> {
    let input = match line.split_once(' ').unwrap_or((line, "")) {
        ("happens", event) => Input::Happens(domain.parse_fact(event)?),
        ("set", fact) => Input::Set(domain.parse_fact(fact)?),
        ("remove", key) => Input::Remove(domain.parse_key(key)?),
        ("forget", entity) => Input::Forget(domain.parse_entity(entity)?),
        ("sync", rest) => {
            let (name, rows) = rest.split_once(':').ok_or("`sync` needs a name and a colon")?;
            let rows = rows.split(';').filter(|row| !row.trim().is_empty());
            Input::Sync(domain.table(name)?, rows.map(|row| domain.parse_fact(row)).collect::<Result<_, _>>()?)
        }
        (verb, _) => return Err(format!("there is no step `{verb}`")),
    };
    let kind = |table| domain.declaration(table).predicate.kind;
    let is_input = match &input {
        Input::Happens(event) => kind(event.table).is_sent(),
        Input::Set(Fact { table, .. }) | Input::Remove(Fact { table, .. }) => kind(*table) == InputFluent,
        Input::Sync(table, rows) => kind(*table) == InputFluent && rows.iter().all(|row| row.table == *table),
        Input::Forget(_) => true,
    };
    if is_input { Ok(input) } else { Err("a game cannot send this".to_owned()) }
}
