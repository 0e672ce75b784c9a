//! Saving, rolling back and recording change no later frame, and a whole recording explains everything.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_runtime::__private::{Engine, Queue, Rules, Settings};
use fastrand::Rng;

use super::{Domain, STEPS, Seen, check_mirror, seeds};
use crate::support::EVALUATORS;

#[cfg(feature = "serde")]
fn through_a_save(engine: &Engine, rules: &Arc<Rules>) -> Engine {
    let save = postcard::from_bytes(&postcard::to_allocvec(&engine.save().unwrap()).unwrap()).unwrap();
    Engine::load(rules, &save, engine.settings().evaluator).unwrap()
}

/// Goes astray for a while, and comes back. Handlers follow all of it.
fn detour(domain: &Domain, engine: &mut Engine, mirror: &mut BTreeMap<String, String>, rng: &mut Rng) -> bool {
    let checkpoint = engine.checkpoint();
    for _ in 0..rng.u8(..4) {
        domain.send(engine.inputs(), &domain.inputs(rng));
        let seen = Seen::advancing(engine, rng.i64(1..4));
        if seen.is_over_budget() {
            return false;
        }
        check_mirror(domain, mirror, &seen);
        rng.bool().then(|| engine.checkpoint());
    }
    let mut seen = Seen::default();
    seen.add(&Ok(engine.roll_back_to(checkpoint).unwrap()), engine);
    check_mirror(domain, mirror, &seen);
    true
}

/// Returns how many facts were explained by a rule.
fn check(domain: &Domain, rules: &Arc<Rules>, rng: &mut Rng) -> usize {
    let settings = Settings { seed: rng.u64(..), lenient: rng.u8(..4) > 0, budget: 100_000, ..Settings::default() };
    let mut level = Queue::default();
    domain.send(&mut level, &domain.level(rng));
    let evaluator = if rng.u8(..8) == 0 { EVALUATORS[EVALUATORS.len() - 1] } else { EVALUATORS[0] };
    let (mut plain, None) = Engine::new(rules, settings, level.clone()) else { return 0 };
    let (mut rewound, None) = Engine::new(rules, Settings { evaluator, ..settings }, level) else { return 0 };
    let (mut saved, mut mirror) = (rewound.clone(), BTreeMap::new());
    rewound.record(1000);
    for step in 0..STEPS {
        let (inputs, instants) = (domain.inputs(rng), rng.choice([1, 1, 1, 2, 8]).unwrap());
        [&mut plain, &mut rewound, &mut saved].into_iter().for_each(|engine| domain.send(engine.inputs(), &inputs));
        #[cfg(feature = "serde")]
        {
            saved = through_a_save(&saved, rules);
        }
        if !detour(domain, &mut rewound, &mut mirror, rng) {
            return 0;
        }
        assert_eq!(rewound.checksum(), plain.checksum(), "step {step}, after a rollback");
        assert_eq!(saved.checksum(), plain.checksum(), "step {step}, after loading");
        let seen = [&mut plain, &mut rewound, &mut saved].map(|engine| Seen::advancing(engine, instants));
        if seen.iter().any(Seen::is_over_budget) {
            return 0;
        }
        assert_eq!(seen[1], seen[0], "step {step}, after a rollback");
        assert_eq!(seen[2], seen[0], "step {step}, after loading");
        check_mirror(domain, &mut mirror, &seen[1]);
    }
    let page = rewound.timeline(rewound.now()).unwrap();
    let unexplained: Vec<&str> = page
        .split("data-why=")
        .skip(1)
        .filter_map(|rest| rest.split('"').nth(1))
        .filter(|why| why.contains("before the recording"))
        .collect();
    assert!(unexplained.is_empty(), "{}", unexplained[0]);
    page.matches(", by random.dec").count()
}

#[test]
fn saves_rollbacks_and_recordings_change_no_frame() {
    let (mut explained, mut failed) = (0, Vec::new());
    for seed in seeds("0..300") {
        let mut rng = Rng::with_seed(seed);
        let (domain, rules) = Domain::random(&mut rng);
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&domain, &rules, &mut rng))) {
            Ok(count) => explained += count,
            Err(_) => {
                eprintln!("seed {seed}:\n{}\n", domain.text());
                failed.push(seed);
            }
        }
    }
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    assert!(explained > seeds("0..300").count() / 100 * 500, "the domains are too dull: {explained}");
}
