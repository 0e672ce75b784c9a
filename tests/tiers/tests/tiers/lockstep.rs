//! Plays random stories in both tiers.

use dec_random::compare::{Case, Verdict, reference_domain};
use dec_random::engine::{Compiled, Game, Options, Routines, Sweeping, Switches, compile_with};
use dec_random::story::{Step, Story};
use dec_runtime::Evaluator;
use fastrand::Rng;

use crate::{domains, seeded};

const STORIES: u64 = 3;

/// One domain, for each tier.
struct Tiers {
    text: String,
    interpreted: Compiled,
    generated: Compiled,
    cases: Vec<Case>,
}

impl Tiers {
    fn new(seed: u64, routines: Routines) -> Tiers {
        let domain = seeded::domain(seed);
        let text = domain.text();
        let sweeping = [Sweeping::WhenMostChange, Sweeping::Always, Sweeping::Never][seed as usize % 3];
        let switches = Switches { hashes_all: seed.is_multiple_of(5), sweeping };
        Tiers {
            interpreted: compile_with(&text, &[], switches).unwrap(),
            generated: compile_with(&text, routines, switches).unwrap(),
            cases: (0..STORIES).map(|story| domain.case(&mut Rng::with_seed(story))).collect(),
            text,
        }
    }
}

/// All that a game can see, after each `advance`.
#[derive(Default)]
struct Diary {
    entries: Vec<String>,
    most_work: u64,
}

fn play(compiled: &Compiled, story: &Story, budget: u64) -> Diary {
    let options = Options { seed: story.seed, lenient: story.starts_lenient(), budget, evaluator: Evaluator::Native };
    let (mut game, fault) = Game::new(compiled, options, &story.level);
    let mut diary = Diary { entries: vec![format!("{fault:?}")], most_work: 0 };
    for step in &story.steps {
        match *step {
            Step::Lenient(lenient) => game.set_lenient(lenient),
            Step::Send(ref input) => game.send(input),
            Step::Advance(instants) => {
                diary.entries.push(format!("{:?}", game.advance(instants)));
                diary.entries.push(format!("work {}, checksum {}", game.work(), game.checksum()));
                diary.entries.extend(game.state());
                #[cfg(feature = "serde")]
                diary.entries.push(format!("save {:?}", game.save()));
                diary.most_work = diary.most_work.max(game.work());
            }
        }
    }
    diary
}

#[test]
fn generated_code_agrees_with_the_reference() {
    for (seed, routines) in domains::all() {
        let tiers = Tiers::new(seed, routines);
        for case in &tiers.cases {
            let verdict = case.run_compiled(&tiers.generated, &mut |_, _| {});
            assert!(matches!(verdict, Verdict::Agreed | Verdict::GaveUp), "seed {seed}: {verdict:?}\n{case:?}");
        }
    }
}

/// Small budgets run out in the middle of a tick, so that one step more or less gives another fault.
#[test]
fn the_tiers_stay_in_lockstep_under_any_budget() {
    let mut ran_out = 0;
    for (seed, routines) in domains::all() {
        let tiers = Tiers::new(seed, routines);
        let domain = reference_domain(&tiers.text).unwrap();
        for case in &tiers.cases {
            let story = Story::parse(&case.story, &domain).unwrap();
            let work = play(&tiers.interpreted, &story, 1_000_000).most_work;
            for budget in [1_000_000, work, work * 3 / 4, work / 2, work / 4, work / 16] {
                let expected = play(&tiers.interpreted, &story, budget).entries;
                let found = play(&tiers.generated, &story, budget).entries;
                for (found, expected) in found.iter().zip(&expected) {
                    assert_eq!(found, expected, "seed {seed}, budget {budget}\n{case:?}");
                }
                assert_eq!(found.len(), expected.len());
                ran_out += usize::from(expected.iter().any(|entry| entry.contains("Budget")));
            }
        }
    }
    assert!(ran_out >= domains::all().len(), "only {ran_out} stories ran out of steps");
}

#[test]
fn most_plans_have_generated_code() {
    let mut interpreted = 0;
    let mut generated = 0;
    for (seed, routines) in domains::all() {
        let [without, with] = Tiers::new(seed, routines).generated.rules.plans_by_tier();
        interpreted += without;
        generated += with;
    }
    println!("{generated} plans have generated code, and {interpreted} have none");
    assert!(generated > interpreted);
}
