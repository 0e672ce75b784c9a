#[path = "../workloads/skirmish.rs"]
mod workload;

use dec_runtime::Evaluator;
use workload::{Checksum, SIZES, Size};

fn check(size: Size, evaluator: Evaluator) {
    let (mut world, mut checksum) = (size.world(evaluator), Checksum::default());
    size.inputs().iter().for_each(|inputs| workload::frame(&mut world, inputs, &mut checksum));
    assert_eq!(checksum, size.expected, "{size:?}");
}

#[test]
fn every_size_gives_its_checksum_natively() {
    SIZES.into_iter().for_each(|size| check(size, Evaluator::Native));
}

#[cfg(feature = "clingo")]
#[test]
fn the_smallest_size_gives_its_checksum_on_clingo() {
    check(SIZES[0], Evaluator::Clingo);
}
