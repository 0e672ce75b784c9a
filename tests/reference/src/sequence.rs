//! Operators on lists and strings. `None` is "no value".

use dec_program::{Align, Format, ListOp, Math, Num, Scalar, TextOp};

use crate::number;
use crate::value::Value;

pub(crate) fn on_list(op: &ListOp, width: usize, operands: &[Value]) -> Option<Value> {
    let items: Vec<&[Value]> = operands[0].parts().chunks(width).collect();
    let index = |position: usize| usize::try_from(operands[position].as_integer()).ok();
    let list = |items: &[&[Value]]| Value::List(items.concat().into());
    Some(match op {
        ListOp::Item(column) => items.get(index(1)?)?[*column].clone(),
        ListOp::Slice => list(items.get(index(1)?..index(2)?)?),
        ListOp::Join => list(&Vec::from_iter(operands.iter().map(Value::parts))),
        ListOp::Contains => Value::truth(items.contains(&&operands[1..])),
        ListOp::Enumerate => {
            Value::List((0..).zip(items).flat_map(|(index, item)| [&[Value::Wide(index)], item].concat()).collect())
        }
        ListOp::Sum(num) => in_turn(Math::Add, *num, 0, operands[0].parts())?,
        ListOp::Product(num) => in_turn(Math::Mul, *num, 1, operands[0].parts())?,
        ListOp::Matching { score, parts } => list(&matching(items, *score, parts)),
    })
}

fn in_turn(math: Math, num: Num, start: i64, numbers: &[Value]) -> Option<Value> {
    numbers
        .iter()
        .try_fold(number::cast(&Value::Int(start), num)?, |so_far, next| number::apply(math, num, &so_far, next))
}

/// "Bindings are taken by greatest score, ties by least values, and no value of a part is used twice."
fn matching<'v>(mut items: Vec<&'v [Value]>, score: usize, widths: &[usize]) -> Vec<&'v [Value]> {
    items.sort_by(|a, b| b[..score].cmp(&a[..score]).then(a.cmp(b)));
    let mut taken: Vec<&[Value]> = Vec::new();
    for item in items {
        let mut start = score;
        let mut is_free = true;
        for width in widths {
            let part = start..start + width;
            is_free &= taken.iter().all(|other| other[part.clone()] != item[part.clone()]);
            start = part.end;
        }
        taken.extend(is_free.then_some(item));
    }
    taken
}

pub(crate) fn on_text(op: &TextOp, operands: &[Value]) -> Value {
    let text =
        |position: usize| if let Value::Text(text) = &operands[position] { &**text } else { panic!("not a string") };
    match op {
        TextOp::Length => Value::Wide(text(0).len() as u64),
        TextOp::Contains => Value::truth(text(0).contains(text(1))),
        TextOp::StartsWith => Value::truth(text(0).starts_with(text(1))),
        TextOp::EndsWith => Value::truth(text(0).ends_with(text(1))),
        TextOp::Format(formats) => Value::Text(formats.iter().zip(operands).map(written).collect::<String>().into()),
    }
}

fn written((format, value): (&Format, &Value)) -> String {
    let shown: Box<dyn std::fmt::Display> = match (value, format.kind) {
        (Value::Text(text), _) => Box::new(text.clone()),
        (_, Scalar::Num(Num::F32)) => Box::new(value.as_float() as f32),
        (_, Scalar::Num(Num::F64)) => Box::new(value.as_float()),
        (_, Scalar::Num(_)) => Box::new(value.as_integer()),
        (_, Scalar::Char) => Box::new(char::from_u32(value.as_integer() as u32).expect("it is a `char`")),
        _ => Box::new(value.is_true()),
    };
    let zeros = if format.align == Align::Zeros { format.width } else { 0 };
    let text = match (format.has_plus, format.precision) {
        (false, None) => format!("{shown:0zeros$}"),
        (true, None) => format!("{shown:+0zeros$}"),
        (false, Some(digits)) => format!("{shown:0zeros$.digits$}"),
        (true, Some(digits)) => format!("{shown:+0zeros$.digits$}"),
    };
    let spaces = format.width.saturating_sub(text.chars().count());
    let before = match format.align {
        Align::Left | Align::Zeros => 0,
        Align::Center => spaces / 2,
        Align::Right => spaces,
    };
    " ".repeat(before) + &text + &" ".repeat(spaces - before)
}
