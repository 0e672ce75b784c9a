//! Despawning, and draws from ranges.

use crate::scale::{Scene, assert_no_cliffs, play, watch};

const HOLDINGS: &str =
    "fluent Has(Unit, i32); fluent Foe(i32) -> Unit; fluent Pair(Unit, Unit); fluent Gift(i32) -> Unit;
                        when Has(u, 0), number(u) == n => terminates Has(u, 0), Gift(n) = u after 900;";

fn holdings(unit: i64) -> String {
    let [own, next] = [unit, unit + 1].map(|number| format!("Unit({number})"));
    format!(
        "initially Has({own}, 0)\ninitially Has({own}, 1)\ninitially Foe({unit}) = {next}\ninitially Pair({own}, {next})"
    )
}

#[test]
fn forgetting_one_unit() {
    let cell = |unit, _, _| holdings(unit);
    assert_no_cliffs([Scene { rules: HOLDINGS.into(), cell: &cell, change: &|tick| format!("forget Unit({tick})") }]);
}

#[test]
fn forgetting_many_at_once() {
    let [few, many] = [200, 3200].map(|units: i64| {
        let level: Vec<String> = (0..5 * units).map(holdings).collect();
        let gone: Vec<String> = (0..units).map(|unit| format!("forget Unit({})", 5 * unit)).collect();
        let mut work = 0;
        watch(HOLDINGS, &format!("{}\nadvance 2\n{}\nadvance 1", level.join("\n"), gone.join("\n")), |game, _| {
            work = game.work()
        });
        work
    });
    assert!(few > 0 && many <= 17 * few, "{few}, and then {many}");
}

fn draws(size: &str) -> [String; 4] {
    let picks = [
        format!("pick {{ x in 0..{size} => happens Got(x, n) }}"),
        format!("pick {{ x in n..=n + {size} => happens Got(x, n) }}"),
        format!("pick {{ y in -3..4, x in -2..{size} => happens Got(x, y) }}"),
        format!("pick {{ x in 0..Limit + {size}, c in Color => happens Got(x, n), happens Hue(c) }}"),
    ];
    picks.map(|pick| {
        format!(
            "input event Roll(i64); output event Got(i64, i64); output event Hue(Color); fluent Limit -> i64;
                 initially Limit = 2; on Roll(n) => {pick};"
        )
    })
}

#[test]
fn a_draw_from_a_range_is_that_of_the_whole_list() {
    let story = format!("seed 5\n{}", "happens Roll(1)\nhappens Roll(-4)\nadvance 1\n".repeat(6));
    for size in ["-9", "0", "1", "37"] {
        for rules in draws(size) {
            dec_random::assert_agrees(&rules, &story);
        }
    }
}

#[test]
fn a_draw_from_a_huge_range_takes_a_few_steps() {
    for rules in draws("9_000_000_000_000_000_000") {
        watch(&rules, "happens Roll(1)\nadvance 1", |game, _| assert!(game.work() < 100, "{rules}"));
        assert!(play(&rules, "happens Roll(1)\nadvance 1")[0].changes[0].text.len() > 15, "{rules}");
    }
}
