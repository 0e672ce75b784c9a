//! Native equals clingo, `advance` equals ticks, order does not matter, and a failed tick leaves no trace.

use dec_random::engine::{Compiled, Game, Options, compile};
use dec_reference::Input;
use dec_runtime::{Evaluator, Time};
use fastrand::Rng;

use super::seen::{BUDGET, Mirror, STEPS, Seen, Subject};
use crate::support::EVALUATORS;

#[derive(Debug, Default)]
struct Tally {
    domains: usize,
    over_budget: usize,
    instants: Time,
    changes: usize,
    failed_ticks: usize,
    lenient_faults: usize,
}

/// Moves time one tick at a time, none of which can be skipped.
fn ticking(subject: &Subject, game: &mut Game, inputs: &[Input], instants: Time) -> Seen {
    for input in inputs {
        game.send(input);
    }
    let mut seen = Seen::default();
    for _ in 0..instants {
        game.send(&subject.noise());
        seen.add(game.advance(1), game);
        if seen.failure.is_some() {
            break;
        }
    }
    seen
}

/// The same inputs with their events in another order. That of a write or a `forget` does matter.
fn reordered(inputs: &[Input], rng: &mut Rng) -> Vec<Input> {
    let mut inputs = inputs.to_vec();
    for events in inputs.chunk_by_mut(|a, b| matches!((a, b), (Input::Happens(_), Input::Happens(_)))) {
        rng.shuffle(events);
    }
    inputs
}

fn check(subject: &Subject, rng: &mut Rng, tally: &mut Tally) {
    let options = Options { seed: rng.u64(..), lenient: rng.bool(), budget: BUDGET, evaluator: Evaluator::Native };
    let level = subject.level(rng);
    let build = |compiled: &Compiled, evaluator| Game::new(compiled, Options { evaluator, ..options }, &level).0;
    let shuffled_text = subject.domain.shuffled(rng).text();
    let shuffled_rules =
        compile(&shuffled_text).unwrap_or_else(|errors| panic!("{errors:?}\nafter shuffling to\n{shuffled_text}"));

    let mut main = build(&subject.compiled, Evaluator::Native);
    let mut ticker = main.clone();
    // This one never runs a tick that fails.
    let mut spared = main.clone();
    let mut shuffled = build(&shuffled_rules, Evaluator::Native);
    let mut oracles: Vec<Game> = EVALUATORS[1..].iter().map(|&evaluator| build(&subject.compiled, evaluator)).collect();
    let mut mirror = Mirror::default();

    for step in 0..STEPS {
        let inputs = if rng.u8(..5) == 0 { Vec::new() } else { subject.inputs(rng) };
        let instants = rng.choice([1, 1, 1, 1, 1, 1, 1, 2, 2, 8]).unwrap();
        let before = main.now();
        let seen = Seen::advancing(&mut main, &inputs, instants);

        let mut others = vec![("tick by tick", ticking(subject, &mut ticker, &inputs, instants))];
        for oracle in &mut oracles {
            others.push(("clingo", Seen::advancing(oracle, &inputs, instants)));
        }
        if seen.now > before {
            let mut other = Seen::advancing(&mut spared, &inputs, seen.now - before);
            other.failure = other.failure.or_else(|| seen.failure.clone());
            others.push(("without failed ticks", other));
        }
        let after_shuffling = Seen::advancing(&mut shuffled, &reordered(&inputs, rng), instants);
        if others.iter().map(|(_, other)| other).chain([&seen, &after_shuffling]).any(Seen::is_over_budget) {
            tally.over_budget += 1;
            return;
        }

        for (name, other) in others {
            assert!(other == seen, "step {step}, from {before}\n{name}: {other:?}\nnative: {seen:?}");
        }
        assert_eq!(after_shuffling.anonymous(), seen.anonymous(), "step {step}, after shuffling to\n{shuffled_text}");
        mirror.follow(&seen, subject);

        tally.instants += seen.now - before;
        tally.changes += seen.change_count();
        tally.failed_ticks += usize::from(seen.failure.is_some());
        tally.lenient_faults += seen.faults.len();
        // A strict world mostly gets past a fault by being lenient for one step.
        let is_lenient = options.lenient || (seen.failure.is_some() && rng.u8(..4) > 0);
        for game in [&mut main, &mut ticker, &mut spared, &mut shuffled].into_iter().chain(&mut oracles) {
            game.set_lenient(is_lenient);
        }
    }
}

#[test]
fn every_way_to_run_a_random_domain_agrees() {
    let mut tally = Tally::default();
    Subject::for_seeds("0..120", |subject, rng| {
        tally.domains += 1;
        check(subject, rng, &mut tally);
    });
    println!("{tally:?}");
    let is_lively = tally.over_budget * 20 < tally.domains && tally.changes > 10 * tally.domains;
    assert!(tally.domains < 120 || is_lively, "the domains are too dull: {tally:?}");
}
