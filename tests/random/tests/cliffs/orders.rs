//! The order of a rule's conditions hardly matters.

use crate::scale::{Scene, assert_no_cliffs};

fn permutations(items: &[&str]) -> Vec<String> {
    if items.len() == 1 {
        return vec![items[0].to_owned()];
    }
    let mut all = Vec::new();
    for (position, first) in items.iter().enumerate() {
        let rest = [&items[..position], &items[position + 1..]].concat();
        all.extend(permutations(&rest).iter().map(|rest| format!("{first}, {rest}")));
    }
    all
}

fn assert_alike(scenes: &[Scene<'_>], side: i64) {
    let work: Vec<u64> = scenes.iter().map(|scene| scene.work(side).0.iter().sum()).collect();
    assert!(*work.iter().max().unwrap() <= 2 * work.iter().min().unwrap(), "{work:?}");
}

#[test]
fn a_rare_condition_may_stand_anywhere() {
    let start = "input fluent Team(i32, i32); input fluent Carries(i32, i32); input fluent Stolen(i32);
                 input event Alarm(i32); output event Caught(i32);";
    let cell = |unit: i64, _, _| {
        let stolen = if unit < 4 { format!("initially Stolen({})", 3 * unit) } else { String::new() };
        format!("initially Team({unit}, {})\ninitially Carries({unit}, {})\n{stolen}", unit % 2, 3 * unit)
    };
    let change = |tick: i64| format!("happens Alarm({})", tick % 2);
    let scene = |conditions| Scene {
        rules: format!("{start}\non Alarm(t) if {conditions} => happens Caught(u);"),
        cell: &cell,
        change: &change,
    };
    let scenes: Vec<Scene> =
        permutations(&["Team(u, t)", "Carries(u, i)", "Stolen(i)"]).into_iter().map(scene).collect();
    assert_alike(&scenes, 32);
    assert_no_cliffs(scenes);
}

#[test]
fn a_recursion_costs_the_same_in_any_order() {
    let start =
        "relation Next(i32, i32); relation Less(i32, i32); input fluent From(i32); derived fluent Gap(i32, i32, i32);
                 Next(a, a + 1) if a in 0..60; Less(a, b) if a in 0..=60, b in 0..=60, a < b; Gap(a, a, 0) if From(a);";
    let cell = |number: i64, _, _| format!("initially From({number})");
    let change = |tick: i64| format!("{} From(3)", if tick % 2 == 0 { "remove" } else { "set" });
    let scene =
        |conditions| Scene { rules: format!("{start}\nGap(a, c, e) if {conditions};"), cell: &cell, change: &change };
    let orders = permutations(&["Less(a, c)", "Next(b, c)", "Gap(a, b, d)", "Next(d, e)"]);
    assert_alike(&orders.into_iter().map(scene).collect::<Vec<_>>(), 7);
}

#[test]
fn a_plan_changes_when_the_sizes_do() {
    let scene = Scene {
        rules: "fluent Red(i32); fluent Blue(i32); input event Ask; input event Turn; output event Both(i32);
                initially Red(n) if n in 0..3; initially Blue(n) if n in 0..3000;
                on Turn if n in 3..3000 => initiates Red(n), terminates Blue(n);
                on Ask if Red(n), Blue(n) => happens Both(n);"
            .into(),
        cell: &|_, _, _| String::new(),
        change: &|tick| if tick == 3 { "happens Turn" } else { "happens Ask" }.into(),
    };
    let (work, _) = scene.work(1);
    assert!(work.iter().all(|&work| work < 50), "{work:?}");
}
