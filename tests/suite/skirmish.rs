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

#[cfg(feature = "profile")]
#[test]
fn a_profile_lists_time_and_rows_by_rule() {
    let (size, mut checksum) = (SIZES[0], Checksum::default());
    let (mut world, inputs) = (size.world(Evaluator::Native), size.inputs());
    world.start_profile();
    inputs.iter().for_each(|inputs| workload::frame(&mut world, inputs, &mut checksum));
    let costs = world.finish_profile();
    let line =
        include_str!("../workloads/skirmish.rs").lines().position(|line| line.contains("on Sheathe")).unwrap() + 1;
    let sheathing = costs.iter().find(|cost| cost.rule.line() as usize == line).unwrap();
    assert_eq!(
        sheathing.rows as usize,
        inputs.iter().flatten().filter(|input| matches!(input, workload::Input::Sheathe(_))).count()
    );
    assert!(
        sheathing.to_string().ends_with(&format!("skirmish.rs:{line}")) && costs.is_sorted_by(|a, b| a.time >= b.time)
    );
    assert!(world.finish_profile().is_empty());
}
