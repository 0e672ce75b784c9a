//! Plays one scene at several sizes.

use std::fmt::Write;

use dec_random::compare::{Verdict, reference_domain};
use dec_random::engine::{self, Game, Options, Report};
use dec_random::story::{Step, Story};
use dec_random::{Case, HEADER};
use dec_runtime::Evaluator;

/// The sides of square worlds. The first is for the reference evaluator.
const TINY: i64 = 8;
const SMALL: i64 = 16;
const LARGE: i64 = 4 * SMALL;
const WARM_UP: i64 = 8;
const MEASURED: i64 = 16;

/// Rules, and what a game does with them.
pub struct Scene<'a> {
    pub rules: String,
    /// The lines of a story that set up one cell, given its number and coordinates.
    pub cell: &'a dyn Fn(i64, i64, i64) -> String,
    /// The inputs of one tick. They should touch only cells that every size has.
    pub change: &'a dyn Fn(i64) -> String,
}

/// A cell has the same number in a world of any size.
pub fn number(x: i64, y: i64) -> i64 {
    if x > y { x * x + y } else { y * y + y + x }
}

/// A number below `count` that looks random.
pub fn scatter(salt: i64, count: i64) -> i64 {
    (dec_program::mix(7, salt as u64) % count as u64) as i64
}

/// Plays a story under the default budget, and shows `look` the end of each `advance`.
pub fn watch(rules: &str, story: &str, mut look: impl FnMut(&Game, Report)) {
    let text = format!("{HEADER} {rules}");
    let compiled = engine::compile(&text).unwrap_or_else(|errors| panic!("{errors:?} in\n{rules}"));
    let story = Story::parse(story, &reference_domain(&text).unwrap()).unwrap();
    let options = Options { seed: story.seed, lenient: false, budget: 10_000_000, evaluator: Evaluator::Native };
    let (mut game, fault) = Game::new(&compiled, options, &story.level);
    assert_eq!(fault, None, "{rules}");
    for step in &story.steps {
        match step {
            Step::Send(input) => game.send(input),
            Step::Lenient(lenient) => game.set_lenient(*lenient),
            Step::Advance(instants) => {
                let report = game.advance(*instants);
                assert_eq!(report.failure, None, "{rules}");
                look(&game, report);
            }
        }
    }
}

/// What each `advance` of the story gave.
pub fn play(rules: &str, story: &str) -> Vec<Report> {
    let mut reports = Vec::new();
    watch(rules, story, |_, report| reports.push(report));
    reports
}

impl Scene<'_> {
    fn story(&self, side: i64, ticks: i64) -> String {
        let mut story = String::new();
        for x in 0..side {
            for y in 0..side {
                writeln!(story, "{}", (self.cell)(number(x, y), x, y)).unwrap();
            }
        }
        story.push_str("advance 1\n");
        for tick in 0..ticks {
            writeln!(story, "{}\nadvance 1", (self.change)(tick)).unwrap();
        }
        story
    }

    /// The work of each tick in a world of this side, under the default budget, and how many changes those reported.
    pub fn work(&self, side: i64) -> (Vec<u64>, usize) {
        let mut work = Vec::new();
        let mut changes = 0;
        watch(&self.rules, &self.story(side, WARM_UP + MEASURED), |game, report| {
            if game.now() > WARM_UP + 1 {
                work.push(game.work());
                changes += report.changes.len();
            }
        });
        (work, changes)
    }

    fn verdict(&self, side: i64, ticks: i64) -> Verdict {
        Case { rules: self.rules.clone(), story: self.story(side, ticks) }.run_patiently()
    }

    pub fn assert_agrees(&self, side: i64, ticks: i64) {
        assert_eq!(self.verdict(side, ticks), Verdict::Agreed, "{}", self.rules);
    }

    /// Why the work does not follow the change, if it does not.
    fn cliff(&self) -> Option<String> {
        let [(small, changes), (large, _)] = [SMALL, LARGE].map(|side| self.work(side));
        if changes == 0 {
            return Some(format!("nothing comes of the changes to\n{}", self.rules));
        }
        let [small, large] = [small, large].map(|work| work.iter().sum::<u64>());
        (large > 2 * small).then(|| format!("{small} rows, and then {large}, for\n{}", self.rules))
    }
}

pub fn assert_no_cliffs<'a>(scenes: impl IntoIterator<Item = Scene<'a>>) {
    let mut cliffs = Vec::new();
    for scene in scenes {
        match scene.verdict(TINY, 3) {
            Verdict::Agreed => cliffs.extend(scene.cliff()),
            verdict => cliffs.push(format!("{verdict:?} for\n{}", scene.rules)),
        }
    }
    assert!(cliffs.is_empty(), "{}", cliffs.join("\n\n"));
}
