//! Lists every value of a finite type.

use crate::{Definition, Field, Sorts, Type, Word};

impl Sorts {
    /// The most values that are listed. A wide type may have fewer.
    pub const MOST_VALUES: usize = 65_536;

    /// Every row of values of these types, ascending. Nothing if there are too many, or no end of them.
    pub fn values<'a>(&self, types: impl IntoIterator<Item = &'a Type>) -> Option<Vec<Vec<Word>>> {
        let mut rows = vec![Vec::new()];
        for ty in types {
            let values = self.values_of(ty)?;
            within_limit(rows.len().saturating_mul(values.len()), rows[0].len() + self.width(ty))?;
            let mut longer = Vec::new();
            for row in &rows {
                for value in &values {
                    longer.push([&row[..], value].concat());
                }
            }
            rows = longer;
        }
        Some(rows)
    }

    fn values_of(&self, ty: &Type) -> Option<Vec<Vec<Word>>> {
        let types = |fields: &[Field]| fields.iter().map(|field| field.ty.clone()).collect::<Vec<_>>();
        match ty {
            Type::Bool => Some(vec![vec![0], vec![1]]),
            Type::Tuple(items) => self.values(items),
            Type::Option(item) => self.tagged(ty, [Vec::new(), vec![(**item).clone()]]),
            Type::Sort(sort) => match &self.all[*sort].definition {
                &Definition::Range(low, high) => {
                    within_limit(usize::try_from(high - low + 1).ok()?, 1)?;
                    Some((low..=high).map(|word| vec![word]).collect())
                }
                Definition::Struct(fields) => self.values(&types(fields)),
                Definition::Enum(variants) => self.tagged(ty, variants.iter().map(|variant| types(&variant.fields))),
                Definition::Extern(_) => None,
            },
            _ => None,
        }
    }

    /// Every value of an enum or an `Option`, whose variants have these payloads.
    fn tagged(&self, ty: &Type, payloads: impl IntoIterator<Item = Vec<Type>>) -> Option<Vec<Vec<Word>>> {
        let width = self.width(ty);
        let mut all = Vec::new();
        // The first payload follows the tag.
        let mut start = 1;
        for (tag, payload) in (0..).zip(payloads) {
            let values = self.values(&payload)?;
            within_limit(all.len() + values.len(), width)?;
            for value in &values {
                let mut row = vec![0; width];
                row[0] = tag;
                row[start..start + value.len()].copy_from_slice(value);
                all.push(row);
            }
            start += values[0].len();
        }
        Some(all)
    }
}

/// A value counts once for each four of its columns.
fn within_limit(count: usize, width: usize) -> Option<()> {
    (count.saturating_mul(width.div_ceil(4)) <= Sorts::MOST_VALUES).then_some(())
}
