//! Finds and decodes included files.

use std::io;
use std::path::{Path, PathBuf};

use super::{File, FileId, Origin, Tokens};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;

/// Where `include` gets its files.
pub trait Files {
    /// The one name of the file at `path`, and its bytes.
    ///
    /// # Errors
    /// If it cannot be read.
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)>;
}

/// The file system.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        let metadata = path.metadata()?;
        // A pipe or a device could be read for ever.
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a file"));
        }
        if metadata.len() > limits::FILE_BYTES {
            return Err(io::Error::other(format!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20)));
        }
        Ok((path.canonicalize()?, std::fs::read(path)?))
    }
}

impl Tokens {
    /// Reads text that stands for a whole macro input.
    pub(crate) fn read_text(&mut self, name: &str, path: &Path, text: &str) -> Result<(), Diagnostic> {
        let file = File { name: name.to_owned(), path: path.into(), text: text.to_owned(), included_at: None };
        let file = self.add_file(file);
        self.read_file(file)
    }

    /// Adds the tokens of the file that the string at `at` names, and returns the position of the first.
    /// A file that is already part of the domain adds nothing.
    pub(crate) fn include(&mut self, name: &str, at: Span, files: &dyn Files) -> Result<Option<usize>, Diagnostic> {
        let path = self.directory_of(at).join(name);
        let (path, bytes) = files.read(&path).map_err(|error| read_error(name, at, &error))?;
        self.check_nesting(name, &path, at)?;
        if self.files.iter().any(|file| file.path == path) {
            return Ok(None);
        }
        let text = decode(&bytes).map_err(|problem| unreadable(name, at, &problem).help("save it as UTF-8"))?;
        let file = self.add_file(File { name: name.to_owned(), path, text, included_at: Some(at) });
        let first = self.all.len();
        self.read_file(file)?;
        Ok(Some(first))
    }

    /// Refuses an `include` of the file at `path` if it stands within that file, or within too many others.
    fn check_nesting(&self, name: &str, path: &Path, at: Span) -> Result<(), Diagnostic> {
        let includer = |&file: &FileId| self.file(file).included_at.and_then(|include| self.file_of(include));
        // The innermost comes first.
        let enclosing: Vec<&File> = std::iter::successors(self.file_of(at), includer).map(|id| self.file(id)).collect();
        if let Some(start) = enclosing.iter().position(|file| file.path == path) {
            let names: Vec<&str> = enclosing[..=start].iter().rev().map(|file| file.name.as_str()).collect();
            return Err(Diagnostic::error(at, format!("`{name}` includes itself"))
                .detail(format!("{} includes {name}", names.join(" includes ")))
                .help("remove one of these includes: every file sees the declarations of the whole domain"));
        }
        if enclosing.len() >= limits::NESTING {
            return Err(Diagnostic::error(at, format!("includes nest deeper than the limit of {}", limits::NESTING)));
        }
        Ok(())
    }

    /// The folder to which an `include` at this place is relative.
    pub(super) fn directory_of(&self, at: Span) -> PathBuf {
        let file = match self.all[at.first as usize].origin {
            Origin::File { file, .. } => Some(self.file(file).path.clone()),
            Origin::Macro(span) => span.local_file(),
        };
        // Some editors expand macros without saying which file they are in.
        let sources = || Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("src");
        file.as_deref().and_then(Path::parent).map_or_else(sources, Path::to_owned)
    }
}

fn unreadable(name: &str, at: Span, problem: &str) -> Diagnostic {
    Diagnostic::error(at, format!("cannot read `{name}`: {problem}"))
}

fn read_error(name: &str, at: Span, error: &io::Error) -> Diagnostic {
    match error.kind() {
        io::ErrorKind::NotFound => unreadable(name, at, "there is no such file")
            .help("the path is relative to the file that holds the `include`"),
        io::ErrorKind::Unsupported => {
            unreadable(name, at, "this platform has no files").help("rules can be reloaded only in a native build")
        }
        _ => unreadable(name, at, &error.to_string()),
    }
}

/// The text of a file as editors save it, with plain line ends.
///
/// UTF-16 is known by its byte order mark, or else by the zero byte beside a first character that is ASCII.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("it is in UTF-32".into()),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => from_legacy(bytes)?,
        },
    };
    // The byte order mark, and the Ctrl-Z with which DOS ends a file.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok().filter(|_| odd.is_empty()).ok_or_else(|| "its UTF-16 is damaged or cut short".into())
}

/// A legacy code page cannot be told from its bytes, so letters beyond ASCII are accepted only in `//` comments.
fn from_legacy(bytes: &[u8]) -> Result<String, String> {
    let text = String::from_utf8_lossy(bytes).into_owned();
    match text.lines().position(|line| without_comment(line).contains(char::REPLACEMENT_CHARACTER)) {
        Some(line) => Err(format!("line {} is neither UTF-8 nor UTF-16", line + 1)),
        None => Ok(text),
    }
}

/// A `//` after a quote may be in a string, so such a line is kept whole.
fn without_comment(line: &str) -> &str {
    match line.split_once("//") {
        Some((code, _)) if !code.contains('"') => code,
        _ => line,
    }
}
