//! Compiles a domain again while the game runs, and moves the world's state over to the new rules.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use dec_compiler::{Compiled, Disk, Files, Span};
use dec_program::mix;

use crate::engine::{Engine, Record};
use crate::rules::Rules;
use crate::save::Contents;

/// The input of a `declare!` that has includes.
#[derive(Clone, Copy)]
pub struct Invocation {
    /// Its file, as faults cite it.
    pub name: &'static str,
    /// Where its includes are found.
    pub path: &'static str,
    /// Its tokens.
    pub text: &'static str,
    /// The declarations that the game was compiled against.
    pub shapes: &'static [(&'static str, u64)],
}

impl Rules {
    /// Lets these rules be reloaded.
    #[must_use]
    pub fn with_invocation(self, invocation: Invocation) -> Rules {
        Rules { invocation: Some(invocation), ..self }
    }
}

/// Why edited rules were not swapped in. It prints each mistake with its file, line and source.
#[derive(Clone, PartialEq, Eq)]
pub struct ReloadError(String);

impl fmt::Display for ReloadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Reads as the message does, since this is what `?` in `main` prints.
impl fmt::Debug for ReloadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for ReloadError {}

fn stamp(read: &io::Result<(PathBuf, Vec<u8>)>) -> Option<u64> {
    read.as_ref().ok().map(|(_, bytes)| bytes.iter().fold(0, |state, &byte| mix(state, byte.into())))
}

/// Notes each file that the compiler asks for, with the very bytes that it got.
#[derive(Default)]
struct Watcher(RefCell<Vec<(PathBuf, Option<u64>)>>);

impl Files for Watcher {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        let read = Disk.read(path);
        self.0.borrow_mut().push((path.to_owned(), stamp(&read)));
        read
    }
}

fn render(compiled: &Compiled, errors: impl IntoIterator<Item = (Option<Span>, String)>) -> ReloadError {
    let render = |(span, message): (Option<Span>, String)| {
        let (headline, notes) = message.split_once('\n').unwrap_or((&message, ""));
        let mut group = Group::with_title(Level::ERROR.primary_title(headline));
        if let Some((name, text, bytes)) = span.and_then(|span| compiled.tokens.source(span)) {
            group = group.element(Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(bytes)));
        }
        let notes = notes.lines().map(|line| {
            line.strip_prefix("help: ").map_or(Level::NOTE.message(line), |help| Level::HELP.message(help))
        });
        Renderer::plain().render(&[group.elements(notes)])
    };
    ReloadError(errors.into_iter().map(render).collect::<Vec<_>>().join("\n\n"))
}

fn compile(old: &Rules, invocation: Invocation, files: &Watcher) -> Result<Rules, ReloadError> {
    const ADVICE: &str = "help: the game's code was built against the declarations, so build it again; rules and constants can change as it runs";
    let mut compiled = dec_compiler::compile_text_at(invocation.name, invocation.path.as_ref(), invocation.text, files);
    let Some((program, asp)) = compiled.output.take() else {
        return Err(render(
            &compiled,
            compiled.diagnostics.iter().map(|error| (Some(error.span), error.message.clone())),
        ));
    };
    let shapes: Vec<_> = compiled.interface.shapes(&compiled.tokens).collect();
    let is_known = |name: &str| invocation.shapes.iter().any(|(own, _)| *own == name);
    let added = shapes
        .iter()
        .find(|(name, _)| !is_known(&name.text))
        .map(|(name, _)| (Some(name.span), format!("`{}` is new", name.text)));
    let removed = invocation
        .shapes
        .iter()
        .find(|(own, _)| shapes.iter().all(|(name, _)| name.text != *own))
        .map(|(own, _)| (None, format!("`{own}` is gone")));
    let changed = shapes
        .iter()
        .find(|(name, shape)| !invocation.shapes.iter().any(|(own, known)| *own == name.text && known == shape));
    let changed = changed.map(|(name, _)| (Some(name.span), format!("`{}` has changed or moved", name.text)));
    match added.or(removed).or(changed) {
        Some((span, problem)) => Err(render(&compiled, [(span, format!("the declaration of {problem}\n{ADVICE}"))])),
        None => Ok(Rules::new(program, &asp, old.types.clone(), old.functions.clone()).with_invocation(invocation)),
    }
}

impl Engine {
    /// Nothing if no file has changed since the last call.
    ///
    /// # Errors
    /// See [`World::reload`](crate::World::reload).
    pub fn reload(&mut self) -> Result<Option<Record>, ReloadError> {
        let old = self.store.rules.clone();
        let invocation = old
            .invocation
            .ok_or_else(|| ReloadError("these rules `include` no file, so there is nothing to reload".into()))?;
        if !self.watched.is_empty() && self.watched.iter().all(|(path, known)| stamp(&Disk.read(path)) == *known) {
            return Ok(None);
        }
        let files = Watcher::default();
        let rules = compile(&old, invocation, &files).map(Arc::new);
        self.watched = files.0.into_inner();
        let (rules, failed) = (rules?, |error: &dyn fmt::Display| {
            ReloadError(format!("error: the new rules cannot take over the world: {error}"))
        });
        self.recover(&old).map_err(|fault| failed(&fault))?;
        let contents = Contents::of(self).map_err(|fault| failed(&fault))?;
        let engine = contents.open(&rules, self.settings.evaluator, true);
        let (mut engine, mut record) = (engine.map_err(|error| failed(&error))?, Record::new(&rules));
        // Until the first frame, handlers have heard nothing.
        if self.now() > 0 {
            record.add_difference(self.now(), &self.store, Some(&engine.store));
        }
        (engine.checkpoints, engine.recording) = (self.checkpoints.emptied(), self.recording.emptied());
        engine.watched = std::mem::take(&mut self.watched);
        *self = engine;
        Ok(Some(record))
    }
}
