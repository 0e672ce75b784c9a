//! Prints facts and values as a rule would write them.

use dec_program::{Definition, Field, Num, TableId, Type};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::value::Value;

/// `Name(a, b)`, from the front of the fact.
pub(crate) fn key(domain: &Domain, fact: &Fact) -> String {
    let declaration = domain.declaration(fact.table);
    let types = declaration.predicate.arguments.iter().map(|field| &field.ty);
    call(&declaration.name, &values(domain, types, &fact.row))
}

/// The value of a fluent of this table, unless it has none.
pub(crate) fn value_of(domain: &Domain, table: TableId, columns: &[Value]) -> Option<String> {
    let ty = domain.declaration(table).predicate.value.as_ref()?;
    (!columns.is_empty()).then(|| value(domain, ty, columns))
}

/// `Name(a, b)` or `Name(a, b) = value`.
pub(crate) fn fact(domain: &Domain, fact: &Fact) -> String {
    match value_of(domain, fact.table, &fact.row[domain.declaration(fact.table).key_width..]) {
        Some(value) => format!("{} = {value}", key(domain, fact)),
        None => key(domain, fact),
    }
}

/// `a = 1, b = 2`, with `link` between each name and its value.
pub(crate) fn named(domain: &Domain, fields: &[Field], link: &str, columns: &[Value]) -> String {
    let names = fields.iter().filter_map(|field| field.name.as_ref());
    let values = values(domain, fields.iter().map(|field| &field.ty), columns);
    let pairs: Vec<String> = names.zip(values).map(|(name, value)| format!("{name}{link}{value}")).collect();
    pairs.join(", ")
}

fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

fn values<'a>(domain: &Domain, types: impl IntoIterator<Item = &'a Type>, columns: &[Value]) -> Vec<String> {
    domain.split(types, columns).into_iter().map(|(ty, own)| value(domain, ty, own)).collect()
}

fn constructor(domain: &Domain, name: &str, fields: &[Field], columns: &[Value]) -> String {
    if fields.iter().any(|field| field.name.is_some()) {
        format!("{name} {{ {} }}", named(domain, fields, ": ", columns))
    } else {
        call(name, &values(domain, fields.iter().map(|field| &field.ty), columns))
    }
}

fn value(domain: &Domain, ty: &Type, columns: &[Value]) -> String {
    let first = &columns[0];
    match ty {
        Type::Num(Num::F32) => format!("{:?}", first.as_float() as f32),
        Type::Num(Num::F64) => format!("{:?}", first.as_float()),
        Type::Num(_) => first.as_integer().to_string(),
        Type::Bool => first.is_true().to_string(),
        Type::Char => format!("{:?}", char::from_u32(first.as_integer() as u32).expect("a `char` is a code point")),
        Type::Text => {
            let Value::Text(text) = first else { panic!("{first:?} is not a string") };
            format!("{text:?}")
        }
        Type::Tuple(items) => format!("({})", values(domain, items, columns).join(", ")),
        Type::Option(item) if first.is_true() => format!("Some({})", value(domain, item, &columns[1..])),
        Type::Option(_) => "None".to_owned(),
        Type::List(item) => format!("[{}]", values(domain, std::iter::repeat(&**item), first.parts()).join(", ")),
        Type::Sort(sort) => {
            let name = &domain.sorts()[*sort].name;
            match &domain.sorts()[*sort].definition {
                Definition::Range(..) => first.as_integer().to_string(),
                Definition::Struct(fields) => constructor(domain, name, fields, columns),
                Definition::Enum(variants) => {
                    let (variant, payload) = domain.variant(variants, columns);
                    constructor(domain, &variant.name, &variant.fields, payload)
                }
                Definition::Extern(_) => call(name, &values(domain, &domain.extern_type(name).fields, first.parts())),
            }
        }
    }
}
