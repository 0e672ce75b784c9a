//! A name for each column, by which a save finds it again after types have changed.
//!
//! With `enum Item { Key, Coin { amount: u8 } }`, the columns of `fluent Slot(u8) -> Item` are:
//!
//! ```text
//! path                 in use
//! 0                    always
//! value                always, as the tag
//! value.Coin.amount    where `value` is 1
//! ```

use crate::wire::wire;
use crate::{Definition, Field, SortId, Sorts, Type, Word};

/// One column of a value.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// Such as `0.Coin.amount`.
    pub path: String,
    /// A type of one column. An enum stands for its tag.
    pub ty: Type,
    /// The paths of the tags that decide whether it is in use, each with the word for which it is.
    pub under: Vec<(String, Word)>,
    /// The values of declared types that it is a column of, each with its path.
    pub part_of: Vec<(String, SortId)>,
}
wire!(struct Leaf: path, ty, under, part_of);

impl Leaf {
    /// The path of the last column of a counted event. Saves go by it.
    pub const OCCURRENCE: &str = "occurrence";

    /// A column that is no part of a larger value.
    pub fn alone(path: &str, ty: Type) -> Leaf {
        Leaf { path: path.to_owned(), ty, under: Vec::new(), part_of: Vec::new() }
    }

    /// The same, as part of the value with this path.
    #[must_use]
    pub fn within(&self, prefix: &str) -> Leaf {
        Leaf {
            path: format!("{prefix}{}", self.path),
            ty: self.ty.clone(),
            under: self.under.iter().map(|(path, tag)| (format!("{prefix}{path}"), *tag)).collect(),
            part_of: self.part_of.iter().map(|(path, sort)| (format!("{prefix}{path}"), *sort)).collect(),
        }
    }

    /// Whether a row with these leaves has a value in this one, and not padding.
    pub fn is_used(&self, leaves: &[Leaf], row: &[Word]) -> bool {
        let has_tag = |(path, tag): &(String, Word)| {
            leaves.iter().zip(row).filter(|(leaf, _)| leaf.path == *path).all(|(_, word)| word == tag)
        };
        self.under.iter().all(has_tag)
    }
}

impl Sorts {
    /// The columns of a value with this path.
    pub fn leaves(&self, path: &str, ty: &Type) -> Vec<Leaf> {
        match ty {
            // The first release read `(T,)` as `T`, and its saves have that path.
            Type::Tuple(items) if items.len() == 1 => self.leaves(path, &items[0]),
            Type::Tuple(items) => {
                let item_leaves = |(position, item)| self.leaves(&format!("{path}.{position}"), item);
                items.iter().enumerate().flat_map(item_leaves).collect()
            }
            Type::Option(item) => {
                let tag = format!("{path}.is_some");
                let payload = payload(&tag, 1, self.leaves(&format!("{path}.Some"), item));
                [vec![Leaf::alone(&tag, Type::Bool)], payload].concat()
            }
            &Type::Sort(sort) => self.sort_leaves(path, sort),
            _ => vec![Leaf::alone(path, ty.clone())],
        }
    }

    fn sort_leaves(&self, path: &str, sort: SortId) -> Vec<Leaf> {
        let mut leaves = vec![Leaf::alone(path, Type::Sort(sort))];
        match &self.all[sort].definition {
            Definition::Struct(fields) => leaves = self.field_leaves(path, fields),
            Definition::Enum(variants) => {
                for (tag, variant) in (0..).zip(variants) {
                    let fields = self.field_leaves(&format!("{path}.{}", variant.name), &variant.fields);
                    leaves.extend(payload(path, tag, fields));
                }
            }
            Definition::Range(..) | Definition::Extern(_) => {}
        }
        for leaf in &mut leaves {
            leaf.part_of.push((path.to_owned(), sort));
        }
        leaves
    }

    fn field_leaves(&self, path: &str, fields: &[Field]) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let name = field.name.clone().unwrap_or_else(|| position.to_string());
            leaves.extend(self.leaves(&format!("{path}.{name}"), &field.ty));
        }
        leaves
    }

    /// The columns of a fluent or an event. The path of an argument is its position, so that it can be renamed.
    pub fn row_leaves(&self, arguments: &[Field], value: Option<&Type>) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            leaves.extend(self.leaves(&position.to_string(), &argument.ty));
        }
        if let Some(ty) = value {
            leaves.extend(self.leaves("value", ty));
        }
        leaves
    }
}

/// The leaves, in use only where the tag at `path` is `tag`.
fn payload(path: &str, tag: Word, mut leaves: Vec<Leaf>) -> Vec<Leaf> {
    for leaf in &mut leaves {
        leaf.under.push((path.to_owned(), tag));
    }
    leaves
}
