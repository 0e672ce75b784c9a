//! Skirmish on every engine.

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
        #[cfg(feature = "clingo")]
        {
            // A frame takes seconds, so clingo plays only the first few.
            let few = &inputs[..3];
            let clingo = dec(size, few, Evaluator::Clingo);
            assert_eq!(clingo.answer, dec(size, few, Evaluator::Native).answer);
            clingo.print("dec on clingo", &native);
        }
    }
    println!(
        "\nskirmish: at 100 events a frame, 100,000 units cost {:.2} times what 10,000 do",
        medians[1] / medians[0]
    );
}
