//! Neighbours, rows and computed keys.

use crate::scale::{Scene, assert_no_cliffs, scatter};

/// Writes a cell, given an expression for each coordinate.
type Spelling = fn(&str, &str) -> String;

/// The ways to write the coordinates of a cell, each with its types.
const CELLS: [(&str, Spelling); 3] = [
    ("i32, i32", |x, y| format!("{x}, {y}")),
    ("(i32, i32)", |x, y| format!("({x}, {y})")),
    ("Point", |x, y| format!("Point {{ x: {x}, y: {y} }}")),
];

#[test]
fn neighbours() {
    for (types, at) in CELLS {
        let (here, beside) = (at("x", "y"), at("x + dx", "y + dy"));
        let offsets = "dx in -1..=1, dy in -1..=1";
        let rules = [
            format!("Shore({here}) if Land({here}), {offsets}, Water({beside});"),
            format!(
                "Shore({here}) if Land({here}), {offsets}, let a = dx + x, let b = y - dy, Water({});",
                at("a", "b")
            ),
            format!("Shore({here}) if Land({here}), !Water({});", at("x + 1", "y - 1")),
            format!("Shore({here}) if Land({here}), count {{ {offsets}, Water({beside}) }} > 1;"),
            format!("Shore({here}) if Land({here}), Water({}), a - x == 1, y == b + 1;", at("a", "b")),
            format!("Shore({here}) if Land({here}), Water({}), (a - x).abs() <= 1, (b - y).abs() <= 1;", at("a", "b")),
            format!("Shore({here}) if Land({here}), Water({}), a in x - 1..=x + 1, b in y - 1..=y + 1;", at("a", "b")),
            format!("Shore({here}) if Land({here}), Water({});", at("-(1 - x)", "(y + 3) - 2")),
        ];
        let at = |x: i64, y: i64| at(&x.to_string(), &y.to_string());
        let cell = |number, x, y| {
            let water = if scatter(number, 12) == 0 { format!("initially Water({})", at(x, y)) } else { String::new() };
            format!("initially Land({})\n{water}", at(x, y))
        };
        let change = |tick: i64| {
            let verb = if tick % 2 == 0 { "set" } else { "remove" };
            format!("{verb} Water({})\n{verb} Water({})", at(2 + tick / 2 % 4, 3), at(2 + tick / 2 % 4, 4))
        };
        let declarations =
            format!("input fluent Land({types}); input fluent Water({types}); derived fluent Shore({types});");
        assert_no_cliffs(rules.map(|rule| Scene {
            rules: format!("{declarations}\n{rule}"),
            cell: &cell,
            change: &change,
        }));
    }
}

#[test]
fn a_row_of_stones() {
    let rules = [
        "Won(x, y) if Stone(x, y, p), Stone(x + 1, y, p), Stone(x + 2, y, p), Stone(x + 3, y, p);",
        "Won(x, y) if Stone(x, y, p), count { i in 1..4, Stone(x + i, y, p) } == 3;",
        "Won(x, y) if Stone(x, y, p), !(i in 1..4, !Stone(x + i, y, p));",
        "Won(x, y) if Next(x, a), Next(a, b), Next(b, c), Stone(x, y, p), Stone(a, y, p), Stone(b, y, p), Stone(c, y, p);",
    ];
    let declarations = "input fluent Stone(i32, i32, bool); derived fluent Won(i32, i32); relation Next(i32, i32);
                        Next(a, a + 1) if a in 0..70;";
    let cell = |_, x, y| format!("initially Stone({x}, {y}, {})", (x / 4 + y) % 2 == 0);
    let change = |tick: i64| format!("{} Stone(1, 2, true)", if tick % 2 == 0 { "remove" } else { "set" });
    assert_no_cliffs(rules.map(|rule| Scene {
        rules: format!("{declarations}\n{rule}"),
        cell: &cell,
        change: &change,
    }));
}

#[test]
fn a_computed_key() {
    let floats =
        ["Loaded((x / 2.0).floor() as i32, (y / 2.0).floor() as i32)", "Loaded((x * 0.5) as i32, (0.5 * y) as i32)"];
    let integers = [
        "Loaded(x / 2, y / 2)",
        "Loaded(x.div_euclid(2), y.div_euclid(2))",
        "Loaded(a, b), a == x / 2, y / 2 == b",
        "Loaded(x - x % 2, y - y % 2)",
        "Loaded(x / 2 * 1000 + y / 2, 2)",
    ];
    for (ty, suffix, conditions) in [("f32", ".5", &floats[..]), ("i32", "", &integers[..])] {
        let declarations = format!(
            "input fluent Pos(i32) -> ({ty}, {ty}); input fluent Loaded(i32, i32); derived fluent Visible(i32);"
        );
        let cell = |number, x, y| format!("initially Pos({number}) = ({x}{suffix}, {y}{suffix})");
        let change = |tick: i64| format!("{} Loaded(0, 2)", if tick % 2 == 0 { "set" } else { "remove" });
        let rules =
            conditions.iter().map(|condition| format!("{declarations}\nVisible(u) if Pos(u) == (x, y), {condition};"));
        assert_no_cliffs(rules.map(|rules| Scene { rules, cell: &cell, change: &change }));
    }
}
