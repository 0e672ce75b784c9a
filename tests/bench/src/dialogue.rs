//! Thousands of laws of 20 shapes that differ in their constants.

use std::sync::Arc;

use dec_runtime::__private::{Action, Engine, Queue, Rules, Settings, TableId};

use crate::measure::{Run, Stopwatch, compare};
use crate::skirmish::workload::random_numbers;

pub const SIZES: [usize; 3] = [100, 1_000, 10_000];

pub const DECLARATIONS: &str = "mod dialogue;
input event Ask(npc: i32, topic: i32); input event Give(npc: i32, item: i32); input event Enter(npc: i32, place: i32); input event Greet(npc: i32);
output event Say(npc: i32, line: i32);
fluent Knows(npc: i32, topic: i32); fluent Has(npc: i32, item: i32); fluent Done(quest: i32);
#[saturate] fluent Mood(npc: i32) -> i32;
#[on_conflict(max)] fluent Topic(npc: i32) -> i32;
#[on_conflict(max)] fluent Place(npc: i32) -> i32;
#[on_conflict(max)] fluent Stage(quest: i32) -> i32;";

/// `#` stands for the law's own subject and `$` for its line. Some shapes have their constant in the trigger, and some
/// only in a condition.
const SHAPES: [&str; 20] = [
    "on Ask(n, #) => happens Say(n, $);",
    "on Ask(n, #) if !Knows(n, #) => initiates Knows(n, #), happens Say(n, $);",
    "on Ask(n, #) if Knows(n, #) => terminates Knows(n, #), Topic(n) = #;",
    "on Ask(n, #) if Mood(n) > 3 => happens Say(n, $) after 2;",
    "on Ask(n, #) if Place(n) == #, Has(n, #) => happens Say(n, $);",
    "on Ask(n, #) if !Done(#), Stage(#) < 3 => Mood(n) -= 1;",
    "on Give(n, #) if !Has(n, #) => initiates Has(n, #), Mood(n) += 2;",
    "on Give(n, #) if Has(n, #) => terminates Has(n, #), happens Say(n, $);",
    "on Give(n, #) if Topic(n) == # => Stage(#) = 2, happens Say(n, $) after 5;",
    "on Give(_, #) if Stage(#) == 2, !Done(#) => initiates Done(#);",
    "on Enter(n, #) => Place(n) = #;",
    "on Enter(n, #) if Done(#) => terminates Done(#), Stage(#) = 1, Mood(n) += 1;",
    "on Enter(n, #) if Ask(n, #) => happens Say(n, $);",
    "on Greet(n) if Topic(n) == # => happens Say(n, $);",
    "on Greet(n) if Place(n) == #, Mood(n) < 0 => happens Say(n, $), Mood(n) += 3;",
    "on Greet(n) if Has(n, #), !Knows(n, #) => happens Say(n, $);",
    "on starts Knows(n, #) => happens Say(n, $);",
    "on stops Has(n, #) if Mood(n) > 0 => Mood(n) -= 2;",
    "on starts Done(#) => happens Say(0, $) after 3;",
    "when Topic(n) == #, Place(n) == #, Has(n, #) => terminates Has(n, #), Mood(n) += 1;",
];

/// Every size starts with the same laws, and only those are asked about.
pub fn domain(laws: usize) -> String {
    let law = |line: usize| {
        SHAPES[line % SHAPES.len()].replace('#', &(line / SHAPES.len()).to_string()).replace('$', &line.to_string())
    };
    format!("{DECLARATIONS}\n{}", (0..laws).map(law).collect::<Vec<_>>().join("\n"))
}

/// Compiles at run time, to keep this package quick to build. So the interpreter runs these laws.
fn play(laws: usize) -> Run<Vec<String>> {
    let compiled = dec_compiler::compile_text("dialogue.dec", &domain(laws), &dec_compiler::Disk);
    let (program, asp) = compiled.output.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    let rules = Arc::new(Rules::load(&program.to_bytes(), &asp, Vec::new(), Vec::new()));
    let mut engine = Engine::new(&rules, Settings::default(), Queue::default()).0;
    let (mut next, mut watch, mut changes) = (random_numbers(), Stopwatch::default(), Vec::new());
    for _ in 0..2000 {
        let events: Vec<[u64; 3]> =
            (0..50).map(|_| [next() % 4, next() % 200, next() % (SIZES[0] / SHAPES.len()) as u64]).collect();
        let frame = watch.frame(|| {
            for &[event, npc, subject] in &events {
                engine.inputs().push(TableId::new(event as usize), Action::Happen, |writer| {
                    [npc, subject][..if event == 3 { 1 } else { 2 }].iter().for_each(|&word| writer.word(word as i64))
                });
            }
            engine.advance(1).unwrap_or_else(|failure| panic!("{}", failure.fault))
        });
        changes.extend(frame.changes().map(|change| change.to_string()));
    }
    assert!(changes.len() > 100_000, "the laws should fire");
    watch.finish(changes)
}

pub fn run() {
    compare(
        "dialogue: 50 events a frame",
        &[("100 laws", &|| play(SIZES[0])), ("1,000 laws", &|| play(SIZES[1])), ("10,000 laws", &|| play(SIZES[2]))],
    );
}
