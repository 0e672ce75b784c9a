//! The game's side of `prelude.dec`. Each function is written once, over columns, and both evaluators call it.

use std::io;
use std::path::{Path, PathBuf};

use dec_program::{Num, Type};
use dec_reference::{ExternFunction, ExternType, Externs, Value};

/// How every domain starts. It is one line, so that it can stand before rules without moving theirs.
pub const HEADER: &str = "#[allow(single_use_variable)] mod random; include \"prelude.dec\";";

/// Gives `prelude.dec` for any include.
pub struct Prelude;

impl dec_compiler::Files for Prelude {
    fn read(&self, path: &Path) -> io::Result<(PathBuf, Vec<u8>)> {
        Ok((path.to_owned(), include_bytes!("prelude.dec").to_vec()))
    }
}

/// An extern type that fits in one word.
#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
pub struct Unit(pub i32);

/// An extern type that needs a box.
#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
pub struct Badge(String, u8);

/// What a game lends. A story writes it as a list of one number: `set Terrain = [2]`.
pub struct Terrain(pub u64);

/// An extern constant.
pub const GIVEN: i32 = 3;

/// What a column of a function's arguments holds.
#[derive(Clone, Copy)]
pub enum Column {
    Int,
    Float,
    Text,
    Unit,
    Terrain,
}

pub struct Function {
    pub name: &'static str,
    pub arguments: &'static [Column],
    pub body: ExternFunction,
}

pub const FUNCTIONS: [Function; 12] = [
    Function { name: "altitude", arguments: &[Column::Terrain, Column::Int], body: altitude },
    Function { name: "GIVEN", arguments: &[], body: |_| Some(vec![Value::Int(GIVEN.into())]) },
    Function { name: "unit", arguments: &[Column::Int], body: |id| Some(vec![Value::Extern("Unit", id.into())]) },
    Function { name: "number", arguments: &[Column::Unit], body: |unit| Some(unit[0].parts().to_vec()) },
    Function { name: "badge", arguments: &[Column::Int], body: badge },
    Function { name: "around", arguments: &[Column::Int], body: around },
    Function { name: "shout", arguments: &[Column::Text], body: shout },
    // It gives NaN for a negative number.
    Function { name: "root", arguments: &[Column::Float], body: root },
    Function { name: "is_even", arguments: &[Column::Int], body: |n| Some(vec![Value::truth(first(n) % 2 == 0)]) },
    // It leaves its range type after 3.
    Function { name: "next", arguments: &[Column::Int], body: |n| Some(vec![Value::Int(first(n) + 1)]) },
    Function { name: "mirror", arguments: &[Column::Int; 2], body: |xy| Some(vec![xy[1].clone(), xy[0].clone()]) },
    // It panics for 0, so a rule must guard it.
    Function {
        name: "share",
        arguments: &[Column::Int],
        body: |n| Some(vec![Value::Int(6_i64.checked_div(first(n))?)]),
    },
];

fn first(arguments: &[Value]) -> i64 {
    arguments[0].as_integer() as i64
}

fn altitude(arguments: &[Value]) -> Option<Vec<Value>> {
    let height = first(arguments[0].parts());
    Some(vec![Value::Int((height + first(&arguments[1..])).rem_euclid(4))])
}

fn badge(color: &[Value]) -> Option<Vec<Value>> {
    let motto = "b".repeat(3 - first(color) as usize);
    Some(vec![Value::Extern("Badge", [Value::Text(motto.into()), color[0].clone()].into())])
}

/// A list in which an item comes twice.
fn around(centre: &[Value]) -> Option<Vec<Value>> {
    let items = [first(centre).rem_euclid(3), 1, (first(centre) / 2).rem_euclid(4), 1];
    Some(vec![Value::List(items.map(Value::Int).into())])
}

fn shout(arguments: &[Value]) -> Option<Vec<Value>> {
    let [Value::Text(text)] = arguments else { return None };
    Some(vec![Value::Text(text.to_uppercase().into())])
}

fn root(square: &[Value]) -> Option<Vec<Value>> {
    Some(vec![Value::float((square[0].as_float() as f32).sqrt().into())])
}

pub fn for_reference() -> Externs {
    Externs {
        types: vec![
            ExternType { name: "Unit", fields: vec![Type::Num(Num::I32)] },
            ExternType { name: "Badge", fields: vec![Type::Text, Type::Num(Num::U8)] },
        ],
        functions: FUNCTIONS.iter().map(|function| (function.name, function.body)).collect(),
    }
}
