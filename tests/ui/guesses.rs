//! What a Rust programmer might write in a rule, and what the compiler says to each.
//!
//! In the files under `guesses`, a line is a rule, and the indented lines below it are its messages.
//! `TRYBUILD=overwrite` writes those anew.

use std::fmt::Write;

const HEADER: &str = "#[warn(traps)] #[allow(impossible_fluent, uncaused_event, single_use_variable)] mod game;
    struct Pos { x: i32, y: i32 }
    enum Kind { Orc, Elf }
    fluent Hp(u32) -> i32;
    fluent At(u32) -> Pos;
    fluent Bag -> Vec<i32>;
    fluent Name -> String;
    fluent Lit;
    fluent Pet -> Option<Kind>;
    derived fluent Out -> i32;
    derived fluent Yes;
    input event Hit(u32, i32);
    input event Go;
    output event Say(String);";

/// Checks that each rule of the file gives this many messages, and the ones that are recorded.
fn check(name: &str, messages: usize) {
    let path = format!("{}/guesses/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    let recorded = std::fs::read_to_string(&path).unwrap();
    let mut given = String::new();
    for rule in recorded.lines().filter(|line| !line.starts_with(' ')) {
        let text = format!("{HEADER}\n{rule}");
        let diagnostics = dec_compiler::compile_text("game.dec", &text, &dec_compiler::Disk).diagnostics;
        assert_eq!(diagnostics.len(), messages, "{rule}\n{diagnostics:#?}");
        writeln!(given, "{rule}").unwrap();
        for line in diagnostics.iter().flat_map(|diagnostic| diagnostic.message.lines()) {
            writeln!(given, "    {line}").unwrap();
        }
    }
    if std::env::var("TRYBUILD").is_ok_and(|mode| mode == "overwrite") {
        return std::fs::write(&path, given).unwrap();
    }
    for (given, recorded) in given.lines().zip(recorded.lines()) {
        assert_eq!(given, recorded);
    }
    assert_eq!(given.lines().count(), recorded.lines().count());
}

#[test]
fn what_rules_have_compiles_without_a_word() {
    check("accepted", 0);
}

#[test]
fn what_they_lack_gets_one_error() {
    check("refused", 1);
}

#[test]
fn a_trap_gets_one_warning() {
    check("traps", 1);
}
