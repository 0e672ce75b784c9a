//! Belief against a plain enumeration of traces, on random domains with every kind of EPEC proposition.

use std::collections::BTreeMap;

use dec_runtime::{Narrative, State, Time};
use fastrand::Rng;

use super::current::{Bare, Current, RULES, World, compile};
use super::seeds;
use crate::support::EVALUATORS;

const INSTANTS: usize = 3;
const POKE: Bare<0> = Bare;
const SLIP: Bare<1> = Bare;

/// `A`, `B` and `V`.
type Fluents = [usize; 3];
/// A fluent and a value.
type Literal = (usize, usize);
type Outcomes = Vec<(f64, Vec<Literal>)>;

struct Formula(Literal, Literal, bool);

impl Formula {
    fn random(rng: &mut Rng) -> Formula {
        let mut literal = || rng.choice([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]).unwrap();
        Formula(literal(), literal(), rng.u8(..3) == 0)
    }

    fn holds(&self, state: Fluents) -> bool {
        let [a, b] = [self.0, self.1].map(|(fluent, value)| state[fluent] == value);
        if self.2 { a && b } else { a || b }
    }

    fn text(&self) -> String {
        let text = |(fluent, value): Literal| {
            if fluent == 2 { format!("V == {value}") } else { format!("{}{}", ["!", ""][value], ["A", "B"][fluent]) }
        };
        format!("({} {} {})", text(self.0), if self.2 { "," } else { "||" }, text(self.1))
    }
}

/// Twentieths that sum to 1. Some are 0.
fn chances(rng: &mut Rng, count: usize) -> Vec<f64> {
    let mut cuts: Vec<u8> = (1..count).map(|_| rng.u8(..=20)).chain([0, 20]).collect();
    cuts.sort();
    cuts.windows(2).map(|pair| f64::from(pair[1] - pair[0]) / 20.0).collect()
}

fn outcomes(rng: &mut Rng, count: usize, fluents: &[usize]) -> Outcomes {
    let literals = |rng: &mut Rng| fluents.iter().map(|&fluent| (fluent, rng.usize(..2 + fluent / 2))).collect();
    chances(rng, count).into_iter().map(|chance| (chance, literals(rng))).collect()
}

struct Domain {
    prior: Outcomes,
    slips: (Formula, f64),
    acts: (Formula, f64, f64, f64),
    slip_causes: (Formula, Outcomes),
    act_causes: Outcomes,
    reads: Vec<Vec<f64>>,
    notices: Vec<Vec<f64>>,
    poked_at: usize,
    /// Whether the belief is compared as it is, which lets the engine treat alike those between two thresholds.
    is_plain: bool,
}

#[derive(Clone)]
struct Trace {
    chance: f64,
    states: Vec<Fluents>,
    slips: Vec<bool>,
    history: Vec<String>,
}

impl Domain {
    fn random(rng: &mut Rng) -> Domain {
        // No product of twentieths lies on these thresholds.
        let low = rng.f64() * 0.7 - 0.1;
        Domain {
            prior: outcomes(rng, 3, &[0, 1, 2]),
            slips: (Formula::random(rng), chances(rng, 2)[0]),
            acts: (Formula::random(rng), low, low + 0.3 + rng.f64() * 0.5, rng.choice([1.0, 0.6]).unwrap()),
            slip_causes: (Formula::random(rng), outcomes(rng, 2, &[0, 2])),
            act_causes: outcomes(rng, 2, &[1]),
            reads: (0..3).map(|_| chances(rng, 3)).collect(),
            notices: (0..2).map(|_| chances(rng, 2)).collect(),
            poked_at: rng.usize(..2),
            is_plain: rng.bool(),
        }
    }

    fn text(&self) -> String {
        let one_of = |outcomes: &Outcomes, is_initial: bool| {
            let effect = |&(fluent, value): &Literal| match fluent {
                2 => Some(format!("V = {value}")),
                _ => (value == 1 || !is_initial)
                    .then(|| format!("{} {}", ["terminates", "initiates"][value], ["A", "B"][fluent])),
            };
            let branch = |(chance, literals): &(f64, Vec<Literal>)| {
                format!("{chance:?} => {};", literals.iter().filter_map(effect).collect::<Vec<_>>().join(", "))
            };
            format!("one_of {{ {} }}", outcomes.iter().map(branch).collect::<String>())
        };
        let (formula, low, high, chance) = &self.acts;
        format!(
            "mod d; type Level = 0..=2; input event Poke; event Slip; output event Act;
            sensed event Read(Level); sensed event Noticed(bool); #[unobserved] output event Creak;
            fluent A; fluent B; fluent V -> Level;
            initially {};
            when {} => one_of {{ {:?} => happens Slip, happens Creak; }};
            when let p = believes({}){}, p > {low:?}, p <= {high:?} => one_of {{ {chance:?} => happens Act; }};
            on Slip if {} => {};
            on Act => {};
            on Poke => senses V as Read with {:?};
            on Act => senses Slip as Noticed with {:?};",
            one_of(&self.prior, true),
            self.slips.0.text(),
            self.slips.1,
            formula.text(),
            if self.is_plain { "" } else { " * 1.0" },
            self.slip_causes.0.text(),
            one_of(&self.slip_causes.1, false),
            one_of(&self.act_causes, false),
            self.reads,
            self.notices,
        )
    }

    /// Every trace, with nothing merged.
    fn traces(&self) -> Vec<Trace> {
        fn branch<T>(
            traces: Vec<Trace>,
            options: impl Fn(&Trace) -> Vec<(f64, T)>,
            apply: impl Fn(&mut Trace, T),
        ) -> Vec<Trace> {
            let grown = traces.iter().flat_map(|trace| {
                options(trace).into_iter().filter(|(chance, _)| *chance > 1e-12).map(|(chance, option)| {
                    let mut trace = Trace { chance: trace.chance * chance, ..trace.clone() };
                    apply(&mut trace, option);
                    trace
                })
            });
            grown.collect()
        }
        let maybe = |chance: f64| vec![(chance, true), (1.0 - chance, false)];
        let set = |trace: &mut Trace, literals: Vec<Literal>| {
            literals.into_iter().for_each(|(fluent, value)| trace.states.last_mut().unwrap()[fluent] = value)
        };
        let only_if =
            |applies: bool, outcomes: &Outcomes| if applies { outcomes.clone() } else { vec![(1.0, Vec::new())] };
        let reading = |applies: bool, row: &[f64]| {
            if applies { row.iter().copied().zip((0..).map(Some)).collect() } else { vec![(1.0, None::<usize>)] }
        };
        let start = Trace { chance: 1.0, states: vec![[0; 3]], slips: Vec::new(), history: Vec::new() };
        let mut traces = branch(vec![start], |_| self.prior.clone(), set);
        for t in 0..INSTANTS {
            let (formula, low, high, chance) = &self.acts;
            let beliefs = by_history(&traces, |trace| formula.holds(trace.states[t]));
            let (act, acted) = (format!("Act @{t}"), |trace: &Trace| trace.history.contains(&format!("Act @{t}")));
            let is_moved = |trace: &Trace| {
                beliefs[&trace.history.join(", ")].1 > *low && beliefs[&trace.history.join(", ")].1 <= *high
            };
            traces = branch(
                traces,
                |trace| maybe(if is_moved(trace) { *chance } else { 0.0 }),
                |trace, acts| trace.history.extend(acts.then(|| act.clone())),
            );
            traces = branch(
                traces,
                |trace| maybe(if self.slips.0.holds(trace.states[t]) { self.slips.1 } else { 0.0 }),
                |trace, slips| trace.slips.push(slips),
            );
            traces.iter_mut().for_each(|trace| trace.states.push(trace.states[t]));
            traces = branch(
                traces,
                |trace| only_if(trace.slips[t] && self.slip_causes.0.holds(trace.states[t]), &self.slip_causes.1),
                set,
            );
            traces = branch(traces, |trace| only_if(acted(trace), &self.act_causes), set);
            traces = branch(
                traces,
                |trace| reading(t == self.poked_at, &self.reads[trace.states[t][2]]),
                |trace, value| trace.history.extend(value.map(|value| format!("Read({value}) @{t}"))),
            );
            traces = branch(
                traces,
                |trace| reading(acted(trace), &self.notices[usize::from(trace.slips[t])]),
                |trace, value| trace.history.extend(value.map(|value| format!("Noticed({}) @{t}", value == 1))),
            );
        }
        traces
    }
}

/// For each history, its probability and the belief in the condition.
fn by_history(traces: &[Trace], holds: impl Fn(&Trace) -> bool) -> BTreeMap<String, (f64, f64)> {
    let mut sums = BTreeMap::<String, (f64, f64)>::new();
    for trace in traces {
        let sum = sums.entry(trace.history.join(", ")).or_default();
        *sum = (sum.0 + trace.chance, sum.1 + if holds(trace) { trace.chance } else { 0.0 });
    }
    sums.into_iter().map(|(history, (all, holding))| (history, (all, holding / all))).collect()
}

fn fluents(state: &State<'_, Current>) -> Fluents {
    let text = format!("{state:?}");
    [text.contains('A').into(), text.contains('B').into(), text[text.len() - 2..text.len() - 1].parse().unwrap()]
}

/// A world that has run all the instants, its frames, and its history.
fn sample(domain: &Domain, level: dec_runtime::Builder<Current>) -> (World, String, String) {
    let (mut world, mut frames, mut history) = (level.build().unwrap(), String::new(), Vec::new());
    for t in 0..INSTANTS {
        (t == domain.poked_at).then(|| world.happens(POKE));
        let frame = world.tick().unwrap();
        frames += &format!("{frame:?}");
        history.extend(
            frame
                .events()
                .filter(|event| ["Act", "Read", "Noticed"].contains(&event.name()))
                .map(|event| format!("{event:?}")),
        );
    }
    (world, frames, history.join(", "))
}

#[test]
fn belief_agrees_with_an_enumeration_of_traces() {
    let (mut histories, mut with_acts) = (0, 0);
    for seed in seeds("0..150") {
        let rng = &mut Rng::with_seed(seed);
        let (domain, first, last) = (Domain::random(rng), Formula::random(rng), Formula::random(rng));
        RULES.set(Some(compile(&domain.text()).unwrap_or_else(|| panic!("{}", domain.text()))));
        let traces = domain.traces();
        let expected = by_history(&traces, |trace| {
            first.holds(trace.states[0]) && (last.holds(trace.states[2]) || trace.slips[1])
        });
        let narrative = Narrative::new().happens(POKE, domain.poked_at as Time);
        let analysis = World::builder()
            .belief()
            .unwrap()
            .analyse(
                &narrative,
                INSTANTS as Time - 1,
                &[
                    (0, &|state| first.holds(fluents(state))),
                    (2, &|state| last.holds(fluents(state))),
                    (1, &|state| state.happens(SLIP)),
                ],
            )
            .unwrap();
        assert_eq!(analysis.histories().len(), expected.len(), "seed {seed}: {analysis:?}\n{expected:?}");
        for history in analysis.histories() {
            let (probability, belief) = expected[history.to_string().trim_start_matches("nothing")];
            let errors =
                [history.probability() - probability, history.belief(|held| held[0] && (held[1] || held[2])) - belief];
            assert!(errors.iter().all(|error| error.abs() < 1e-9), "seed {seed}, {history}: {errors:?}");
        }
        (histories, with_acts) =
            (histories + expected.len(), with_acts + expected.keys().filter(|history| history.contains("Act")).count());

        // A live world holds the belief of whichever history it has, on either evaluator.
        let live = by_history(&traces, |trace| last.holds(trace.states[INSTANTS]));
        let runs: Vec<_> = EVALUATORS
            .iter()
            .map(|&evaluator| sample(&domain, World::builder().seed(seed).evaluator(evaluator)))
            .collect();
        for (world, frames, history) in &runs {
            let belief = world.belief().unwrap().probability(|state| last.holds(fluents(state)));
            assert!((belief - live[history].1).abs() < 1e-9 && *frames == runs[0].1, "seed {seed}, {history}");
        }
    }
    assert!(
        histories < 300 || (with_acts * 2 > histories && with_acts < histories),
        "{with_acts} of {histories} histories have actions"
    );
}

#[test]
fn sampled_worlds_have_each_history_as_often_as_computed() {
    const WORLDS: u64 = 600;
    for seed in 0..6 {
        let domain = Domain::random(&mut Rng::with_seed(seed));
        RULES.set(compile(&domain.text()));
        let sampled: Vec<String> = (0..WORLDS).map(|seed| sample(&domain, World::builder().seed(seed)).2).collect();
        let narrative = Narrative::new().happens(POKE, domain.poked_at as Time);
        for history in
            World::builder().belief().unwrap().analyse(&narrative, INSTANTS as Time - 1, &[]).unwrap().histories()
        {
            let count = sampled.iter().filter(|own| **own == history.to_string()).count() as f64;
            let expected = history.probability() * WORLDS as f64;
            assert!(
                (count - expected).abs() < 4.0 * (expected * (1.0 - history.probability())).sqrt() + 2.0,
                "{history:?} came {count} times"
            );
        }
    }
}
