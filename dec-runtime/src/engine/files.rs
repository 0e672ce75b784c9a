//! Rule files that the game hands over, in place of those on the disk.

use std::path::{Component, Path, PathBuf};
use std::{fmt, io};

use dec_compiler::Files;

use crate::rules::Invocation;

const DEFAULT_LIMIT: usize = 256 << 10;

/// The text of rule files, such as those of a mod, for [`World::reload_from`](crate::World::reload_from).
/// Needs the feature `reload`.
///
/// ```
/// use dec_runtime::RuleFiles;
///
/// dec_runtime::declare! {
///     mod mine;
///     fluent Gold -> i32;
///     input event Dig;
///     on Dig => Gold += 1;
/// }
///
/// let mods = RuleFiles::new()
///     .include("lucky.dec", "on Dig => Gold += 10;")
///     .include("tax.dec", "on Dig => Gold -= 2;");
/// let mut world = mine::World::new();
/// world.reload_from(&mods)?;
/// world.happens(mine::Dig);
/// world.tick()?;
/// assert_eq!(world.get(mine::Gold), Some(9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Its methods never fail. A wrong name, a mistake in a file or too much text is an error of `reload_from`.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct RuleFiles {
    replaced: Vec<File>,
    added: Vec<File>,
    limit: usize,
}

#[derive(Clone, PartialEq, Eq)]
struct File {
    name: String,
    bytes: Vec<u8>,
}

impl RuleFiles {
    /// No files. A reload from these goes back to the rules that the game was built with.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// # use dec_runtime::RuleFiles;
    /// # let mut world = mine::World::new();
    /// world.reload_from(&RuleFiles::new().include("lucky.dec", "on Dig => Gold += 10;"))?;
    /// world.reload_from(&RuleFiles::new())?;
    /// world.happens(mine::Dig);
    /// world.tick()?;
    /// assert_eq!(world.get(mine::Gold), Some(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> RuleFiles {
        RuleFiles { replaced: Vec::new(), added: Vec::new(), limit: DEFAULT_LIMIT }
    }

    /// Gives new text to a file that the domain includes. `name` is the end of its path, such as `"combat.dec"`.
    /// The text is a string, or the bytes of a file in UTF-8 or UTF-16.
    ///
    /// The reload fails unless just one included file has that name:
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// # use dec_runtime::RuleFiles;
    /// # let mut world = mine::World::new();
    /// let files = RuleFiles::new().replace("combat.dec", "on Dig => Gold += 2;");
    /// // These rules have no `include "combat.dec";`.
    /// let error = world.reload_from(&files).unwrap_err();
    /// assert!(error.to_string().contains("the rules include no file `combat.dec`"));
    /// ```
    pub fn replace(mut self, name: &str, text: impl AsRef<[u8]>) -> RuleFiles {
        put(&mut self.replaced, name, text.as_ref());
        self
    }

    /// Includes one more file, after all the others. Messages and faults cite it by `name`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// # use dec_runtime::RuleFiles;
    /// # let mut world = mine::World::new();
    /// world.reload_from(&RuleFiles::new().include("lucky.dec", "on Dig => Gold += 10;"))?;
    /// world.happens(mine::Dig);
    /// world.tick()?;
    /// assert_eq!(world.get(mine::Gold), Some(11));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The file may have rules, but no new declaration. A second call with the same name takes the place of the first.
    /// The reload fails if the domain already includes a file of that name.
    pub fn include(mut self, name: &str, text: impl AsRef<[u8]>) -> RuleFiles {
        put(&mut self.added, name, text.as_ref());
        self
    }

    /// Sets how many bytes these files may have in all. With more, the reload fails. The default is 256 KiB.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod mine;
    /// #     fluent Gold -> i32;
    /// #     input event Dig;
    /// #     on Dig => Gold += 1;
    /// # }
    /// # use dec_runtime::RuleFiles;
    /// # let mut world = mine::World::new();
    /// let files = RuleFiles::new().include("lucky.dec", "on Dig => Gold += 10;").limit(8);
    /// assert!(world.reload_from(&files).is_err());
    /// ```
    pub fn limit(self, bytes: usize) -> RuleFiles {
        RuleFiles { limit: bytes, ..self }
    }

    /// The text of the whole domain, and every file that it can include. The error says what is wrong with the names.
    pub(super) fn resolve(&self, invocation: Invocation) -> Result<(String, InMemoryFiles<'_>), String> {
        let size: usize = self.replaced.iter().chain(&self.added).map(|file| file.bytes.len()).sum();
        if size > self.limit {
            return Err(format!("the rule files have {size} bytes, and `RuleFiles::limit` allows {}", self.limit));
        }
        let mut files: Vec<InMemoryFile<'_>> =
            invocation.files.iter().map(|&(path, bytes)| InMemoryFile { path: path.as_ref(), bytes }).collect();
        for File { name, bytes } in &self.replaced {
            match built_files_named(invocation, name)[..] {
                [only] => files[only].bytes = bytes,
                [] => return Err(format!("the rules include no file `{name}`; `RuleFiles::include` adds one")),
                _ => return Err(format!("the rules include several files `{name}`: give more of its path")),
            }
        }
        let mut text = invocation.text.to_owned();
        for File { name, bytes } in &self.added {
            if names(name.as_ref()).next().is_none() {
                return Err(format!("{name:?} is not the name of a file"));
            }
            if !built_files_named(invocation, name).is_empty() {
                return Err(format!("the rules include `{name}` already; `RuleFiles::replace` changes it"));
            }
            text += &format!("\ninclude {name:?};");
            files.push(InMemoryFile { path: name.as_ref(), bytes });
        }
        Ok((text, InMemoryFiles(files)))
    }
}

/// The positions of the files that the game was built with whose paths end in `name`.
pub(crate) fn built_files_named(invocation: Invocation, name: &str) -> Vec<usize> {
    let length = names(name.as_ref()).count();
    let is_named = |&file: &usize| length > 0 && shared_end(invocation.files[file].0.as_ref(), name.as_ref()) == length;
    (0..invocation.files.len()).filter(is_named).collect()
}

/// Adds a file, in place of any that has its name.
fn put(files: &mut Vec<File>, name: &str, bytes: &[u8]) {
    files.retain(|file| file.name != name);
    files.push(File { name: name.to_owned(), bytes: bytes.to_vec() });
}

/// The names of a path from its end, as far back as its last `..`.
fn names(path: &Path) -> impl Iterator<Item = &str> {
    // The game may have been built on another system than it runs on.
    let parts = path.components().rev().map_while(|part| match part {
        Component::Normal(name) => name.to_str(),
        _ => None,
    });
    parts.flat_map(|name| name.rsplit('\\'))
}

/// In how many of their last names two paths agree.
fn shared_end(a: &Path, b: &Path) -> usize {
    names(a).zip(names(b)).take_while(|(a, b)| a == b).count()
}

/// It never reads the disk, so no `include` in a mod can.
pub(super) struct InMemoryFiles<'a>(Vec<InMemoryFile<'a>>);

struct InMemoryFile<'a> {
    path: &'a Path,
    bytes: &'a [u8],
}

impl Files for InMemoryFiles<'_> {
    /// Takes the file whose path agrees with this one in the most names, counted from the end.
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        let nearest = self.0.iter().max_by_key(|file| {
            let shared = shared_end(file.path, path);
            let is_whole = shared == names(file.path).count();
            (shared, is_whole)
        });
        let file = nearest.filter(|file| shared_end(file.path, path) > 0).ok_or(io::ErrorKind::NotFound)?;
        Ok((file.path.to_path_buf(), file.bytes.to_vec()))
    }
}

impl Default for RuleFiles {
    fn default() -> RuleFiles {
        RuleFiles::new()
    }
}

impl fmt::Debug for RuleFiles {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.replaced.iter().chain(&self.added).map(|file| &file.name)).finish()
    }
}
