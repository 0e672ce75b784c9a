//! Least and greatest values that are defined through themselves.

use std::fmt::Write;

use fastrand::Rng;

use crate::scale::{Scene, assert_no_cliffs, scatter, watch};

const ROADS: &str = "input fluent Road(i32, i32) -> i32; input fluent Home(i32);";

/// Each with the least weight that it can bear on a cycle.
const GRAPHS: [(&str, i32); 12] = [
    ("#[on_conflict(min)] derived fluent Dist(i32) -> i32; Dist(a) = 0 if Home(a); Dist(b) = Dist(a) + Road(a, b);", 0),
    (
        "#[on_conflict(min)] derived fluent Dist(i32) -> f32; Dist(a) = 0.0 if Home(a);
         Dist(b) = d + w as f32 * 0.1 if Road(a, b) == w, Dist(a) == d, d < 0.9;",
        0,
    ),
    (
        "#[on_conflict(max)] derived fluent Light(i32) -> i32; Light(a) = 12 if Home(a);
         Light(b) = left if Road(a, b) == w, let left = Light(a) - w, left > 0;",
        0,
    ),
    (
        "#[on_conflict(max)] derived fluent Sway(i32) -> f64; Sway(a) = 1.0 if Home(a);
         Sway(b) = Sway(a) * share if Road(a, b) == w, let share = w as f64 / 6.0, share >= 0.0;",
        0,
    ),
    (
        "#[on_conflict(max)] derived fluent Flow(i32) -> i32; Flow(a) = 9 if Home(a); Flow(b) = Flow(a).min(Road(a, b));",
        0,
    ),
    (
        "#[on_conflict(min)] derived fluent Way(i32) -> (i32, i32); Way(a) = (0, a) if Home(a);
         Way(b) = (d + w, a) if Way(a) == (d, _), Road(a, b) == w;",
        1,
    ),
    (
        "#[on_conflict(min)] derived fluent Way(i32) -> (i32, i32); Way(a) = (0, a) if Home(a);
         Way(b) = (d + w, home) if Way(a) == (d, home), Road(a, b) == w;",
        0,
    ),
    (
        "#[on_conflict(min)] derived fluent Far(i32, i32) -> i32; Far(a, b) = Road(a, b); Far(a, a) = 0 if Home(a);
         Far(a, c) = Far(a, b) + Far(b, c);",
        0,
    ),
    (
        "#[on_conflict(min)] derived fluent Dist(i32) -> i32; derived fluent Via(i32, i32); Dist(a) = 0 if Home(a);
         Via(b, d + w) if Dist(a) == d, (Road(a, b) == w || Road(b, a) == w); Dist(b) = d if Via(b, d);",
        0,
    ),
    (
        "#[on_conflict(min)] derived fluent Dist(i32) -> i32; Dist(a) = 0 if Home(a);
         Dist(b) = d + 1 if Dist(a) == d, Road(a, _), b in around(a); Dist((a * 3) % 7) = Dist(a) + Road(a, a);",
        0,
    ),
    // The longest way, where no road leads back.
    (
        "#[on_conflict(max)] derived fluent Finish(i32) -> i32; Finish(a) = 0 if Home(a);
         Finish(b) = Finish(a) + w if Road(a, b) == w, a < b;",
        -4,
    ),
    (
        "#[on_conflict(min)] relation Odd(i32) -> u64; #[on_conflict(min)] derived fluent Even(i32) -> u64;
         Even(a) = 0 if Home(a); Odd(b) = Even(a) + Road(a, b) as u64; Even(b) = Odd(a) + Road(a, b) as u64;",
        0,
    ),
];

fn roadworks(rng: &mut Rng, least: i32) -> String {
    let mut story = String::from("set Home(0)\n");
    for tick in 0..12 {
        for _ in 0..if tick == 0 { 14 } else { rng.u32(1..5) } {
            let (from, to) = (rng.u32(0..7), rng.u32(0..7));
            match rng.u32(0..12) {
                0 => writeln!(story, "set Home({from})"),
                1 => writeln!(story, "remove Home({from})"),
                2..=4 => writeln!(story, "remove Road({from}, {to})"),
                _ => writeln!(story, "set Road({from}, {to}) = {}", rng.i32(least..6)),
            }
            .unwrap();
        }
        story.push_str("advance 1\n");
    }
    story
}

#[test]
fn changing_roads_give_the_values_of_the_reference() {
    for seed in dec_random::seeds("0..12") {
        for (rules, least) in GRAPHS {
            dec_random::assert_agrees(&format!("{ROADS} {rules}"), &roadworks(&mut Rng::with_seed(seed), least));
        }
    }
}

const TILES: &str = "input fluent Toll(i32, i32) -> i32; #[on_conflict(min)] derived fluent Dist(i32, i32) -> i32;
                     relation Step(i32, i32); Step(1, 0); Step(-1, 0); Step(0, 1); Step(0, -1);";

const FIELDS: [&str; 4] = [
    "Dist(x + dx, y + dy) = d + Toll(x + dx, y + dy) if Dist(x, y) == d, Step(dx, dy);",
    "Dist(x, y) = Dist(x + dx, y + dy) + toll if Toll(x, y) == toll, Step(dx, dy);",
    "Dist(a, b) = d + toll if Dist(x, y) == d, dx in -1..=1, dy in -1..=1, let a = x + dx, let b = y + dy, Toll(a, b) == toll;",
    "Dist(a, b) = d + toll if Dist(x, y) == d, Toll(a, b) == toll, (a - x).abs() + (b - y).abs() == 1;",
];

#[test]
fn a_tile_near_one_of_many_homes() {
    let cell = |number, x, y| format!("initially Toll({x}, {y}) = {}", 1 + scatter(number, 5));
    let change = |tick| format!("set Toll(2, 1) = {}", 1 + scatter(tick, 9));
    let rules = FIELDS.map(|rule| format!("{TILES} Dist(x, y) = 0 if Toll(x, y), x % 4 == 1, y % 4 == 1;\n{rule}"));
    assert_no_cliffs(rules.map(|rules| Scene { rules, cell: &cell, change: &change }));
}

#[test]
fn the_work_follows_the_distances_that_change() {
    const SIDE: i64 = 48;
    for most_toll in [1, 9] {
        let mut story = String::new();
        for tile in 0..SIDE * SIDE {
            writeln!(story, "initially Toll({}, {}) = {}", tile / SIDE, tile % SIDE, 1 + scatter(tile, most_toll))
                .unwrap();
        }
        for tick in 0..300 {
            let toll = if most_toll == 1 { 1 + 8 * (tick % 2) } else { 1 + scatter(tick + 5000, 9) };
            writeln!(
                story,
                "advance 1\nset Toll({}, {}) = {toll}",
                scatter(tick / 2, SIDE),
                scatter(-tick / 2 - 1, SIDE)
            )
            .unwrap();
        }
        let mut most_changed = 0;
        watch(&format!("{TILES} Dist(0, 0) = 0; {}", FIELDS[0]), &story, |game, report| {
            let changed = report.changes.len() as u64;
            if game.now() > 1 {
                assert!(game.work() <= 150 * (changed + 2), "{} rows for {changed} changes", game.work());
                most_changed = most_changed.max(changed);
            }
        });
        assert!(most_changed > 20);
    }
}
