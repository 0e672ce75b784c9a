//! Runs random domains on the engine and on the reference evaluator.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use dec_random::compare::{Case, Verdict};
use dec_random::engine::Compiled;
use dec_random::generate::Domain;
use dec_random::seeds;
use dec_random::shrink::shrink;
use dec_reference::World;
use fastrand::Rng;

use crate::forms::Census;

/// How a run of seeds went.
#[derive(Debug, Default)]
pub struct Survey {
    pub domains: usize,
    pub rules: usize,
    pub gave_up: usize,
    pub failed: Vec<u64>,
    /// The first case that failed.
    first: Option<Case>,
}

impl Survey {
    /// `watch` sees the reference's world after each `advance` on which the two agree.
    pub fn run(
        seeds: Range<u64>,
        generate: impl Fn(&mut Rng) -> (Domain, Compiled),
        mut watch: impl FnMut(u64, &Domain, &dec_reference::Domain, &World<'_>),
    ) -> Survey {
        let mut survey = Survey::default();
        for seed in seeds {
            let rng = &mut Rng::with_seed(seed);
            let (domain, compiled) = generate(rng);
            let case = domain.case(rng);
            let run = || case.run_compiled(&compiled, &mut |checked, world| watch(seed, &domain, checked, world));
            match catch_unwind(AssertUnwindSafe(run)) {
                Ok(Verdict::Agreed) => {}
                Ok(Verdict::GaveUp) => survey.gave_up += 1,
                Ok(Verdict::Invalid(problem)) => panic!("seed {seed} is no case: {problem}\n{case:?}"),
                Ok(Verdict::Differed(_)) | Err(_) => {
                    survey.failed.push(seed);
                    survey.first.get_or_insert(case);
                }
            }
            survey.domains += 1;
            survey.rules += domain.rules.len();
        }
        survey
    }

    /// Fails with the first case that failed, shrunk.
    pub fn assert_agreement(&self) {
        println!("{} domains with {} rules; the reference gave up on {}", self.domains, self.rules, self.gave_up);
        if let Some(case) = &self.first {
            println!("these seeds fail: {:?}", self.failed);
            let difference = |case: &Case| if let Verdict::Differed(reason) = case.run() { Some(reason) } else { None };
            let (smallest, reason) =
                shrink(case, difference).unwrap_or_else(|| panic!("it fails only with its switches:\n{case:?}"));
            panic!("seed {} shrinks to\n\n{smallest:?}\n\n{reason}", self.failed[0]);
        }
        assert!(self.domains < 50 || self.gave_up * 10 < self.domains, "the reference gives up too often");
    }
}

/// How many small domains are run unless `DEC_SEEDS` is set. So many are enough to fire every form.
pub const USUAL: usize = 2000;

/// The run of small domains, which two tests judge.
pub static SMALL: LazyLock<(Survey, Census)> = LazyLock::new(|| {
    let mut census = Census::default();
    let survey = Survey::run(seeds(&format!("0..{USUAL}")), Domain::random, |seed, domain, checked, world| {
        census.add(seed, domain, checked, world.activity());
    });
    (survey, census)
});

#[test]
fn the_engine_agrees_with_the_reference_on_small_worlds() {
    SMALL.0.assert_agreement();
}
