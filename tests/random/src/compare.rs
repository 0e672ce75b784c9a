//! Runs one case on the engine and on the reference evaluator, and compares all that a game could see.

use std::fmt::{self, Debug};

use dec_reference::{Domain, Fault, FaultKind, Frame, Settings, World};
use dec_runtime::Evaluator;

use crate::engine::{self, Compiled, Entry, Game, Options, Report};
use crate::externs::{self, HEADER, Prelude};
use crate::story::{Step, Story};

/// The reference's steps in one tick, and how many more it gets for each line of the story, since rows come from there.
const BUDGET: usize = 200_000;
const BUDGET_FOR_EACH_LINE: usize = 2000;

/// Declarations and rules, without a `mod`, and a [story](crate::story).
#[derive(Clone, PartialEq)]
pub struct Case {
    /// The domain. It can use all that `prelude.dec` declares.
    pub rules: String,
    /// What the game does.
    pub story: String,
}

/// How a comparison ended.
#[derive(Debug, PartialEq)]
pub enum Verdict {
    /// The two agreed to the end.
    Agreed,
    /// They agreed until the reference ran out of steps or called a function that panicked. Neither binds the engine.
    GaveUp,
    /// The rules or the story have this mistake.
    Invalid(String),
    /// This is where they first differ.
    Differed(String),
}

/// Runs some rules and a [story](crate::story) on the engine and on the reference evaluator.
///
/// # Panics
/// Unless the two have the same frames, faults and state from start to end.
#[track_caller]
pub fn assert_agrees(rules: &str, story: &str) {
    match (Case { rules: rules.to_owned(), story: story.to_owned() }).run_patiently() {
        Verdict::Agreed => {}
        Verdict::GaveUp => panic!("the reference ran out of steps, or an extern function panicked"),
        Verdict::Invalid(problem) | Verdict::Differed(problem) => panic!("{problem}"),
    }
}

/// Reads a whole domain for the reference evaluator.
///
/// # Errors
/// The checker's first.
pub fn reference_domain(text: &str) -> Result<Domain, String> {
    Domain::new(text, &Prelude, externs::for_reference())
}

impl Case {
    /// Compiles it, and compares.
    pub fn run(&self) -> Verdict {
        self.compile_and_run(1)
    }

    /// Likewise, with far more steps for the reference. That suits a case which is known to end.
    pub fn run_patiently(&self) -> Verdict {
        self.compile_and_run(100)
    }

    fn compile_and_run(&self, patience: usize) -> Verdict {
        match engine::compile(&self.domain_text()) {
            Ok(compiled) => self.compare(&compiled, patience, &mut |_, _| {}),
            Err(errors) => Verdict::Invalid(format!("line {}: {}", errors[0].line, errors[0].message)),
        }
    }

    /// Compares, given the compiled rules. `watch` sees the reference's world after each `advance` that agreed.
    pub fn run_compiled(&self, compiled: &Compiled, watch: &mut dyn FnMut(&Domain, &World<'_>)) -> Verdict {
        self.compare(compiled, 1, watch)
    }

    fn compare(&self, compiled: &Compiled, patience: usize, watch: &mut dyn FnMut(&Domain, &World<'_>)) -> Verdict {
        let mut run = || {
            let domain = reference_domain(&self.domain_text()).map_err(Verdict::Invalid)?;
            let story = Story::parse(&self.story, &domain).map_err(Verdict::Invalid)?;
            let budget = BUDGET + BUDGET_FOR_EACH_LINE * self.story.lines().count();
            play(compiled, &domain, &story, patience * budget, watch)
        };
        run().err().unwrap_or(Verdict::Agreed)
    }

    fn domain_text(&self) -> String {
        format!("{HEADER} {}", self.rules)
    }
}

/// Prints the call that runs the case, ready to be pasted into a test.
impl Debug for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "dec_random::assert_agrees(")?;
        for text in [&self.rules, &self.story] {
            writeln!(formatter, "    r#\"{}\"#,", text.trim().replace('\n', "\n       "))?;
        }
        write!(formatter, ");")
    }
}

fn play(
    compiled: &Compiled,
    domain: &Domain,
    story: &Story,
    budget: usize,
    watch: &mut dyn FnMut(&Domain, &World<'_>),
) -> Result<(), Verdict> {
    let settings = Settings { seed: story.seed, lenient: story.starts_lenient(), budget };
    let world = World::new(domain, settings, &story.level);
    unless_fatal(world.as_ref().err())?;
    // The engine must never need more steps than the reference, let alone ten times as many.
    let options = Options {
        seed: story.seed,
        lenient: settings.lenient,
        budget: 10 * budget as u64,
        evaluator: Evaluator::Native,
    };
    let (mut game, failure) = Game::new(compiled, options, &story.level);
    same("the fault of the initial state", &failure.as_ref().map(fault), &world.as_ref().err().cloned())?;
    let Ok(mut world) = world else { return Ok(()) };
    same_list("the initial state", &game.state(), &world.state())?;

    for step in &story.steps {
        match *step {
            Step::Lenient(lenient) => {
                world.settings.lenient = lenient;
                game.set_lenient(lenient);
            }
            Step::Send(ref input) => {
                world.send(input.clone());
                game.send(input);
            }
            Step::Advance(instants) => {
                let place = format!("`advance {instants}` from instant {}", world.now());
                let expected = world.advance(instants);
                unless_fatal(expected.failure.as_ref())?;
                same_frame(&place, &game.advance(instants), &expected)?;
                same(&format!("`now` after {place}"), &game.now(), &world.now())?;
                same_list(&format!("the state after {place}"), &game.state(), &world.state())?;
                watch(domain, &world);
            }
        }
    }
    Ok(())
}

fn unless_fatal(failure: Option<&Fault>) -> Result<(), Verdict> {
    match failure.map(|fault| fault.kind) {
        Some(FaultKind::Budget | FaultKind::Panic) => Err(Verdict::GaveUp),
        _ => Ok(()),
    }
}

fn same_frame(place: &str, report: &Report, frame: &Frame) -> Result<(), Verdict> {
    let texts = |entries: &[Entry]| Vec::from_iter(entries.iter().map(|entry| format!("{} @{}", entry.text, entry.at)));
    same(&format!("the failure of {place}"), &report.failure.as_ref().map(fault), &frame.failure)?;
    same_list(&format!("the changes of {place}"), &texts(&report.changes), &frame.changes)?;
    same_list(&format!("the events of {place}"), &texts(&report.events), &frame.events)?;
    same_list(&format!("the rejected events of {place}"), &texts(&report.rejected), &frame.rejected)?;
    // The engine tells apart faults that the reference does not, such as two reasons for having no value.
    let mut faults: Vec<Fault> = report.faults.iter().map(fault).collect();
    faults.sort();
    faults.dedup();
    same_list(&format!("the faults of {place}"), &faults, &Vec::from_iter(frame.faults.iter().cloned()))
}

fn same<T: PartialEq + Debug>(what: &str, engine: &T, reference: &T) -> Result<(), Verdict> {
    if engine == reference {
        return Ok(());
    }
    Err(Verdict::Differed(format!("they differ in {what}\n   engine: {engine:?}\nreference: {reference:?}")))
}

/// Like [`same`], and it leaves out what the two have in common at either end.
fn same_list<T: PartialEq + Debug>(what: &str, mut engine: &[T], mut reference: &[T]) -> Result<(), Verdict> {
    while !engine.is_empty() && engine.first() == reference.first() {
        engine = &engine[1..];
        reference = &reference[1..];
    }
    while !engine.is_empty() && engine.last() == reference.last() {
        engine = &engine[..engine.len() - 1];
        reference = &reference[..reference.len() - 1];
    }
    same(what, &engine, &reference)
}

/// A fault of the engine's, as far as the reference knows faults.
fn fault(fault: &dec_runtime::Fault) -> Fault {
    use dec_runtime::FaultKind as Kind;

    let kind = match fault.kind() {
        Kind::BadInput => FaultKind::BadInput,
        Kind::Budget => FaultKind::Budget,
        Kind::Panic => FaultKind::Panic,
        Kind::Undefined => FaultKind::Undefined,
        Kind::OutOfRange => FaultKind::OutOfRange,
        Kind::Conflict => FaultKind::Conflict,
        Kind::Never => FaultKind::Never,
        _ => panic!("only belief and clingo have such a fault: {fault}"),
    };
    let is_of_one_rule = kind != FaultKind::Conflict && !fault.to_string().contains("adds up to");
    let rule = fault.rules().first().filter(|_| is_of_one_rule);
    Fault { at: fault.at(), kind, subject: fault.subject().to_owned(), line: rule.map(dec_runtime::Location::line) }
}
