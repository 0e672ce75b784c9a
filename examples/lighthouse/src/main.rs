//! A deck-building battler whose logic is all in `rules.dec`.
//!
//! A bot plays it, unless you pass `--play`. A number among the arguments is the seed.

mod screen;

use std::io::Write;
use std::process::ExitCode;

use lighthouse::{Outcome, Run};

fn main() -> ExitCode {
    match play() {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            eprintln!("error: {problem}");
            ExitCode::FAILURE
        }
    }
}

fn play() -> Outcome {
    let mut seed = 7;
    let mut is_human = false;
    for argument in std::env::args_os().skip(1) {
        let argument = argument.to_string_lossy();
        if argument == "--play" {
            is_human = true;
        } else {
            seed = argument.parse().map_err(|_| format!("`{argument}` is neither `--play` nor a seed, such as 7"))?;
        }
    }

    let mut run = Run::new(seed)?;
    loop {
        for line in run.log.drain(..) {
            writeln!(std::io::stdout(), "{line}")?;
        }
        if run.is_over() {
            break;
        }
        if !is_human {
            run.step()?;
        } else if screen::ask_for_move(&mut run.world)? {
            run.settle()?;
        } else {
            break;
        }
    }
    if !is_human {
        println!("\nThat was a bot. To play yourself: cargo run -p lighthouse -- --play");
        println!("All of the game's logic is in examples/lighthouse/src/rules.dec.");
    }
    Ok(())
}
