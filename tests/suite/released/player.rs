//! Carries out the commands of a story, and writes down what a game could see of them.

use std::path::Path;
use std::sync::Arc;

use dec_program::{Program, Type};
use dec_runtime::__private::{Action, Engine, Item, Queue, RawFrame, Rules, Settings};
use dec_runtime::{Evaluator, Fault};

use super::story::{Step, Story};
use super::values;

pub struct Player {
    name: String,
    program: Program,
    rules: Arc<Rules>,
    evaluator: Evaluator,
    /// The inputs before `build`.
    level: Queue,
    world: Option<Engine>,
}

impl Player {
    pub fn new(story: &Story<'_>, evaluator: Evaluator) -> Player {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/data/release-1/story.dec");
        let compiled = dec_compiler::compile_text_at("story.dec", &path, &story.rules, &dec_compiler::Disk);
        let Some((program, asp)) = compiled.output else {
            panic!("{} no longer compiles: {}", story.name, compiled.diagnostics[0].message);
        };
        let functions = program.functions.iter().map(|name| values::extern_function(name)).collect();
        let rules = Arc::new(Rules::load(&program.to_bytes(), &asp, values::extern_types(&program), functions));
        Player { name: story.name.to_owned(), program, rules, evaluator, level: Queue::default(), world: None }
    }

    #[cfg(feature = "serde")]
    pub fn load(&mut self, save: &dec_runtime::Save) {
        let world = Engine::load(&self.rules, save, self.evaluator);
        self.world = Some(world.unwrap_or_else(|error| panic!("the save of {} does not load: {error}", self.name)));
    }

    pub fn first_difference(&mut self, steps: &[Step<'_>]) -> Option<String> {
        for (position, step) in steps.iter().enumerate() {
            let outcome = self.carry_out(step.command);
            if outcome != step.outcome {
                let released = step.outcome.join("\n           ");
                let now = outcome.join("\n           ");
                let place = format!("{}, at step {position}, `{}`", self.name, step.command);
                return Some(format!("{place}\n released: {released}\n      now: {now}"));
            }
        }
        None
    }

    fn carry_out(&mut self, command: &str) -> Vec<String> {
        let (verb, rest) = command.split_once(' ').unwrap_or((command, ""));
        match verb {
            "build" => return self.build(rest),
            "advance" => return self.advance(rest.parse().unwrap()),
            "save" | "look" => return labelled("holds", self.world().describe()).into_iter().collect(),
            "lenient" => self.world().set_lenient(rest.parse().unwrap()),
            "happen" => self.send(Action::Happen, rest),
            "set" => self.send(Action::Set, rest),
            "remove" => self.send(Action::Remove, rest),
            "sync" => self.send(Action::BeginSync, rest),
            "synced" => self.send(Action::EndSync, rest),
            _ => panic!("`{verb}` is not a command"),
        }
        Vec::new()
    }

    fn world(&mut self) -> &mut Engine {
        self.world.as_mut().unwrap()
    }

    /// `settings` are the seed, and whether the world is lenient.
    fn build(&mut self, settings: &str) -> Vec<String> {
        let (seed, lenient) = settings.split_once(' ').unwrap();
        let settings = Settings {
            seed: seed.parse().unwrap(),
            lenient: lenient.parse().unwrap(),
            evaluator: self.evaluator,
            ..Settings::default()
        };
        let (world, fault) = Engine::new(&self.rules, settings, std::mem::take(&mut self.level));
        self.world = Some(world);
        labelled("fails", fault.iter().map(show_fault)).into_iter().collect()
    }

    /// `input` is a name, and then a JSON array of as many of its arguments and its value as the action takes.
    fn send(&mut self, action: Action, input: &str) {
        let (name, row) = input.split_once(' ').unwrap_or((input, "[]"));
        let row: Vec<serde_json::Value> = serde_json::from_str(row).unwrap();
        let table = self.program.tables.position(|table| table.name == name).unwrap();
        let types: Vec<&Type> = self.program.tables[table].types().collect();
        let queue = match &mut self.world {
            Some(world) => world.inputs(),
            None => &mut self.level,
        };
        queue.push(table, action, |writer| {
            for (ty, value) in types.iter().zip(&row) {
                values::write(&self.program.sorts, ty, value, writer);
            }
        });
    }

    fn advance(&mut self, instants: i64) -> Vec<String> {
        match self.world().advance(instants) {
            Ok(record) => show_frame(&record),
            Err(failure) => {
                let mut lines = show_frame(&failure.frame);
                lines.extend(labelled("fails", [show_fault(&failure.fault)]));
                lines
            }
        }
    }
}

fn show_frame(record: &RawFrame) -> Vec<String> {
    let lines = [
        labelled("changes", record.changes().map(show_item)),
        labelled("events", record.events().map(show_item)),
        labelled("rejected", record.rejected().map(show_item)),
        labelled("faults", record.faults().iter().map(show_fault)),
    ];
    lines.into_iter().flatten().collect()
}

fn show_item(item: Item<'_>) -> String {
    format!("{item}@{}", item.at())
}

/// Without the message, which may be worded better.
pub fn show_fault(fault: &Fault) -> String {
    format!("{:?} `{}`@{}", fault.kind(), fault.subject(), fault.at())
}

/// One line, unless there are no parts.
fn labelled(label: &str, parts: impl IntoIterator<Item = String>) -> Option<String> {
    let parts: Vec<String> = parts.into_iter().collect();
    (!parts.is_empty()).then(|| format!("{label} {}", parts.join(", ")))
}
