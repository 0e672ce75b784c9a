//! The compiler at run time, as a web page that lets people try rules would use it.

use std::sync::Arc;

use dec_program::mix;
use dec_runtime::__private::{Engine, Queue, Rules, Settings};

/// The compiler's messages, and if there is a program, a hash of it and what holds after a few instants.
pub fn compile_and_run(text: &str) -> String {
    let compiled = dec_compiler::compile_text("page.dec", text, &dec_compiler::Disk);
    let mut lines: Vec<String> = compiled.diagnostics.iter().map(|diagnostic| diagnostic.message.clone()).collect();
    let Some((program, asp)) = compiled.output else {
        return lines.join("\n");
    };

    let bytes = program.to_bytes();
    let hash = bytes.iter().chain(asp.as_bytes()).fold(0, |state, &byte| mix(state, byte.into()));
    lines.push(format!("program {hash:x}"));

    let rules = Arc::new(Rules::load(&bytes, &asp, Vec::new(), Vec::new()));
    let (mut engine, _) = Engine::new(&rules, Settings::default(), Queue::default());
    if let Err(failure) = engine.advance(5) {
        lines.push(failure.fault.to_string());
    }
    lines.extend(engine.describe());
    lines.join("\n")
}
