//! Compiles the text in the editor.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dec_compiler::interface::{Interface, ItemKind, Predicate, PredicateKind};
use dec_compiler::{Compiled, Span};
use dec_runtime::__private::{ExternType, Rules};
use serde::Serialize;

/// Rules that can run.
pub struct Domain {
    pub text: String,
    pub interface: Interface,
    pub rules: Arc<Rules>,
    pub asp: String,
}

/// An error or a warning, at a place that is counted in UTF-16 units, as the editor counts.
#[derive(Serialize)]
pub struct Problem {
    from: usize,
    to: usize,
    severity: Severity,
    message: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Error,
    Warning,
}

/// An extern item is marked at so many of its uses.
const MOST_MARKS: usize = 20;

struct NoFiles;

impl dec_compiler::Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Err(io::Error::other("the playground has no files, so paste its text here"))
    }
}

impl Problem {
    fn new(text: &str, bytes: Range<usize>, severity: Severity, message: String) -> Problem {
        let units = |end: usize| text[..end].encode_utf16().count();
        Problem { from: units(bytes.start), to: units(bytes.end), severity, message }
    }
}

impl Domain {
    /// There is a domain unless one of the problems is an error.
    pub fn compile(text: &str) -> (Option<Domain>, Vec<Problem>) {
        let compiled = dec_compiler::compile_text("rules", text, &NoFiles);
        let problems = problems(text, &compiled);
        let can_run = problems.iter().all(|problem| problem.severity != Severity::Error);
        let domain = compiled.output.filter(|_| can_run).map(|(program, asp)| {
            // The game's own types are not here, and a number serves as well for an entity.
            let types = vec![ExternType::of::<u64>(); program.entities.len()];
            let rules = Arc::new(Rules::load(&program.to_bytes(), &asp, types, Vec::new()));
            Domain { text: text.to_owned(), interface: compiled.interface, rules, asp }
        });
        (domain, problems)
    }

    /// The fluents, relations and events, each with its name.
    pub fn predicates(&self) -> impl Iterator<Item = (&str, &Predicate)> {
        self.interface.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Predicate(predicate) if predicate.kind != PredicateKind::Search => {
                Some((item.name.text.as_str(), predicate))
            }
            _ => None,
        })
    }
}

fn problems(text: &str, compiled: &Compiled) -> Vec<Problem> {
    let bytes = |span: Span| compiled.tokens.source(span).map_or(0..0, |(.., bytes)| bytes);
    let mut problems = Vec::new();
    for diagnostic in &compiled.diagnostics {
        let severity = if diagnostic.lint.is_some() { Severity::Warning } else { Severity::Error };
        problems.push(Problem::new(text, bytes(diagnostic.span), severity, diagnostic.message.clone()));
        for (span, note) in &diagnostic.related {
            problems.push(Problem::new(text, bytes(*span), severity, note.clone()));
        }
    }
    for item in &compiled.interface.items {
        let name = &item.name.text;
        let (severity, message) = match &item.kind {
            ItemKind::Function(_) | ItemKind::ExternConst(_) | ItemKind::ExternRef(..) => (
                Severity::Error,
                format!(
                    "`{name}` is the game's own Rust, which cannot run here\nhelp: write a `fn` or a `const` in the rules"
                ),
            ),
            ItemKind::Predicate(predicate) if predicate.kind == PredicateKind::Search => (
                Severity::Warning,
                format!("the search `{name}` needs clingo, and cannot run here. The other rules can."),
            ),
            _ => continue,
        };
        for span in compiled.tokens.occurrences(name).take(MOST_MARKS) {
            problems.push(Problem::new(text, bytes(span), severity, message.clone()));
        }
    }
    problems
}
