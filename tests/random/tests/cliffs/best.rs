//! Thresholds, and the best of many.

use crate::scale::{Scene, assert_no_cliffs, scatter};

#[test]
fn a_threshold() {
    let conditions = [
        "Height(c) < level",
        "level >= Height(c)",
        "Height(c) == h, h - level < 0",
        "Height(c) == h, !(h >= level)",
        "Height(c) == h, h in 0..level",
        "Height(c) as f32 * 0.5 < level as f32",
        "Height(c) == h, (h < level || h > 1_000_000)",
        "Height(c) == h, !(h >= level, h < 1_000_000)",
        "Height(c) + c < level",
    ];
    let start = "input fluent Height(i32) -> i32; input event Flood(i32); fluent Wet(i32) -> i32;";
    let cell = |number, _, _| format!("initially Height({number}) = {number}");
    let change = |tick| format!("happens Flood({})", 1 + scatter(tick, 9));
    let rule = |condition| format!("{start}\non Flood(level) if {condition} => Wet(c) += 1;");
    assert_no_cliffs(conditions.map(|condition| Scene { rules: rule(condition), cell: &cell, change: &change }));
}

#[test]
fn a_threshold_that_moves() {
    let rules = [
        "Dry(c) if Height(c) > Level;",
        "Dry(c) if Height(c) == h, Level == level, level - h <= 0;",
        "Dry(c) if Height(c) == h, Level == level, h as f64 / 2.0 >= level as f64;",
        "Dry(c) if Height(c) == h, Level == level, !(h < level);",
        "Dry(c) if Height(c) - Level > 2, Height(c) - Level < 100_000;",
        "Dry(c) if Height(c) > Level.unwrap_or(0);",
        "Dry(c) if Height(c) == h, let depth = h - Level, depth.abs() > 3;",
        "Dry(n) if let n = count { Height(_) > Level };",
        "Dry(c) if Height(c) > sum { level: Level == level };",
        "fluent Depth(i32) -> i32; initially Depth(2) = 0; Dry(c) if Depth(lake) == d, lake == 2, Height(c) > d;
         when Level == level => Depth(2) = level;",
    ];
    let start = "input fluent Height(i32) -> i32; input fluent Level -> i32; derived fluent Dry(i32);";
    let cell = |number, _, _| format!("initially Height({number}) = {number}\ninitially Level = 0");
    let change = |tick| format!("set Level = {}", scatter(tick, 20));
    assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
}

#[test]
fn the_best_of_many() {
    let rules = [
        "Leader(p) if let (_, p) = max { (s, q): Points(q) == s };",
        "Leader(p) if let (_, p) = min { (-s, q): Points(q) == s };",
        "Leader(p) if Points(p) == max { s: Points(_) == s };",
        "Leader(p) if Points(p) == s, !(Points(_) > s);",
        "Leader(p) if Points(p) == s, !(Points(_) == other, s < other);",
        "Leader(p) if Points(p) >= max { s: Points(_) == s };",
        "Leader(p) if Points(p) == s, !(Points(_) - 3 >= s);",
        "Leader(p) if Points(p) == s, !(Points(q) > s, q % 2 == 0);",
        "Leader(p) if Points(p) == s, !(Points(q) > s, q != p);",
        "Leader(p) if Points(p) == s, !(Points(q) == t, p != q, s - 2 <= t);",
    ];
    let start = "input fluent Points(i32) -> i32; derived fluent Leader(i32);";
    let cell = |number: i64, _, _| format!("initially Points({number}) = {}", -number);
    let change = |tick| format!("set Points({}) = {}", tick % 3, scatter(tick, 20) - 10);
    assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
}

#[test]
fn the_best_few() {
    let rules = [
        "Leader(p) if Points(p) == s, count { Points(_) > s } < 3;",
        "Leader(p) if Points(p), count { Points(q) > Points(p) } <= 4;",
        "Leader(p) if Points(p) == s, 3 > count { Points(q) == t, s <= t, q % 2 == 0 };",
        "Leader(p) if Points(p) == s, count { Points(_) / 3 > s / 3 } >= 5;",
        "Leader(p) if Points(p) == s, let ahead = count { Points(_) > s }, ahead == 2;",
        "Leader(p) if Points(p) == s, count { Points(_) > s } == 0;",
        "Leader(p) if Points(p) == s, count { Points(_) > s + 2 } != 0;",
        "Leader(p) if Points(p) == s, count { Points(_) > s } > 40;",
        "output event Cheer(i32); on starts Points(p) == s if count { Points(_) > s } < 2 => happens Cheer(p);",
    ];
    let start = "input fluent Points(i32) -> i32; derived fluent Leader(i32);";
    // Every score is tied with another.
    let cell = |number: i64, _, _| format!("initially Points({number}) = {}", -number / 2);
    let change = |tick| format!("set Points({}) = {}", tick % 5, scatter(tick, 40) - 30);
    assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
}

#[test]
fn the_best_below_a_bound() {
    let conditions = [
        "let (_, i) = max { (p, j): Price(j) == p, p <= gold }",
        "let (_, i) = min { (p, j): Price(j) == p, gold < p }",
        "let (_, i) = max { (p, j): Price(j) == p, p * 2 < gold, j % 3 != 0 }",
        "Price(i) == max { p: Price(_) == p, p - gold < 0 }",
    ];
    let start = "input fluent Price(i32) -> i32; input event Shop(i32); output event Buy(i32);";
    let cell =
        |number: i64, _, _| format!("initially Price({number}) = {}", if number % 2 == 0 { number } else { -number });
    let change = |tick| format!("happens Shop({})", scatter(tick, 40));
    let rule = |condition| format!("{start}\non Shop(gold) if {condition} => happens Buy(i);");
    assert_no_cliffs(conditions.map(|condition| Scene { rules: rule(condition), cell: &cell, change: &change }));
}

#[test]
fn many_delayed_amounts_for_one_key() {
    let scene = |side: i64| Scene {
        rules: format!(
            "fluent Gold -> i32; input event Sell; on Sell if p in 0..{} => Gold += p after 3;",
            side * side
        ),
        cell: &|_, _, _| String::new(),
        change: &|_| "happens Sell".into(),
    };
    scene(4).assert_agrees(1, 6);
    let [small, large] = [4, 16].map(|side| scene(side).work(1).0.iter().sum::<u64>());
    assert!(large <= 16 * small, "{small}, and then {large}");
}
