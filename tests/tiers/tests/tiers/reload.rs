//! A reload keeps the generated code of every rule whose steps are as they were.

use std::path::PathBuf;
use std::sync::Arc;

use dec_runtime::__private::{Engine, Invocation, Queue, Rules, Settings};
use dec_runtime::kinds::Domain;

dec_runtime::declare! {
    mod duel;
    fluent Health(u32) -> i32;
    derived fluent Down(u32);
    input event Strike(u32, i32);
    input event Heal(u32);
    include "duel.dec";
}

const RULES: &str = include_str!("duel.dec");

/// How many plans are interpreted, once the included file has this text.
fn interpreted_after_reloading(folder: &str, text: &str) -> usize {
    let root = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(folder);
    std::fs::create_dir_all(&root).unwrap();
    std::fs::write(root.join("duel.dec"), RULES).unwrap();
    let built = duel::Domain::rules();
    let path = root.join("game.rs").to_str().unwrap().to_owned().leak();
    let invocation = Invocation { path, ..built.invocation.unwrap() };
    let compiled =
        dec_compiler::compile_text_at(invocation.name, invocation.path.as_ref(), invocation.text, &dec_compiler::Disk);
    let (program, asp) = compiled.output.unwrap();
    let rules = Rules::load(&program.to_bytes(), &asp, Vec::new(), Vec::new());
    let rules = Arc::new(rules.with_routines(built.routines()).with_invocation(invocation));
    assert_eq!(rules.plans_by_tier()[0], 0);

    let mut engine = Engine::new(&rules, Settings::default(), Queue::default()).0;
    engine.reload().unwrap();
    std::fs::write(root.join("duel.dec"), text).unwrap();
    assert!(engine.reload().unwrap().is_some());
    engine.rules().plans_by_tier()[0]
}

#[test]
fn a_new_number_keeps_all_the_code() {
    assert_eq!(interpreted_after_reloading("number", &RULES.replace("< 50", "< 125")), 0);
}

#[test]
fn only_a_rule_with_new_steps_is_interpreted() {
    assert_eq!(interpreted_after_reloading("steps", &RULES.replace("+= 10", "+= Health(unit) / 2")), 1);
}
