//! Range types: "an `i32` that must stay in the range", wherever in a value it stands.

use dec_program::{Definition, Type};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::value::Value;

/// Whether a row, or a key alone, keeps to the range types of its table.
pub(crate) fn fact_fits(domain: &Domain, fact: &Fact) -> bool {
    all_fit(domain, domain.types(fact.table), &fact.row)
}

/// Whether each item of a list keeps to its type.
pub(crate) fn items_fit(domain: &Domain, item: &Type, list: &Value) -> bool {
    list.parts().chunks(domain.columns(item).len()).all(|columns| fits(domain, item, columns))
}

fn all_fit<'a>(domain: &Domain, types: impl IntoIterator<Item = &'a Type>, columns: &[Value]) -> bool {
    domain.split(types, columns).into_iter().all(|(ty, own)| fits(domain, ty, own))
}

fn fits(domain: &Domain, ty: &Type, columns: &[Value]) -> bool {
    match ty {
        Type::Num(_) | Type::Bool | Type::Char | Type::Text => true,
        Type::Tuple(items) => all_fit(domain, items, columns),
        Type::Option(item) => !columns[0].is_true() || fits(domain, item, &columns[1..]),
        Type::List(item) => items_fit(domain, item, &columns[0]),
        Type::Sort(sort) => match &domain.sorts()[*sort].definition {
            &Definition::Range(low, high) => (low.into()..=high.into()).contains(&columns[0].as_integer()),
            Definition::Struct(fields) => all_fit(domain, fields.iter().map(|field| &field.ty), columns),
            Definition::Enum(variants) => {
                let (variant, payload) = domain.variant(variants, columns);
                all_fit(domain, variant.fields.iter().map(|field| &field.ty), payload)
            }
            Definition::Extern(_) => true,
        },
    }
}
