//! What the page shows of a world.

use std::collections::BTreeMap;

use dec_compiler::interface::{Predicate, PredicateKind};
use dec_program::{Definition, Field, Num, Sorts, Type};
use dec_runtime::Time;
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::history::History;
use crate::run::Run;

/// A table shows so many rows.
const MOST_ROWS: usize = 400;

#[derive(Serialize)]
struct Row<'a> {
    key: &'a str,
    arguments: Vec<&'a str>,
    value: Option<&'a str>,
    status: Status,
    /// How likely the agent holds it to be.
    belief: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Same,
    Changed,
    Gone,
    /// It does not hold, though the agent holds it possible.
    Possible,
}

#[derive(Default)]
struct Rows<'a> {
    shown: Vec<Row<'a>>,
    left_out: usize,
}

pub fn of(history: &History, present: &Run, earlier_rows: &[String], horizon: Time) -> Json {
    let domain = &*present.domain;
    let mut future = present.clone();
    future.play(&history.steps, horizon);
    let step_errors = Vec::from_iter(history.steps.iter().map(|step| step.read(history.domain()).err()));
    // An input brings the last edit back to its own instant, so it is for the latest rules.
    let latest = history.domain();
    let inputs = latest.predicates().filter(|(_, own)| own.kind.is_sent() || own.kind == PredicateKind::InputFluent);
    json!({
        "inputs": Vec::from_iter(inputs.map(|(name, own)| declaration(latest, name, own))),
        "now": present.engine.now(),
        "first": history.first_instant(),
        "lastEdit": history.last_edit(),
        "horizon": horizon,
        "fault": present.fault,
        "futureFault": future.fault.filter(|_| present.fault.is_none()),
        "entries": future.entries,
        "stepErrors": step_errors,
        "tables": tables(present, earlier_rows),
        "declarations": Vec::from_iter(domain.predicates().map(|(name, own)| declaration(domain, name, own))),
    })
}

fn tables(present: &Run, earlier_rows: &[String]) -> Json {
    let domain = &*present.domain;
    let rows = present.engine.describe();
    let beliefs = present.engine.believed_rows();
    let earlier = std::collections::BTreeSet::from_iter(earlier_rows);
    let mut tables: BTreeMap<&str, Rows<'_>> = BTreeMap::new();
    let holding = rows.iter().map(|row| (row, if earlier.contains(row) { Status::Same } else { Status::Changed }));
    let gone = earlier_rows.iter().map(|row| (row, Status::Gone));
    let possible = beliefs.keys().map(|row| (row, Status::Possible));
    for (text, status) in holding.chain(gone).chain(possible) {
        let Ok(fact) = Fact::read(domain, text) else { continue };
        let table = tables.entry(fact.name).or_default();
        let value = fact.value.map(|value| value.text);
        let is_listed = |row: &Row<'_>| row.key == fact.key && (status == Status::Gone || row.value == value);
        if table.shown.len() == MOST_ROWS {
            table.left_out += usize::from(matches!(status, Status::Same | Status::Changed));
        } else if !table.shown.iter().any(is_listed) {
            let arguments = fact.arguments.iter().map(|argument| argument.text).collect();
            table.shown.push(Row { key: fact.key, arguments, value, status, belief: beliefs.get(text).copied() });
        }
    }
    let table =
        |(name, rows): (&str, Rows<'_>)| (name.to_owned(), json!({ "rows": rows.shown, "leftOut": rows.left_out }));
    Json::Object(tables.into_iter().map(table).collect())
}

fn declaration(domain: &Domain, name: &str, predicate: &Predicate) -> Json {
    let sorts = &domain.interface.sorts;
    json!({
        "name": name,
        "keywords": predicate.kind.keywords(),
        "isEvent": predicate.kind.is_event(),
        "arguments": fields(sorts, &predicate.arguments),
        "value": predicate.value.as_ref().map(|ty| shape(sorts, ty)),
    })
}

fn fields(sorts: &Sorts, fields: &[Field]) -> Json {
    fields.iter().map(|field| json!({ "name": field.name, "shape": shape(sorts, &field.ty) })).collect()
}

/// What a form needs to know of a type.
fn shape(sorts: &Sorts, ty: &Type) -> Json {
    let unnamed = |ty: &Type| Field { name: None, ty: ty.clone() };
    let variant = |name: &str, own: &[Field]| json!({ "name": name, "fields": fields(sorts, own) });
    let number =
        |num: Num, first: i64| json!({ "kind": if num.is_float() { "float" } else { "integer" }, "first": first });
    let mut shape = match ty {
        Type::Num(num) => number(*num, 0),
        Type::Bool => json!({ "kind": "enum", "variants": [variant("false", &[]), variant("true", &[])] }),
        Type::Char => json!({ "kind": "char" }),
        Type::Text => json!({ "kind": "text" }),
        Type::List(item) => json!({ "kind": "list", "item": shape(sorts, item) }),
        Type::Option(item) => {
            json!({ "kind": "enum", "variants": [variant("None", &[]), variant("Some", &[unnamed(item)])] })
        }
        Type::Tuple(items) => {
            json!({ "kind": "struct", "variant": variant("", &Vec::from_iter(items.iter().map(unnamed))) })
        }
        Type::Sort(sort) => match &sorts.all[*sort].definition {
            &Definition::Range(low, high) => number(Num::I32, 0.clamp(low, high)),
            Definition::Extern(_) => number(Num::U64, 0),
            Definition::Struct(own) => json!({ "kind": "struct", "variant": variant(&sorts.all[*sort].name, own) }),
            Definition::Enum(variants) => {
                let variants = Vec::from_iter(variants.iter().map(|own| variant(&own.name, &own.fields)));
                json!({ "kind": "enum", "variants": variants })
            }
        },
    };
    shape["type"] = json!(sorts.type_name(ty));
    shape
}
