//! The values and extern items of the recorded stories. The recordings depend on them, so they may not change.

use dec_program::{Definition, Field, Num, Program, Sorts, Type};
use dec_runtime::__private::{Call, ExternFunction, ExternType, Writer};
use dec_runtime::Value;
use serde_json::Value as Json;

#[derive(Clone, Debug, PartialEq, Value)]
struct Badge(String, u8);

pub fn extern_types(program: &Program) -> Vec<ExternType> {
    let has_badge = program.sorts.all.iter().any(|sort| sort.name == "Badge");
    if has_badge { vec![ExternType::of::<Badge>()] } else { Vec::new() }
}

pub fn extern_function(name: &str) -> ExternFunction {
    match name {
        "around" => |call| bridge(call, |n: i32| vec![n.rem_euclid(3), 1, (n / 2).rem_euclid(4), 1]),
        "shout" => |call| bridge(call, |text: String| text.to_uppercase()),
        "root" => |call| bridge(call, f32::sqrt),
        "is_even" => |call| bridge(call, |n: i32| n % 2 == 0),
        "is_visible" => |call| bridge(call, |(from, to): ([f32; 3], [f32; 3])| is_near(from, to)),
        "badge" => |call| {
            let color = u8::decode(&mut call.arguments());
            call.result.opaque(&Badge("b".repeat(3 - usize::from(color)), color));
        },
        _ => panic!("no story calls `{name}`"),
    }
}

fn bridge<A: Value, R: Value>(call: &mut Call<'_>, function: fn(A) -> R) {
    function(A::decode(&mut call.arguments())).encode(&mut call.result);
}

/// It uses no function of the system's, whose last digits may differ between machines.
fn is_near(from: [f32; 3], to: [f32; 3]) -> bool {
    let across = to[0] - from[0];
    let along = to[1] - from[1];
    across * across + along * along <= 72.0
}

/// A struct is an array of its fields. An enum is an array of its variant's name and then that variant's fields.
pub fn write(sorts: &Sorts, ty: &Type, value: &Json, writer: &mut Writer<'_>) {
    match ty {
        Type::Num(Num::F32) => (value.as_f64().unwrap_or(f64::NAN) as f32).encode(writer),
        Type::Num(Num::U64 | Num::Usize) => value.as_u64().unwrap().encode(writer),
        Type::Num(_) => value.as_i64().unwrap().encode(writer),
        Type::Bool => value.as_bool().unwrap().encode(writer),
        Type::Text => value.as_str().unwrap().to_owned().encode(writer),
        Type::List(item) => writer.list(items(value), |value, writer| write(sorts, item, value, writer)),
        Type::Option(item) => {
            writer.option(items(value).first(), sorts.width(item), |value, writer| write(sorts, item, value, writer));
        }
        Type::Sort(sort) => match &sorts.all[*sort].definition {
            Definition::Range(..) => value.as_i64().unwrap().encode(writer),
            Definition::Struct(fields) => write_fields(sorts, fields, items(value), writer),
            Definition::Enum(variants) => {
                let tag = variants.iter().position(|variant| variant.name == value[0]).unwrap();
                writer.word(tag as i64);
                for (position, variant) in variants.iter().enumerate() {
                    if position == tag {
                        write_fields(sorts, &variant.fields, &items(value)[1..], writer);
                    } else {
                        writer.pad(sorts.fields_width(&variant.fields));
                    }
                }
            }
            Definition::Extern(_) => writer.opaque(&Badge("b".into(), value.as_u64().unwrap() as u8)),
        },
        _ => panic!("no story sends a {ty:?}"),
    }
}

fn write_fields(sorts: &Sorts, fields: &[Field], values: &[Json], writer: &mut Writer<'_>) {
    for (field, value) in fields.iter().zip(values) {
        write(sorts, &field.ty, value, writer);
    }
}

fn items(value: &Json) -> &[Json] {
    value.as_array().unwrap()
}
