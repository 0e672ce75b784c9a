//! Skirmish on every engine.

#[cfg(feature = "clingo")]
mod asp;
mod by_hand;
mod peers;
pub mod rollback;
#[path = "../../../workloads/skirmish.rs"]
pub mod workload;

use dec_runtime::Evaluator;
use workload::{Checksum, Input, SIZES, Size};

use crate::measure::{Run, Stopwatch, compare};

type Inputs = [Vec<Input>];

fn dec(size: &Size, inputs: &Inputs, evaluator: Evaluator) -> Run<Checksum> {
    let (mut world, mut checksum, mut watch) = (size.world(evaluator), Checksum::default(), Stopwatch::default());
    inputs.iter().for_each(|inputs| watch.frame(|| workload::frame(&mut world, inputs, &mut checksum)));
    watch.finish(checksum)
}

pub fn run() {
    let mut medians = Vec::new();
    for size in &SIZES[1..] {
        let inputs = size.inputs();
        let native = compare(
            &format!("skirmish: {} units, {} events a frame", size.units, size.events),
            &[
                ("dec", &|| dec(size, &inputs, Evaluator::Native)),
                ("by hand, incremental", &|| by_hand::incremental(size, &inputs)),
                ("by hand, every unit", &|| by_hand::every_unit(size, &inputs)),
                ("differential-dataflow", &|| peers::differential(size, &inputs)),
                ("Ascent", &|| peers::ascent(size, &inputs)),
            ],
        );
        assert_eq!(native.answer, size.expected);
        medians.push(native.median());
    }
    // Here the fixed cost of a tick decides. No checksum is known for it beforehand.
    let small = Size { units: 64, events: 6, ticks: 20_000, ..SIZES[0] };
    let inputs = small.inputs();
    compare(
        "skirmish: 64 units, 6 events a frame",
        &[
            ("dec", &|| dec(&small, &inputs, Evaluator::Native)),
            ("by hand, incremental", &|| by_hand::incremental(&small, &inputs)),
            ("by hand, every unit", &|| by_hand::every_unit(&small, &inputs)),
        ],
    );
    println!(
        "\nskirmish: at 100 events a frame, 100,000 units cost {:.2} times what 10,000 do",
        medians[1] / medians[0]
    );
}

/// A frame takes up to seconds, so clingo plays only the first few.
#[cfg(feature = "clingo")]
pub fn on_clingo() {
    const FRAMES: usize = 5;
    for size in &SIZES[1..] {
        let inputs = &size.inputs()[..FRAMES];
        let run = compare(
            &format!("skirmish on clingo: {} units, {} events a frame", size.units, size.events),
            &[("dec's ASP", &|| dec(size, inputs, Evaluator::Clingo)), ("ASP by hand", &|| asp::by_hand(size, inputs))],
        );
        assert_eq!(run.answer, dec(size, inputs, Evaluator::Native).answer);
    }
}
