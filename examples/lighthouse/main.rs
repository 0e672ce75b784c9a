//! A deck-building battler whose logic is all in `rules.dec`. A bot plays it, with the seed that is given as an argument.

mod game;

use game::{Outcome, Run};

fn main() -> Outcome {
    let seed = std::env::args().nth(1).map_or(Ok(7), |seed| seed.parse())?;
    let mut run = Run::new(seed)?;
    while !run.is_over() {
        run.step()?;
    }
    for line in &run.log {
        println!("{line}");
    }
    Ok(())
}
