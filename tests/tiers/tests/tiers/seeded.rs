//! The build script and the tests must make the same domain of a seed.

use dec_random::generate::Domain;
use fastrand::Rng;

/// One in so many has large tables.
const LARGE_ONE_IN: u64 = 8;

pub fn domain(seed: u64) -> Domain {
    let generate = if seed.is_multiple_of(LARGE_ONE_IN) { Domain::large } else { Domain::random };
    generate(&mut Rng::with_seed(seed)).0
}
