//! What a game sees of a random world, in a form in which two ways of running it can be compared.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_random::compare::reference_domain;
use dec_random::engine::{Compiled, Game, Report};
use dec_random::story::parse_input;
use dec_reference::{Fact, Input};
use dec_runtime::{Fault, FaultKind, Time};
use fastrand::Rng;

use super::{Domain, seeds};

/// How many times a game moves time.
pub const STEPS: usize = 6;
pub const BUDGET: u64 = 100_000;
const UNSET: &str = "unset";

/// A random domain, with all that it takes to play it.
pub struct Subject {
    pub domain: Domain,
    pub compiled: Compiled,
    /// It reads the text of inputs.
    checked: dec_reference::Domain,
}

impl Subject {
    /// Runs `check` on a domain for each seed, and fails at the end if it has panicked for any.
    pub fn for_seeds(default: &str, check: impl FnMut(&Subject, &mut Rng)) {
        Subject::for_seeds_of(Domain::random, default, check);
    }

    pub fn for_seeds_of(
        write: fn(&mut Rng) -> (Domain, Compiled),
        default: &str,
        mut check: impl FnMut(&Subject, &mut Rng),
    ) {
        let mut failed = Vec::new();
        for seed in seeds(default) {
            let rng = &mut Rng::with_seed(seed);
            let (domain, compiled) = write(rng);
            let subject = Subject { checked: reference_domain(&domain.text()).unwrap(), domain, compiled };
            if catch_unwind(AssertUnwindSafe(|| check(&subject, rng))).is_err() {
                eprintln!("seed {seed}:\n{}\n", subject.domain.text());
                failed.push(seed);
            }
        }
        assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    }

    pub fn level(&self, rng: &mut Rng) -> Vec<Fact> {
        self.domain.level(rng).iter().map(|row| self.checked.parse_fact(row).unwrap()).collect()
    }

    pub fn inputs(&self, rng: &mut Rng) -> Vec<Input> {
        self.domain.inputs(rng).iter().map(|line| parse_input(line, &self.checked).unwrap()).collect()
    }

    /// An event that no rule reads. An instant with an input is never skipped.
    pub fn noise(&self) -> Input {
        Input::Happens(self.checked.parse_fact("Noise").unwrap())
    }

    fn is_mirrored(&self, row: &str) -> bool {
        let name = row.split(|letter: char| !letter.is_alphanumeric()).next();
        self.domain.predicates.iter().any(|predicate| Some(predicate.name()) == name && predicate.is_mirrored())
    }
}

/// What an entry of a frame does to a key. A fluent with no value, or an event, has the empty one.
#[derive(Clone, Debug, PartialEq)]
struct Change {
    old: String,
    new: String,
}

/// The key of a frame's entry, and its change.
fn parse(entry: &str) -> (String, Change) {
    let (key, old, new) = if let Some((before, new)) = entry.split_once(" -> ") {
        let has_arguments = before.trim_start_matches(char::is_alphanumeric).starts_with('(');
        let end = if has_arguments { before.find("): ").unwrap() + 1 } else { before.find(": ").unwrap() };
        (&before[..end], &before[end + 2..], new)
    } else if let Some(key) = entry.strip_prefix('-') {
        (key, "", UNSET)
    } else {
        (entry.trim_start_matches('+'), UNSET, "")
    };
    (key.to_owned(), Change { old: old.to_owned(), new: new.to_owned() })
}

/// All that a game could see of one or more calls.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Seen {
    /// By instant and key.
    changes: BTreeMap<(Time, String), Change>,
    events: Vec<String>,
    pub faults: Vec<Fault>,
    pub failure: Option<Fault>,
    pub now: Time,
    state: Vec<String>,
}

impl Seen {
    /// Sends the inputs, and moves time in one call.
    pub fn advancing(game: &mut Game, inputs: &[Input], instants: Time) -> Seen {
        for input in inputs {
            game.send(input);
        }
        let mut seen = Seen::default();
        seen.add(game.advance(instants), game);
        seen
    }

    /// Adds a frame, netting out what it revises.
    pub fn add(&mut self, report: Report, game: &Game) {
        for entry in report.changes {
            let (key, mut change) = parse(&entry.text);
            let place = (entry.at, key);
            if let Some(earlier) = self.changes.remove(&place) {
                change.old = earlier.old;
            }
            if change.old != change.new {
                self.changes.insert(place, change);
            }
        }
        let events = report.events.iter().filter(|event| event.text != "Noise");
        self.events.extend(events.map(|event| format!("{:03} {}", event.at, event.text)));
        self.events.extend(report.rejected.iter().map(|event| format!("{:03} rejected {}", event.at, event.text)));
        self.events.sort();
        self.faults.extend(report.faults);
        self.failure = report.failure;
        self.now = game.now();
        self.state = game.state();
    }

    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    /// Without the lines of rules, which shuffling changes.
    pub fn anonymous(&self) -> (Seen, Vec<(Time, FaultKind, String)>) {
        let faults = self.faults.iter().chain(&self.failure);
        let mut faults: Vec<_> = faults.map(|fault| (fault.at(), fault.kind(), fault.subject().to_owned())).collect();
        faults.sort();
        (Seen { faults: Vec::new(), failure: None, ..self.clone() }, faults)
    }

    pub fn is_over_budget(&self) -> bool {
        self.failure.as_ref().is_some_and(|fault| fault.kind() == FaultKind::Budget)
    }
}

/// What a game that follows its handlers believes: the value of each key.
#[derive(Default)]
pub struct Mirror(BTreeMap<String, String>);

impl Mirror {
    /// Follows some frames. It must then have what the world says.
    pub fn follow(&mut self, seen: &Seen, subject: &Subject) {
        for ((_, key), change) in seen.changes.iter().filter(|((_, key), _)| subject.is_mirrored(key)) {
            let old = self.0.insert(key.clone(), change.new.clone());
            assert_eq!(old.as_deref().unwrap_or(UNSET), change.old, "the old value of {key}");
        }
        self.0.retain(|_, value| value != UNSET);

        let row =
            |(key, value): (&String, &String)| if value.is_empty() { key.clone() } else { format!("{key} = {value}") };
        let mut believed: Vec<String> = self.0.iter().map(row).collect();
        let mut actual: Vec<String> = seen.state.iter().filter(|row| subject.is_mirrored(row)).cloned().collect();
        believed.sort();
        actual.sort();
        assert!(seen.now == 0 || believed == actual, "handlers heard {believed:?}, but the world has {actual:?}");
    }
}
