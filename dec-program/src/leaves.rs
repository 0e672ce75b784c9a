//! A name for each column, by which a save finds it again after types have changed.

use crate::wire::wire;
use crate::{Definition, Field, Sorts, Table, Type, Word};

/// One column of a value.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// Such as `0.Coin.amount`.
    pub path: String,
    /// A type of one column. An enum stands for its tag.
    pub ty: Type,
    /// The paths of the tags that decide whether it is in use, each with the word for which it is.
    pub under: Vec<(String, Word)>,
}
wire!(struct Leaf: path, ty, under);

impl Leaf {
    /// The same, as part of the value with this path.
    #[must_use]
    pub fn within(&self, prefix: &str) -> Leaf {
        let under = self.under.iter().map(|(path, tag)| (format!("{prefix}{path}"), *tag)).collect();
        Leaf { path: format!("{prefix}{}", self.path), ty: self.ty.clone(), under }
    }

    /// Whether a row with these leaves has a value in this one, and not padding.
    pub fn is_used(&self, leaves: &[Leaf], row: &[Word]) -> bool {
        self.under
            .iter()
            .all(|(path, tag)| leaves.iter().zip(row).all(|(leaf, word)| leaf.path != *path || word == tag))
    }
}

impl Sorts {
    /// The columns of a value with this path.
    pub fn leaves(&self, path: &str, ty: &Type) -> Vec<Leaf> {
        let leaf = |ty: &Type| Leaf { path: path.to_owned(), ty: ty.clone(), under: Vec::new() };
        let payload = |path: &str, tag: Word, mut leaves: Vec<Leaf>| {
            leaves.iter_mut().for_each(|leaf| leaf.under.push((path.to_owned(), tag)));
            leaves
        };
        match (ty, if let Type::Sort(sort) = ty { Some(&self.all[*sort].definition) } else { None }) {
            (Type::Tuple(items), _) => (0..)
                .zip(items)
                .flat_map(|(position, item): (usize, _)| self.leaves(&format!("{path}.{position}"), item))
                .collect(),
            (Type::Option(item), _) => {
                let tag = format!("{path}.is_some");
                [self.leaves(&tag, &Type::Bool), payload(&tag, 1, self.leaves(&format!("{path}.Some"), item))].concat()
            }
            (_, Some(Definition::Struct(fields))) => self.field_leaves(path, fields),
            (_, Some(Definition::Enum(variants))) => {
                let payloads = (0..).zip(variants).flat_map(|(tag, variant)| {
                    payload(path, tag, self.field_leaves(&format!("{path}.{}", variant.name), &variant.fields))
                });
                std::iter::once(leaf(ty)).chain(payloads).collect()
            }
            _ => vec![leaf(ty)],
        }
    }

    fn field_leaves(&self, path: &str, fields: &[Field]) -> Vec<Leaf> {
        let name = |position: usize, field: &Field| field.name.clone().unwrap_or(position.to_string());
        fields
            .iter()
            .enumerate()
            .flat_map(|(position, field)| self.leaves(&format!("{path}.{}", name(position, field)), &field.ty))
            .collect()
    }

    /// The columns of a fluent or an event. Arguments go by position, so that they can be renamed.
    pub fn row_leaves(&self, arguments: &[Field], value: Option<&Type>) -> Vec<Leaf> {
        let arguments =
            arguments.iter().enumerate().flat_map(|(position, field)| self.leaves(&position.to_string(), &field.ty));
        arguments.chain(value.into_iter().flat_map(|ty| self.leaves("value", ty))).collect()
    }

    /// The columns of a table that has an identity.
    pub fn table_leaves(&self, table: &Table) -> Vec<Leaf> {
        if table.leaves.is_empty() {
            self.row_leaves(&table.arguments, table.value.as_ref())
        } else {
            table.leaves.clone()
        }
    }
}
