//! What the games that a brain plays have in common.

use std::error::Error;
use std::io::IsTerminal;
use std::time::Duration;

use dec_runtime::kinds::Domain;
use dec_runtime::{Brain, Solution};

/// The program's one argument, or the default.
pub fn number_argument(what: &str, default: u64) -> Result<u64, String> {
    match &std::env::args().skip(1).collect::<Vec<String>>()[..] {
        [] => Ok(default),
        [text] => text.parse().map_err(|_| format!("the argument is {what}, and `{text}` is not a whole number")),
        _ => Err(format!("there is one argument: {what}")),
    }
}

/// Shows the picture until the brain has its answer. Into a pipe, it shows nothing and does not linger.
pub fn watch<D: Domain>(picture: &str, brain: &mut Brain<D>) -> Result<Option<Solution<D>>, Box<dyn Error>> {
    let mut pause = Duration::from_micros(200);
    if std::io::stdout().is_terminal() {
        println!("\x1b[H\x1b[J{picture}");
        pause = Duration::from_millis(90);
    }
    loop {
        std::thread::sleep(pause);
        if let Some(answer) = brain.poll() {
            return Ok(answer?.solution());
        }
    }
}

/// Prints the last picture, or the error.
pub fn finish(outcome: Result<String, Box<dyn Error>>) -> std::process::ExitCode {
    let home = if std::io::stdout().is_terminal() { "\x1b[H\x1b[J" } else { "" };
    match outcome {
        Ok(picture) => println!("{home}{picture}"),
        Err(error) => {
            eprintln!("{error}");
            return std::process::ExitCode::FAILURE;
        }
    }
    std::process::ExitCode::SUCCESS
}
