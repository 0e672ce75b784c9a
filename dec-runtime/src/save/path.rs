//! The paths of columns, such as `0.Sack.holds[].x`.
//!
//! A path starts with its *root*: the position of an argument, `value`, or a variable. Then come fields and variants
//! after dots, and `[]` for the items of a list.

use super::format::Column;

pub(super) fn root(path: &str) -> &str {
    &path[..path.find(['.', '[']).unwrap_or(path.len())]
}

/// Whether `path` is that of the value at `outer`, or of a part of it.
pub(super) fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// The start of the path up to its last `[]`. It is empty for a column of the row itself.
pub(super) fn list_of(path: &str) -> &str {
    path.rfind("[]").map_or("", |position| &path[..position + 2])
}

/// The path itself, and then those of the values that it is part of, within its row or its item of a list.
#[cfg(feature = "serde")]
pub(super) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    let outermost = list_of(path).len();
    let all = std::iter::successors(Some(path), |path| Some(path.rsplit_once('.')?.0));
    all.filter(move |path| path.len() >= outermost)
}

impl Column {
    /// Changes every path in it for which `change` gives another.
    pub(super) fn change_paths(&mut self, change: impl Fn(&str) -> Option<String>) {
        let tags = self.under.iter_mut().map(|(path, _)| path);
        let values = self.part_of.iter_mut().map(|(path, _)| path);
        for path in tags.chain(values).chain([&mut self.path]) {
            if let Some(changed) = change(path) {
                *path = changed;
            }
        }
    }

    /// Moves what is within `from` to `to`.
    #[cfg(feature = "serde")]
    pub(super) fn move_path(&mut self, from: &str, to: &str) {
        self.change_paths(|path| is_within(path, from).then(|| format!("{to}{}", &path[from.len()..])));
    }
}

/// The columns of the row itself, if `list` is empty, or else those of an item of that list.
pub(super) fn direct_columns<'a>(columns: &'a [Column], list: &str) -> Vec<&'a Column> {
    columns.iter().filter(|column| list_of(&column.path) == list).collect()
}
