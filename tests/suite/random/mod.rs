//! Random domains under random narratives. `DEC_SEEDS=0..20000` chooses which.

mod belief;
mod current;
mod generate;
mod predicate;
mod rewinding;
#[cfg(feature = "clingo")]
mod search;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_runtime::__private::{Action, Engine, Failure, Item, Queue, RawFrame, Rules, Settings, TableId};
use dec_runtime::{Evaluator, Fault, FaultKind, Time};
use fastrand::Rng;
use generate::Rule;
use predicate::Predicate;

const STEPS: usize = 6;
/// `Noise` is declared first. No rule reads it, but an instant with an input is never skipped.
const NOISE: TableId = TableId::new(0);

/// The mistakes that the generator does not try to avoid. The rules that make them are dropped.
const EXPECTED: [&str; 15] = [
    "cannot keep an extern function",
    "needs every argument of",
    "within one instant",
    "contradicts itself",
    "reads the event",
    "never has a value",
    "outside the range",
    "second value",
    "would never apply",
    "has definitions",
    "cannot depend on",
    "delay cannot be negative",
    "could never cancel",
    "must be patterns",
    "nothing gives",
];

const CONSTRUCTS: [&str; 36] = [
    "initially",
    "on starts",
    "on stops",
    "at ",
    "every ",
    "when ",
    "during P",
    "during !",
    " from ",
    "requires",
    "never",
    "!(",
    "||",
    "let ",
    " in Item",
    "..=",
    "around(",
    "within(",
    "throughout(",
    "count {",
    "sum {",
    "min {",
    "max {",
    "unwrap_or",
    "now",
    "fresh()",
    "+=",
    "-=",
    "releases",
    "after 0",
    " while ",
    "one_of",
    "pick",
    "Coin(",
    "shout(",
    "badge(",
];

struct Domain {
    predicates: Vec<Predicate>,
    rules: Vec<Rule>,
}

impl Domain {
    fn header(&self) -> String {
        format!(
            "{}\n{}\n",
            values::PRELUDE,
            self.predicates.iter().map(Predicate::declaration).collect::<Vec<_>>().join("\n")
        )
    }

    fn text(&self) -> String {
        self.header() + &self.rules.iter().map(Rule::text).collect::<Vec<_>>().join("\n")
    }

    /// The rules, or the position and error of one that is refused.
    fn compile(&self) -> Result<Arc<Rules>, (usize, String)> {
        let compiled = dec_compiler::compile_text("random.dec", &self.text(), &dec_compiler::Disk);
        let Some((program, asp)) = compiled.output else {
            let error = &compiled.diagnostics[0];
            let line = compiled.tokens.locate(error.span).line as usize;
            return Err((line.wrapping_sub(self.header().lines().count() + 1), error.message.clone()));
        };
        Ok(Arc::new(Rules::load(&program.to_bytes(), &asp, values::extern_types(), values::extern_functions())))
    }

    fn random(rng: &mut Rng) -> (Domain, Arc<Rules>) {
        let (predicates, rules) = generate::domain(rng);
        let mut domain = Domain { predicates, rules };
        loop {
            match domain.compile() {
                Ok(rules) => return (domain, rules),
                Err((rule, error)) => {
                    assert!(
                        rule < domain.rules.len() && EXPECTED.iter().any(|expected| error.contains(expected)),
                        "{error}\nin rule {rule} of\n{}",
                        domain.text()
                    );
                    domain.rules.remove(rule);
                }
            }
        }
    }

    /// A draw depends on its rule's text, so a rule that draws keeps the order of its conditions.
    fn shuffled(&self, rng: &mut Rng) -> Domain {
        let mut rules = self.rules.clone();
        rng.shuffle(&mut rules);
        for rule in
            rules.iter_mut().filter(|rule| !["one_of", "pick", "fresh"].iter().any(|draw| rule.text().contains(draw)))
        {
            rng.shuffle(&mut rule.conditions);
        }
        Domain { predicates: self.predicates.clone(), rules }
    }

    fn level(&self, rng: &mut Rng) -> Vec<(usize, u64)> {
        let predicates = self.predicates.iter().enumerate();
        let stored = predicates.filter(|(_, predicate)| predicate.is_stored() || predicate.kind == "input fluent");
        stored
            .flat_map(|(position, _)| [(position, rng.u64(..)), (position, rng.u64(..))])
            .filter(|(_, seed)| seed % 3 != 0)
            .collect()
    }

    /// Each input as a seed for its arguments. An input fluent gets at most one, since the last write wins.
    fn inputs(&self, rng: &mut Rng) -> Vec<(usize, u64)> {
        let mut inputs = Vec::new();
        for (position, predicate) in self.predicates.iter().enumerate() {
            let most = [("input event", 3), ("input fluent", 2)]
                .iter()
                .find(|(kind, _)| *kind == predicate.kind)
                .map_or(1, |(_, most)| *most);
            inputs.extend((0..rng.u8(..most)).map(|_| (position, rng.u64(..))));
        }
        inputs
    }

    fn send(&self, queue: &mut Queue, inputs: &[(usize, u64)]) {
        for &(position, seed) in inputs {
            let (predicate, rng) = (&self.predicates[position], &mut Rng::with_seed(seed));
            let actions: &[Action] = match (predicate.kind, rng.u8(..6)) {
                ("input event", _) => &[Action::Happen],
                ("input fluent", 0) => &[Action::Remove],
                ("input fluent", 1) => &[Action::BeginSync, Action::Set, Action::Set, Action::EndSync],
                _ => &[Action::Set],
            };
            for &action in actions {
                let types = match action {
                    Action::Happen | Action::Set => predicate.arguments.iter().chain(&predicate.value).collect(),
                    Action::Remove => predicate.arguments.iter().collect(),
                    _ => Vec::new(),
                };
                queue.push(TableId::new(position + 1), action, |writer| {
                    types.iter().for_each(|ty| ty.write(rng, writer))
                });
            }
        }
    }
}

/// All that a game could see of one call.
#[derive(Clone, Debug, Default, PartialEq)]
struct Seen {
    /// The old and new value of each key, by instant.
    changes: BTreeMap<(Time, TableId, String), (String, String)>,
    events: Vec<String>,
    faults: Vec<Fault>,
    failure: Option<Fault>,
    now: Time,
    state: Vec<String>,
}

impl Seen {
    /// Adds a frame, netting out what it revises.
    fn add(&mut self, outcome: &Result<Arc<RawFrame>, Box<Failure>>, engine: &Engine) {
        let record = outcome.as_ref().unwrap_or_else(|failure| &failure.frame);
        assert!(record.changes().is_sorted_by_key(|item| (item.at(), item.table())));
        for item in record.changes() {
            let (key, old, new) = parse(&item);
            let entry = (item.at(), item.table(), key);
            let old = self.changes.remove(&entry).map_or(old, |(earlier, _)| earlier);
            self.changes.extend((old != new).then_some((entry, (old, new))));
        }
        self.events.extend(
            record.events().filter(|item| item.table() != NOISE).map(|item| format!("{:03} {item}", item.at())),
        );
        self.events.extend(record.rejected().map(|item| format!("{:03} rejected {item}", item.at())));
        self.events.sort();
        self.faults.extend_from_slice(record.faults());
        self.failure = outcome.as_ref().err().map(|failure| failure.fault.clone());
        (self.now, self.state) = (engine.now(), engine.describe());
    }

    fn advancing(engine: &mut Engine, instants: Time) -> Seen {
        let mut seen = Seen::default();
        seen.add(&engine.advance(instants), engine);
        seen
    }

    fn ticking(engine: &mut Engine, instants: Time) -> Seen {
        let mut seen = Seen::default();
        for _ in 0..instants {
            if seen.failure.is_none() {
                engine.inputs().push(NOISE, Action::Happen, |_| {});
                seen.add(&engine.advance(1), engine);
            }
        }
        seen
    }

    /// Without the lines of rules, which shuffling changes.
    fn anonymous(&self) -> (Seen, Vec<(Time, FaultKind, String)>) {
        let mut faults: Vec<_> = self
            .faults
            .iter()
            .chain(&self.failure)
            .map(|fault| (fault.at(), fault.kind(), fault.subject().to_owned()))
            .collect();
        faults.sort();
        (Seen { faults: Vec::new(), failure: None, ..self.clone() }, faults)
    }

    fn is_over_budget(&self) -> bool {
        self.failure.as_ref().is_some_and(|fault| fault.kind() == FaultKind::Budget)
    }
}

fn parse(item: &Item<'_>) -> (String, String, String) {
    let text = item.to_string();
    let truth = |holds: bool| if holds { "true" } else { "unset" }.to_owned();
    match text.split_once(" -> ") {
        Some((before, new)) => {
            let has_arguments = before.trim_start_matches(char::is_alphanumeric).starts_with('(');
            let end = if has_arguments { before.find("): ").unwrap() + 1 } else { before.find(": ").unwrap() };
            (before[..end].to_owned(), before[end + 2..].to_owned(), new.to_owned())
        }
        None => (text.trim_start_matches(['+', '-']).to_owned(), truth(item.held().0), truth(item.held().1)),
    }
}

#[derive(Debug, Default)]
struct Tally {
    domains: usize,
    rules: usize,
    over_budget: usize,
    instants: Time,
    changes: usize,
    failed_ticks: usize,
    lenient_faults: usize,
    constructs: BTreeMap<&'static str, usize>,
}

/// What a game that follows its handlers believes must be what the world says.
fn check_mirror(domain: &Domain, mirror: &mut BTreeMap<String, String>, seen: &Seen) {
    let is_mirrored =
        |table: TableId| ["fluent", "derived fluent"].contains(&domain.predicates[table.index() - 1].kind);
    for ((.., key), (old, new)) in seen.changes.iter().filter(|((_, table, _), _)| is_mirrored(*table)) {
        assert_eq!(
            mirror.insert(key.clone(), new.clone()).as_deref().unwrap_or("unset"),
            old,
            "the old value of {key}"
        );
    }
    let table_of = |row: &str| {
        row[1..].split(|letter: char| !letter.is_ascii_digit()).next().unwrap().parse::<usize>().unwrap() + 1
    };
    let row = |(key, value): (&String, &String)| {
        if domain.predicates[table_of(key) - 1].value.is_some() { format!("{key} = {value}") } else { key.clone() }
    };
    let mut believed: Vec<String> = mirror.iter().filter(|(_, value)| *value != "unset").map(row).collect();
    let mut actual: Vec<String> =
        seen.state.iter().filter(|row| is_mirrored(TableId::new(table_of(row)))).cloned().collect();
    believed.sort();
    actual.sort();
    assert!(seen.now == 0 || believed == actual, "handlers heard {believed:?}, but the world has {actual:?}");
}

fn check(domain: &Domain, rules: &Arc<Rules>, rng: &mut Rng, tally: &mut Tally) {
    let settings = Settings { seed: rng.u64(..), lenient: rng.bool(), budget: 100_000, ..Settings::default() };
    let level = domain.level(rng);
    let build = |rules: &Arc<Rules>, evaluator| {
        let mut queue = Queue::default();
        domain.send(&mut queue, &level);
        Engine::new(rules, Settings { evaluator, ..settings }, queue).0
    };
    let shuffled = domain.shuffled(rng);
    let shuffled_rules =
        shuffled.compile().unwrap_or_else(|(_, error)| panic!("{error}\nafter shuffling to\n{}", shuffled.text()));
    let mut main = build(rules, Evaluator::Native);
    // `spared` never runs a tick that fails.
    let [mut ticker, mut spared, mut reordered] =
        [rules, rules, &shuffled_rules].map(|rules| build(rules, Evaluator::Native));
    let mut oracles: Vec<Engine> =
        crate::support::EVALUATORS[1..].iter().map(|&evaluator| build(rules, evaluator)).collect();
    let (mut mirror, mut lenient) = (BTreeMap::new(), settings.lenient);
    for step in 0..STEPS {
        let (mut inputs, instants) = (
            if rng.u8(..5) == 0 { Vec::new() } else { domain.inputs(rng) },
            rng.choice([1, 1, 1, 1, 1, 1, 1, 2, 2, 8]).unwrap(),
        );
        for engine in [&mut main, &mut ticker, &mut spared, &mut reordered].into_iter().chain(&mut oracles) {
            engine.set_lenient(lenient);
        }
        let run = |engine: &mut Engine, inputs: &[(usize, u64)], how: fn(&mut Engine, Time) -> Seen, instants| {
            domain.send(engine.inputs(), inputs);
            how(engine, instants)
        };
        let before = main.now();
        let seen = run(&mut main, &inputs, Seen::advancing, instants);
        let mut others = vec![("tick by tick", run(&mut ticker, &inputs, Seen::ticking, instants))];
        others.extend(oracles.iter_mut().map(|oracle| ("clingo", run(oracle, &inputs, Seen::advancing, instants))));
        if seen.now > before {
            others.push((
                "without failed ticks",
                Seen { failure: seen.failure.clone(), ..run(&mut spared, &inputs, Seen::advancing, seen.now - before) },
            ));
        }
        rng.shuffle(&mut inputs);
        let reordered = run(&mut reordered, &inputs, Seen::advancing, instants);
        if others.iter().map(|(_, other)| other).chain([&seen, &reordered]).any(Seen::is_over_budget) {
            tally.over_budget += 1;
            return;
        }
        for (name, other) in others {
            assert!(other == seen, "step {step}, from {before}\n{name}: {other:?}\nnative: {seen:?}");
        }
        assert_eq!(reordered.anonymous(), seen.anonymous(), "step {step}, after shuffling to\n{}", shuffled.text());
        check_mirror(domain, &mut mirror, &seen);
        tally.instants += seen.now - before;
        tally.changes += seen.changes.len();
        tally.failed_ticks += usize::from(seen.failure.is_some());
        tally.lenient_faults += seen.faults.len();
        lenient = settings.lenient || (seen.failure.is_some() && rng.u8(..4) > 0);
    }
}

fn seeds(default: &str) -> std::ops::Range<u64> {
    let seeds = std::env::var("DEC_SEEDS").unwrap_or(default.into());
    seeds.split_once("..").map(|(first, end)| first.parse().unwrap()..end.parse().unwrap()).unwrap()
}

#[test]
fn every_way_to_run_a_random_domain_agrees() {
    let (mut tally, mut failed) = (Tally::default(), Vec::<u64>::new());
    for seed in seeds("0..300") {
        let mut rng = Rng::with_seed(seed);
        let (domain, rules) = Domain::random(&mut rng);
        // Shown with `--nocapture`, for a domain that never gets as far as to fail.
        (seeds("0..300").count() == 1).then(|| println!("{}", domain.text()));
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&domain, &rules, &mut rng, &mut tally)));
        if outcome.is_err() {
            eprintln!("seed {seed}:\n{}\n", domain.text());
            failed.push(seed);
        }
        (tally.domains, tally.rules) = (tally.domains + 1, tally.rules + domain.rules.len());
        for construct in CONSTRUCTS {
            *tally.constructs.entry(construct).or_default() +=
                usize::from(domain.rules.iter().any(|rule| rule.text().contains(construct)));
        }
    }
    println!("{tally:?}");
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    if tally.domains >= 200 {
        assert!(tally.constructs.values().all(|&domains| domains > 0), "a construct is never tried: {tally:?}");
        assert!(
            tally.over_budget * 20 < tally.domains && tally.changes > 10 * tally.domains,
            "the domains are too dull: {tally:?}"
        );
    }
}
