//! What differs when rust-analyzer expands the macro.

use std::io;
use std::path::{Path, PathBuf};

use dec_compiler::{Disk, Files};

/// The search for an including file gives up after so many folders.
const MOST_FOLDERS: usize = 2000;

/// rust-analyzer runs macros in a server of its own, and what it expands there is never built.
pub(crate) fn is_host() -> bool {
    let host = std::env::current_exe().unwrap_or_default();
    host.file_name().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
}

/// The disk, for a macro that may not be told which file it stands in.
///
/// The compiler then takes an `include` to be relative to `src`. If nothing is there, this looks beside each source file
/// of the crate that has that `include`.
pub(crate) struct CrateFiles;

impl Files for CrateFiles {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Disk.read(path).or_else(|error| match beside_its_includer(path) {
            Some(found) => Disk.read(&found),
            None => Err(error),
        })
    }
}

/// Searches the crate for a folder that has both the file and a source file that quotes its name.
fn beside_its_includer(guessed: &Path) -> Option<PathBuf> {
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR")?);
    let name = guessed.strip_prefix(root.join("src")).ok()?;
    let quoted = format!("\"{}\"", name.display());
    let mut folders = vec![root];
    for _ in 0..MOST_FOLDERS {
        let folder = folders.pop()?;
        let has_file = folder.join(name).is_file();
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            let is_skipped = entry.file_name() == "target" || entry.file_name().as_encoded_bytes().starts_with(b".");
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) && !is_skipped {
                folders.push(path);
            } else if has_file
                && path.extension().is_some_and(|extension| extension == "rs")
                && std::fs::read_to_string(&path).is_ok_and(|text| text.contains(&quoted))
            {
                return Some(folder.join(name));
            }
        }
    }
    None
}
