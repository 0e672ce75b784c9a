//! Compiles a domain again while the game runs.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use dec_compiler::{Compiled, Disk, Files, Span};
use dec_program::{Program, mix};

use super::RuleFiles;
use crate::rules::{Invocation, Rules};
use crate::save::have_arguments_moved;

/// Why edited rules were not swapped in. It prints each mistake with its file, line and source, as rustc would.
/// Needs the feature `reload`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod mine;
/// #     fluent Gold -> i32;
/// #     input event Dig;
/// #     on Dig => Gold += 1;
/// # }
/// let files = dec_runtime::RuleFiles::new().include("lucky.dec", "on Dig => Gould += 10;");
/// let error = mine::World::new().reload_from(&files).unwrap_err();
/// assert!(error.to_string().contains("lucky.dec:1"));
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct ReloadError(pub(super) String);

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

/// Nothing for a file that could not be read.
fn content_hash(read: &io::Result<(PathBuf, Vec<u8>)>) -> Option<u64> {
    let (_, bytes) = read.as_ref().ok()?;
    Some(bytes.iter().fold(0, |state, &byte| mix(state, byte.into())))
}

/// The files that the compiler asked for.
#[derive(Clone, Default)]
pub(super) struct Watched(Vec<WatchedFile>);

#[derive(Clone)]
struct WatchedFile {
    path: PathBuf,
    /// That of the very bytes that the compiler got, so that no edit can slip in between two reads.
    hash: Option<u64>,
}

impl Watched {
    /// It counts as changed until the rules have been compiled once.
    pub fn has_changed(&self) -> bool {
        self.0.is_empty() || self.0.iter().any(|file| content_hash(&Disk.read(&file.path)) != file.hash)
    }
}

/// Reads from the disk, and notes each file.
#[derive(Default)]
struct Watcher(RefCell<Watched>);

impl Files for Watcher {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        let read = Disk.read(path);
        self.0.borrow_mut().0.push(WatchedFile { path: path.to_owned(), hash: content_hash(&read) });
        read
    }
}

/// An error as rustc would print it. The lines of `message` after its first are notes, or start with `help: `.
fn render(compiled: &Compiled, span: Option<Span>, message: &str) -> String {
    let (headline, notes) = message.split_once('\n').unwrap_or((message, ""));
    let mut group = Group::with_title(Level::ERROR.primary_title(headline));
    if let Some((name, text, bytes)) = span.and_then(|span| compiled.tokens.source(span)) {
        group = group.element(Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(bytes)));
    }
    let notes = notes.lines().map(|line| match line.strip_prefix("help: ") {
        Some(help) => Level::HELP.message(help),
        None => Level::NOTE.message(line),
    });
    Renderer::plain().render(&[group.elements(notes)])
}

/// The rules as their files now have them. Those files are noted in `watched`, even if they have a mistake.
pub(super) fn from_disk(old: &Rules, invocation: Invocation, watched: &mut Watched) -> Result<Rules, ReloadError> {
    let files = Watcher::default();
    let rules = compile(old, invocation, invocation.text, &files);
    *watched = files.0.into_inner();
    rules
}

/// The rules that the game was built with, as these files change them.
pub(super) fn from_memory(old: &Rules, invocation: Invocation, files: &RuleFiles) -> Result<Rules, ReloadError> {
    let (text, memory) = files.resolve(invocation).map_err(|problem| ReloadError(format!("error: {problem}")))?;
    compile(old, invocation, &text, &memory)
}

fn compile(old: &Rules, invocation: Invocation, text: &str, files: &dyn Files) -> Result<Rules, ReloadError> {
    const ADVICE: &str = "help: the game's code was built against the declarations, so build it again; \
                          rules and constants can change as it runs";
    let mut compiled = dec_compiler::compile_text_at(invocation.name, invocation.path.as_ref(), text, files);
    let Some((program, asp)) = compiled.output.take() else {
        let errors = compiled.diagnostics.iter().map(|error| render(&compiled, Some(error.span), &error.message));
        return Err(ReloadError(errors.collect::<Vec<_>>().join("\n\n")));
    };
    if let Some((span, change)) = changed_declaration(old, invocation, &compiled, &program) {
        return Err(ReloadError(render(&compiled, span, &format!("the declaration of {change}\n{ADVICE}"))));
    }
    let rules = Rules::new(program, &asp, old.types.clone(), old.functions.clone());
    Ok(rules.with_routines(old.routines).with_invocation(invocation))
}

/// The first declaration that is not as the game was built against it, with what has become of it.
fn changed_declaration(
    old: &Rules,
    invocation: Invocation,
    compiled: &Compiled,
    program: &Program,
) -> Option<(Option<Span>, String)> {
    let shapes: Vec<_> = compiled.interface.shapes(&compiled.tokens).collect();
    let known_shape = |name: &str| invocation.shapes.iter().find(|(own, _)| *own == name).map(|(_, shape)| *shape);
    if let Some((name, _)) = shapes.iter().find(|(name, _)| known_shape(&name.text).is_none()) {
        return Some((Some(name.span), format!("`{}` is new", name.text)));
    }
    let is_declared = |known: &str| shapes.iter().any(|(name, _)| name.text == known);
    if let Some((name, _)) = invocation.shapes.iter().find(|(known, _)| !is_declared(known)) {
        return Some((None, format!("`{name}` is gone")));
    }
    // The game passes arguments by position, so two of one type may not change places either.
    let is_reordered = |name: &str| {
        let mut tables = old.declared_tables().filter(|&id| old.program.tables[id].name == name);
        tables.any(|id| have_arguments_moved(&old.program.tables[id], &program.tables[id]))
    };
    let (name, _) =
        shapes.iter().find(|(name, shape)| known_shape(&name.text) != Some(*shape) || is_reordered(&name.text))?;
    Some((Some(name.span), format!("`{}` has changed or moved", name.text)))
}
