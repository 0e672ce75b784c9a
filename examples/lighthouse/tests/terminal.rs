//! The program, run as a person would run it.

use std::io::Write;
use std::process::{Command, Output, Stdio};

fn run(arguments: &[&str], typed: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lighthouse"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(typed.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

fn printed(arguments: &[&str], typed: &str) -> String {
    let output = run(arguments, typed);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn has_ended(text: &str) -> bool {
    text.contains("The lamp is lit") || text.contains("The climb ends")
}

#[test]
fn the_bot_plays_to_the_end() {
    let text = printed(&[], "");
    assert!(text.starts_with("Floor 1: 60 health") && has_ended(&text), "{text}");
}

#[test]
fn a_player_who_always_takes_the_first_move_gets_to_the_end() {
    let text = printed(&["--play", "3"], &"1\n".repeat(2000));
    assert!(has_ended(&text) && text.contains(". end the turn") && text.contains(". leave the shop"), "{text}");
}

#[test]
fn a_move_that_is_not_on_the_menu_is_asked_for_again() {
    let text = printed(&["--play"], "0\n99\nhit\nq\n");
    assert_eq!(text.matches("Your move").count(), 4);
    assert!(!text.contains("the hero plays"), "{text}");
}

#[test]
fn a_bad_argument_is_named() {
    let output = run(&["seven"], "");
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("`seven`"));
}
