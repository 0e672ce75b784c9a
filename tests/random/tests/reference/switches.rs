//! The engine chooses some of its ways by counting rows. Each way must be right wherever it is forced.

use dec_random::engine::{Compiled, Sweeping, Switches, compile_with};
use dec_random::generate::Domain;
use dec_random::seeds;
use fastrand::Rng;

use crate::survey::Survey;

const SMALL: &str = "0..200";
const LARGE: &str = "0..8";

fn agrees_with(switches: Switches) {
    let force = |(domain, _): (Domain, Compiled)| {
        let compiled = compile_with(&domain.text(), &[], switches).unwrap();
        (domain, compiled)
    };
    Survey::run(seeds(SMALL), |rng: &mut Rng| force(Domain::random(rng)), |_, _, _, _| {}).assert_agreement();
    Survey::run(seeds(LARGE), |rng: &mut Rng| force(Domain::large(rng)), |_, _, _, _| {}).assert_agreement();
}

#[test]
fn dense_keys_and_always_sweeping() {
    agrees_with(Switches { hashes_all: false, sweeping: Sweeping::Always });
}

#[test]
fn dense_keys_and_never_sweeping() {
    agrees_with(Switches { hashes_all: false, sweeping: Sweeping::Never });
}

#[test]
fn hashed_keys_and_always_sweeping() {
    agrees_with(Switches { hashes_all: true, sweeping: Sweeping::Always });
}

#[test]
fn hashed_keys_and_never_sweeping() {
    agrees_with(Switches { hashes_all: true, sweeping: Sweeping::Never });
}
