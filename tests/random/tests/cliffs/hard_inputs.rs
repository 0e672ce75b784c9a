//! An index only narrows the candidates, so odd numbers give the answers of a full scan.

use crate::scale::{Scene, scatter};

/// Most rows are spread out, so that an index is chosen. The others take the odd values.
fn assert_exact(ty: &str, odd: &[&str], conditions: &[&str]) {
    let suffix = if ty.starts_with('f') { ".0" } else { "" };
    let value = |salt: i64| match scatter(salt, 4) {
        0 => odd[scatter(-salt, odd.len() as i64) as usize].to_owned(),
        _ => format!("{}{suffix}", scatter(salt + 1000, 100)),
    };
    let row = |unit: i64, salt: i64| format!("Pos({unit}) = ({}, {})", value(2 * salt), value(2 * salt + 1));
    let cell = |unit, _, _| format!("initially {}\ninitially Reach = 4{suffix}", row(unit, unit));
    let change = |tick: i64| {
        let reach =
            if tick % 3 == 2 { format!("set Reach = {}", odd[tick as usize / 3 % odd.len()]) } else { String::new() };
        format!("set {}\nremove Pos({})\n{reach}", row(tick, 500 + tick), tick + 20)
    };
    for condition in conditions {
        let rules = format!(
            "input fluent Pos(i32) -> ({ty}, {ty}); input fluent Reach -> {ty}; derived fluent Near(i32, i32);
             Near(a, b) if Reach == r, Pos(a) == (x, y), Pos(b) == (u, v), {condition};"
        );
        Scene { rules, cell: &cell, change: &change }.assert_agrees(7, 3 * odd.len() as i64);
    }
}

const MEASURES: [&str; 4] = [
    "(x - u) * (x - u) + (y - v) * (y - v) <= r * r",
    "x - r <= u, u <= x + r, y - r <= v, v <= y + r",
    "x / r == u / r, y.div_euclid(r) == v.div_euclid(r)",
    "x.max(u) - x.min(u) < r",
];

#[test]
fn floats() {
    assert_exact("f32", &["0.0", "-7.5", "1e-40", "16777216.0", "3e38", "-3e38", "inf", "-inf"], &MEASURES);
    assert_exact("f64", &["0.0", "-0.1", "1e-320", "1e155", "1.7e308", "inf"], &MEASURES);
}

#[test]
fn integers() {
    assert_exact("i8", &["0", "-1", "127", "-128"], &MEASURES);
    assert_exact("i64", &["0", "-3", "9007199254740993", "9223372036854775807", "-9223372036854775808"], &MEASURES);
    assert_exact("u64", &["0", "1", "18446744073709551615", "18446744073709551614"], &MEASURES);
}

#[test]
fn everything_comes_to_one_spot_and_leaves_again() {
    let change = |tick: i64| {
        let place = |unit: i64| if tick % 3 == 1 { 5 } else { unit * (1 + 1000 * (tick % 3)) };
        (0..81).map(|unit| format!("set Pos({unit}) = ({}, {})\n", place(unit % 9), place(unit / 9))).collect()
    };
    let scene = Scene {
        rules: "input fluent Pos(i32) -> (i32, i32); derived fluent Crowd(i32) -> i32;
                Crowd(a) = count { Pos(_) == (u, v), (x - u).abs() < 2, (y - v).abs() < 2 } if Pos(a) == (x, y);"
            .into(),
        cell: &|unit, x, y| format!("initially Pos({unit}) = ({x}, {y})"),
        change: &change,
    };
    scene.assert_agrees(9, 7);
}
