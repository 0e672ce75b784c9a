//! `accepts` and `accepted` say what a tick then does.

use dec_random::engine::{Game, Options};
use dec_reference::{Fact, Input};
use dec_runtime::{Evaluator, FaultKind, Refusal};
use fastrand::Rng;

use super::seen::{BUDGET, STEPS, Seen, Subject};
use super::{Domain, seeds};
use crate::support::EVALUATORS;

#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    refused: usize,
    listed: usize,
}

/// The event as a frame prints it, and whether a tick with it alone accepts it. Nothing if more goes on in that tick.
fn try_out(game: &Game, event: &Fact, subject: &Subject) -> Option<(String, bool)> {
    let mut idle = game.clone();
    idle.send(&subject.noise());
    let quiet = idle.advance(1);
    let mut trial = game.clone();
    trial.send(&Input::Happens(event.clone()));
    let report = trial.advance(1);
    if quiet.events.len() > 1 || !quiet.rejected.is_empty() || quiet.failure.is_some() || report.failure.is_some() {
        return None;
    }
    match (&report.events[..], &report.rejected[..]) {
        ([only], []) => Some((only.text.clone(), true)),
        ([], [only]) => Some((only.text.clone(), false)),
        _ => None,
    }
}

fn check(subject: &Subject, rng: &mut Rng, tally: &mut Tally) {
    // A question does not see such effects.
    if subject.domain.text().lines().any(|rule| rule.contains(" after 0") && !rule.starts_with("on P")) {
        return;
    }
    let evaluator = if rng.u8(..8) == 0 { EVALUATORS[EVALUATORS.len() - 1] } else { Evaluator::Native };
    let options = Options { seed: rng.u64(..), lenient: true, budget: BUDGET, evaluator };
    let (mut game, None) = Game::new(&subject.compiled, options, &subject.level(rng)) else { return };
    for _ in 0..STEPS {
        for input in subject.inputs(rng) {
            let Input::Happens(event) = input else { continue };
            let Some((shown, happens)) = try_out(&game, &event, subject) else { continue };
            let answer = game.accepts(&event);
            // Conditions may run in another order than in a tick, and so reach a call that it does not.
            if matches!(&answer, Err(Refusal::Fault(fault)) if fault.kind() != FaultKind::BadInput) {
                continue;
            }
            assert_eq!(answer.is_ok(), happens, "{shown} at {}: {answer:?}\n{:?}", game.now(), game.state());
            *(if happens { &mut tally.accepted } else { &mut tally.refused }) += 1;
            if let Ok(all) = game.accepted(event.table) {
                assert_eq!(all.contains(&shown), happens, "{shown} at {}: {all:?}\n{:?}", game.now(), game.state());
                tally.listed += 1;
            }
        }
        Seen::advancing(&mut game, &subject.inputs(rng), 1);
    }
}

#[test]
fn an_event_is_accepted_just_if_a_tick_accepts_it() {
    const SEEDS: &str = "0..300";
    let mut tally = Tally::default();
    Subject::for_seeds_of(Domain::demanding, SEEDS, |subject, rng| check(subject, rng, &mut tally));
    println!("{tally:?}");
    let least = seeds(SEEDS).count() / 2;
    assert!(tally.accepted > least && tally.refused > least && tally.listed > least, "too dull: {tally:?}");
}
