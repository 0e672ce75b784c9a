//! Eight frames of skirmish run, and the same eight taken back.

use dec_runtime::Evaluator;

use super::workload::{self, Checksum, Input, SIZES, Size};
use crate::measure::{Run, Stopwatch, compare};

const FRAMES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Timed {
    Running,
    RunningWithCheckpoints,
    RollingBack,
}

/// Each group of frames is played, taken back and played again, as after a late input.
fn play(size: &Size, inputs: &[Vec<Input>], timed: Timed) -> Run<(Checksum, u64)> {
    let (mut world, mut checksum, mut watch) =
        (size.world(Evaluator::Native), Checksum::default(), Stopwatch::default());
    workload::frame(&mut world, &inputs[0], &mut checksum);
    for group in inputs[1..].chunks_exact(FRAMES) {
        let run = |world: &mut workload::rules::World, checksum: &mut Checksum| {
            let mut first = None;
            for inputs in group {
                first = first.or((timed != Timed::Running).then(|| world.checkpoint()));
                workload::frame(world, inputs, checksum);
            }
            first
        };
        if timed != Timed::RollingBack {
            watch.frame(|| run(&mut world, &mut checksum));
        } else if let Some(checkpoint) = run(&mut world, &mut Checksum::default()) {
            let mut undone = Checksum::default();
            watch.frame(|| world.rollback(checkpoint).expect("the checkpoint is recent").dispatch(&mut undone));
            std::hint::black_box(undone);
            run(&mut world, &mut checksum);
        }
    }
    watch.finish((checksum, world.checksum()))
}

pub fn run() {
    for size in &SIZES[1..3] {
        let inputs = size.inputs();
        compare(
            &format!("rollback: {FRAMES} frames of skirmish, {} units", size.units),
            &[
                ("running", &|| play(size, &inputs, Timed::Running)),
                ("with 8 checkpoints", &|| play(size, &inputs, Timed::RunningWithCheckpoints)),
                ("rolling back", &|| play(size, &inputs, Timed::RollingBack)),
            ],
        );
    }
}
