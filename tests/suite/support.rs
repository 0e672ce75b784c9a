use dec_runtime::kinds::Domain;
use dec_runtime::{Evaluator, Frame, Time, World};

pub const EVALUATORS: &[Evaluator] = &[
    Evaluator::Native,
    #[cfg(feature = "clingo")]
    Evaluator::Clingo,
];

/// A new world on each evaluator.
pub fn worlds<D: Domain>() -> impl Iterator<Item = World<D>> {
    EVALUATORS.iter().map(|&evaluator| World::builder().evaluator(evaluator).build().unwrap())
}

/// The frame as `+Smoke@0 Health(1): 3 -> 2@5`, with commas between the entries.
pub fn show<D: Domain>(frame: &Frame<D>) -> String {
    frame.iter().map(|change| format!("{change}@{}", change.at())).collect::<Vec<_>>().join(", ")
}

pub fn advance<D: Domain>(world: &mut World<D>, instants: Time) -> String {
    show(&world.advance(instants).unwrap())
}

pub fn tick<D: Domain>(world: &mut World<D>) -> String {
    advance(world, 1)
}

/// The exit code, output and errors of an example, which `cargo test` builds beside the tests.
pub fn run_example(name: &str, arguments: &[&str]) -> (Option<i32>, String, String) {
    let program = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("examples").join(name);
    let output = std::process::Command::new(program).args(arguments).output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

/// The atoms that clingo from PyPI shows for a program and a narrative. `tests/run` installs it.
#[cfg(feature = "clingo")]
pub fn stock_clingo(program: &str, narrative: &str) -> Vec<String> {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let mut command = Command::new("python3");
    command
        .args(["-m", "clingo", "--enable-python", "--verbose=0", "--warn=none"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut clingo = command.spawn().unwrap();
    write!(clingo.stdin.take().unwrap(), "{narrative}\n{program}").unwrap();
    let output = clingo.wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let atoms = text
        .strip_suffix("\nSATISFIABLE\n")
        .unwrap_or_else(|| panic!("{text}{}", String::from_utf8_lossy(&output.stderr)));
    atoms.split_whitespace().map(str::to_owned).collect()
}

/// One domain for each name, with the shared declarations and then its own.
#[cfg(feature = "serde")]
macro_rules! versions {
    (@one $name:ident { $($shared:tt)* } { $($own:tt)* }) => {
        dec_runtime::declare! { #[allow(impossible_fluent, uncaused_event)] mod $name; $($shared)* $($own)* }
    };
    ($shared:tt $($name:ident $own:tt)*) => { $(versions!(@one $name $shared $own);)* };
}
#[cfg(feature = "serde")]
pub(crate) use versions;
