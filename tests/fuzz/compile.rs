//! The compiler must answer any rule file without a panic or a hang.
#![no_main]

use std::io;
use std::path::{Path, PathBuf};

/// Every path holds the input.
struct Input<'a>(&'a [u8]);

impl dec_compiler::Files for Input<'_> {
    fn read(&self, _: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Ok(("input.dec".into(), self.0.to_vec()))
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let compiled = dec_compiler::compile_text("fuzz.rs", "mod fuzz; include \"input.dec\";", &Input(bytes));
    assert_eq!(compiled.output.is_none(), compiled.diagnostics.iter().any(|diagnostic| diagnostic.lint.is_none()));
    for diagnostic in &compiled.diagnostics {
        assert!(compiled.tokens.excerpt(diagnostic.span).is_some());
    }
});
