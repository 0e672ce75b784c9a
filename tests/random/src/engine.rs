//! The engine, for rules that are compiled while a test runs. Only this file uses `dec_runtime::__private`.

use std::sync::Arc;

use dec_program::{ByExternType, Definition, Sort};
use dec_reference::{Fact, Input, Value};
pub use dec_runtime::__private::generated::Routines;
use dec_runtime::__private::{
    Action, Call, Engine, ExternFunction, ExternType, Item, Queue, RawFrame, Selection, Settings,
};
pub use dec_runtime::__private::{Reader, Rules, Sweeping, Switches, TableId, Writer};
use dec_runtime::{Checkpoint, Evaluator, Fault, Time, Value as _};

use crate::externs::{Badge, Column, FUNCTIONS, Prelude, Terrain, Unit};

/// A compiled domain.
#[derive(Clone)]
pub struct Compiled {
    /// What an engine runs.
    pub rules: Arc<Rules>,
    /// The names of its extern types, in order.
    extern_types: ByExternType<String>,
    /// The table of its `extern ref`.
    terrain: Option<TableId>,
}

/// An error of the compiler's.
#[derive(Debug)]
pub struct Refusal {
    /// Counted from 1.
    pub line: u32,
    /// What it says.
    pub message: String,
}

/// Compiles a whole domain. If it has extern items, they must be those of `prelude.dec`.
///
/// # Errors
/// All those of the compiler.
pub fn compile(text: &str) -> Result<Compiled, Vec<Refusal>> {
    compile_with(text, &[], Switches::default())
}

/// Likewise, for a world that has this generated code and makes these choices.
///
/// # Errors
/// All those of the compiler.
pub fn compile_with(text: &str, routines: Routines, switches: Switches) -> Result<Compiled, Vec<Refusal>> {
    let compiled = dec_compiler::compile_text("random.dec", text, &Prelude);
    let Some((program, asp)) = compiled.output else {
        let refusal = |error: dec_compiler::Diagnostic| Refusal {
            line: compiled.tokens.locate(error.span).line,
            message: error.message,
        };
        return Err(compiled.diagnostics.into_iter().map(refusal).collect());
    };
    let terrain = compiled.interface.items.iter().find_map(|item| match item.kind {
        dec_compiler::interface::ItemKind::ExternRef(table, _) => Some(table),
        _ => None,
    });
    let mut types = Vec::new();
    let mut extern_types = ByExternType::new();
    for id in program.entities.keys() {
        let is_own = |sort: &&Sort| matches!(sort.definition, Definition::Extern(own) if own == id);
        let name = &program.sorts.all.iter().find(is_own).expect("each extern type is a sort").name;
        types.push(if name == "Unit" { ExternType::of::<Unit>() } else { ExternType::of::<Badge>() });
        extern_types.push(name.clone());
    }
    let bridge = |name: &String| {
        let position = FUNCTIONS.iter().position(|function| function.name == name);
        BRIDGES[position.unwrap_or_else(|| panic!("`{name}` is not a function of prelude.dec"))]
    };
    let functions = program.functions.iter().map(bridge).collect();
    let rules =
        Rules::load(&program.to_bytes(), &asp, types, functions).with_routines(routines).with_switches(switches);
    Ok(Compiled { rules: Arc::new(rules), extern_types, terrain })
}

const BRIDGES: [ExternFunction; FUNCTIONS.len()] = [
    bridge::<0>,
    bridge::<1>,
    bridge::<2>,
    bridge::<3>,
    bridge::<4>,
    bridge::<5>,
    bridge::<6>,
    bridge::<7>,
    bridge::<8>,
    bridge::<9>,
    bridge::<10>,
    bridge::<11>,
];

fn bridge<const POSITION: usize>(call: &mut Call<'_>) {
    let function = &FUNCTIONS[POSITION];
    let mut reader = call.arguments();
    let arguments: Vec<Value> = function.arguments.iter().map(|&column| read(column, &mut reader, call)).collect();
    match (function.body)(&arguments) {
        Some(result) => write(&result, &mut call.result),
        // This panics without printing.
        None => std::panic::resume_unwind(Box::new("the function has no result for this")),
    }
}

fn read(column: Column, reader: &mut Reader<'_>, call: &Call<'_>) -> Value {
    match column {
        Column::Terrain => {
            reader.skip(1);
            Value::List([Value::Wide(call.lent::<Terrain>(0).0)].into())
        }
        Column::Int => Value::Int(i64::decode(reader)),
        Column::Float => Value::float(f64::decode(reader)),
        Column::Text => Value::Text(String::decode(reader).into()),
        Column::Unit => Value::Extern("Unit", [Value::Int(reader.opaque::<Unit>().0.into())].into()),
    }
}

fn write(columns: &[Value], writer: &mut Writer<'_>) {
    for column in columns {
        match column {
            Value::Int(number) => number.encode(writer),
            Value::Wide(number) => number.encode(writer),
            Value::Float(_) => column.as_float().encode(writer),
            Value::Text(text) => text.to_string().encode(writer),
            Value::Extern("Unit", fields) => write(fields, writer),
            Value::Extern(_, parts) | Value::List(parts) => writer.boxed(|writer| write(parts, writer)),
        }
    }
}

/// How a game's world behaves.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Decides every draw.
    pub seed: u64,
    /// Whether a tick goes on after a fault.
    pub lenient: bool,
    /// The steps that one tick may take.
    pub budget: u64,
    /// Which evaluator runs it.
    pub evaluator: Evaluator,
}

/// A change or an event of a frame.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Its instant.
    pub at: Time,
    /// As the frame prints it.
    pub text: String,
}

/// What an `advance` or a rollback gave.
#[derive(Clone, Debug)]
pub struct Report {
    /// Net changes and output events.
    pub changes: Vec<Entry>,
    /// Every event.
    pub events: Vec<Entry>,
    /// The events whose `requires` failed.
    pub rejected: Vec<Entry>,
    /// The faults that a lenient world went past.
    pub faults: Vec<Fault>,
    /// The fault of a tick that was undone.
    pub failure: Option<Fault>,
}

impl Report {
    fn new(frame: &RawFrame, failure: Option<Fault>) -> Report {
        let entry = |item: Item<'_>| Entry { at: item.at(), text: item.to_string() };
        Report {
            changes: frame.changes().map(entry).collect(),
            events: frame.events().map(entry).collect(),
            rejected: frame.rejected().map(entry).collect(),
            faults: frame.faults().to_vec(),
            failure,
        }
    }
}

/// A world without Rust types.
#[derive(Clone)]
pub struct Game {
    compiled: Compiled,
    engine: Engine,
}

impl Game {
    /// The world at instant 0, and the fault of that state if it has one. Then each tick tries the state again.
    pub fn new(compiled: &Compiled, options: Options, level: &[Fact]) -> (Game, Option<Fault>) {
        let Options { seed, lenient, budget, evaluator } = options;
        let settings = Settings { seed, lenient, budget, evaluator, ..Settings::default() };
        let mut queue = Queue::default();
        for fact in level {
            push(&mut queue, Action::Set, fact);
        }
        let (engine, fault) = Engine::new(&compiled.rules, settings, queue);
        (Game { compiled: compiled.clone(), engine }, fault)
    }

    /// Queues an input for the next tick.
    pub fn send(&mut self, input: &Input) {
        let queue = self.engine.inputs();
        match input {
            Input::Happens(event) => push(queue, Action::Happen, event),
            Input::Set(fact) if self.compiled.terrain == Some(fact.table) => {
                queue.lend(fact.table, Arc::new(Terrain(fact.row[0].parts()[0].as_integer() as u64)));
            }
            Input::Set(fact) => push(queue, Action::Set, fact),
            Input::Remove(key) => push(queue, Action::Remove, key),
            Input::Sync(table, facts) => {
                queue.push(*table, Action::BeginSync, |_| {});
                for fact in facts {
                    push(queue, Action::Set, fact);
                }
                queue.push(*table, Action::EndSync, |_| {});
            }
            Input::Forget(entity) => {
                let is_own = |name: &String| matches!(entity, Value::Extern(own, _) if own == name);
                let ty = self.compiled.extern_types.position(is_own).expect("it is of an extern type");
                self.engine.forget(ty, |writer| write(std::slice::from_ref(entity), writer));
            }
        }
    }

    /// Runs so many ticks, or up to one that fails.
    pub fn advance(&mut self, instants: Time) -> Report {
        match self.engine.advance(instants) {
            Ok(frame) => Report::new(&frame, None),
            Err(failure) => Report::new(&failure.frame, Some(failure.fault)),
        }
    }

    /// Whether the event would pass its `requires`.
    ///
    /// # Errors
    /// If not.
    pub fn accepts(&self, event: &Fact) -> Result<(), dec_runtime::Refusal> {
        self.engine.accepts(&Selection::of_key(self.engine.rules(), event.table, |writer| write(&event.row, writer)))
    }

    /// Every event of a table that would, as a rule would write it.
    ///
    /// # Errors
    /// If they cannot be listed.
    pub fn accepted(&self, table: TableId) -> Result<Vec<String>, Fault> {
        self.engine.describe_accepted(&Selection::of_all(self.engine.rules(), table))
    }

    /// Sets whether a tick goes on after a fault.
    pub fn set_lenient(&mut self, lenient: bool) {
        self.engine.set_lenient(lenient);
    }

    /// The instant that has not yet been processed.
    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// The rows that the last tick went through.
    pub fn work(&self) -> u64 {
        self.engine.work()
    }

    /// Every row that a game can read, as a rule would write it.
    pub fn state(&self) -> Vec<String> {
        self.engine.describe()
    }

    /// A hash of all that decides the frames to come.
    pub fn checksum(&self) -> u64 {
        self.engine.checksum()
    }

    /// Marks the present.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.engine.checkpoint()
    }

    /// Goes back to a checkpoint that the world still has.
    pub fn roll_back_to(&mut self, checkpoint: Checkpoint) -> Report {
        Report::new(&self.engine.roll_back_to(checkpoint).unwrap(), None)
    }

    /// Keeps so many ticks for [`Game::timeline`].
    pub fn record(&mut self, ticks: usize) {
        self.engine.record(ticks);
    }

    /// The page that explains what was recorded.
    pub fn timeline(&self) -> String {
        self.engine.timeline(self.now()).unwrap()
    }

    /// A save in postcard, or the fault of a world that cannot start.
    #[cfg(feature = "serde")]
    pub fn save(&self) -> Result<Vec<u8>, dec_runtime::Fault> {
        Ok(postcard::to_allocvec(&self.engine.save()?).unwrap())
    }

    /// The world after such a save and a load.
    #[cfg(feature = "serde")]
    pub fn through_a_save(&self) -> Game {
        let save = postcard::from_bytes(&self.save().unwrap()).unwrap();
        let engine = Engine::load(&self.compiled.rules, &save, self.engine.settings().evaluator).unwrap();
        Game { compiled: self.compiled.clone(), engine }
    }
}

fn push(queue: &mut Queue, action: Action, fact: &Fact) {
    queue.push(fact.table, action, |writer| write(&fact.row, writer));
}
