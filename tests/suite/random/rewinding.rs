//! Saving, rolling back and recording change no later frame, and a whole recording explains everything.

use dec_random::engine::{Game, Options};
use dec_runtime::Evaluator;
use fastrand::Rng;

use super::seeds;
use super::seen::{BUDGET, Mirror, STEPS, Seen, Subject};
use crate::support::EVALUATORS;

/// Goes astray for a while, and comes back. Handlers follow all of it. It gives up if a tick passes its budget.
fn detour(subject: &Subject, game: &mut Game, mirror: &mut Mirror, rng: &mut Rng) -> bool {
    let checkpoint = game.checkpoint();
    for _ in 0..rng.u8(..4) {
        let seen = Seen::advancing(game, &subject.inputs(rng), rng.i64(1..4));
        if seen.is_over_budget() {
            return false;
        }
        mirror.follow(&seen, subject);
        if rng.bool() {
            game.checkpoint();
        }
    }
    let mut seen = Seen::default();
    seen.add(game.roll_back_to(checkpoint), game);
    mirror.follow(&seen, subject);
    true
}

/// Returns how many facts were explained by a rule.
fn check(subject: &Subject, rng: &mut Rng) -> usize {
    let options = Options { seed: rng.u64(..), lenient: rng.u8(..4) > 0, budget: BUDGET, evaluator: Evaluator::Native };
    let level = subject.level(rng);
    let evaluator = if rng.u8(..8) == 0 { EVALUATORS[EVALUATORS.len() - 1] } else { EVALUATORS[0] };
    let (mut plain, None) = Game::new(&subject.compiled, options, &level) else { return 0 };
    let (mut rewound, None) = Game::new(&subject.compiled, Options { evaluator, ..options }, &level) else { return 0 };
    let mut saved = rewound.clone();
    let mut mirror = Mirror::default();
    rewound.record(1000);

    for step in 0..STEPS {
        // The inputs are still queued during the save and the detour.
        for input in subject.inputs(rng) {
            for game in [&mut plain, &mut rewound, &mut saved] {
                game.send(&input);
            }
        }
        #[cfg(feature = "serde")]
        {
            saved = saved.through_a_save();
        }
        if !detour(subject, &mut rewound, &mut mirror, rng) {
            return 0;
        }
        assert_eq!(rewound.checksum(), plain.checksum(), "step {step}, after a rollback");
        assert_eq!(saved.checksum(), plain.checksum(), "step {step}, after loading");

        let instants = rng.choice([1, 1, 1, 2, 8]).unwrap();
        let seen = [&mut plain, &mut rewound, &mut saved].map(|game| Seen::advancing(game, &[], instants));
        if seen.iter().any(Seen::is_over_budget) {
            return 0;
        }
        assert_eq!(seen[1], seen[0], "step {step}, after a rollback");
        assert_eq!(seen[2], seen[0], "step {step}, after loading");
        mirror.follow(&seen[1], subject);
    }

    let page = rewound.timeline();
    let mut reasons = page.split("data-why=").skip(1).filter_map(|rest| rest.split('"').nth(1));
    assert_eq!(reasons.find(|why| why.contains("before the recording")), None);
    page.matches(", by random.dec").count()
}

#[test]
fn saves_rollbacks_and_recordings_change_no_frame() {
    const SEEDS: &str = "0..300";
    let mut explained = 0;
    Subject::for_seeds(SEEDS, |subject, rng| explained += check(subject, rng));
    assert!(explained >= seeds(SEEDS).count() / 100 * 500, "the domains are too dull: {explained}");
}
