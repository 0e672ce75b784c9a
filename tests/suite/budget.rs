//! Whom a `Budget` fault blames.

use dec_runtime::kinds::Domain;
use dec_runtime::{FaultKind, World, declare};

use crate::support::worlds;

/// The comments at the ends of the blamed rules' lines, and whether the message speaks of recursion.
fn blame<D: Domain>(world: &mut World<D>, budget: u64) -> (Vec<&'static str>, bool) {
    world.set_budget(budget);
    let error = world.tick().unwrap_err();
    assert_eq!(error.fault().kind(), FaultKind::Budget);
    let lines: Vec<&str> = include_str!("budget.rs").lines().collect();
    let label = |line: u32| lines[line as usize - 1].rsplit_once("// ").unwrap().1;
    let labels = error.fault().rules().iter().map(|rule| label(rule.line())).collect();
    (labels, error.to_string().contains("recursion"))
}

declare! {
    mod runaway;
    input fluent Go;
    derived fluent Number(i64);
    derived fluent Even(i64);
    Number(0) if Go; // first
    Number(n + 1) if Number(n); // runaway
    Even(n) if Number(n), n % 2 == 0; // even
}

#[test]
fn a_runaway_is_blamed_whichever_rule_took_the_last_step() {
    for mut world in worlds::<runaway::Domain>() {
        for budget in 1000..1100 {
            world.insert(runaway::Go);
            let (labels, is_recursion) = blame(&mut world, budget);
            assert!(labels.contains(&"runaway") && is_recursion, "{budget}: {labels:?}");
        }
    }
}

declare! {
    mod pairs;
    input fluent Unit(i32);
    derived fluent Small(i32);
    derived fluent Pair(i32, i32);
    derived fluent Linked(i32);
    derived fluent Twin(i32);
    Small(a) if Unit(a), a < 5; // small
    Linked(a) if Small(a); // linked
    Linked(b) if Linked(a), let b = a + 1, Small(b); // ends soon
    Pair(a, b) if Unit(a), Unit(b), Linked(0); // pairs
    Twin(a) if Pair(a, a); // twin
}

/// On clingo a join that computes nothing takes no steps.
#[test]
fn a_large_join_is_blamed_and_not_the_recursion_beside_it() {
    let mut world = pairs::World::new();
    for budget in [5000, 9000, 20_000] {
        for unit in 0..200 {
            world.insert(pairs::Unit(unit));
        }
        assert_eq!(blame(&mut world, budget), (vec!["pairs"], false), "{budget}");
    }
}

declare! {
    mod alike;
    input fluent Member(team: i32, unit: i32);
    input event Call(i32);
    output event Meet(i32, i32, i32);
    on Call(0) if Member(0, a), Member(0, b) => happens Meet(0, a, b); // team 0
    on Call(1) if Member(1, a), Member(1, b) => happens Meet(1, a, b); // team 1
    on Call(2) if Member(2, a), Member(2, b) => happens Meet(2, a, b); // team 2
    on Call(3) if Member(3, a), Member(3, b) => happens Meet(3, a, b); // team 3
    on Call(4) if Member(4, a), Member(4, b) => happens Meet(4, a, b); // team 4
    on Call(5) if Member(5, a), Member(5, b) => happens Meet(5, a, b); // team 5
    on Call(6) if Member(6, a), Member(6, b) => happens Meet(6, a, b); // team 6
    on Call(7) if Member(7, a), Member(7, b) => happens Meet(7, a, b); // team 7
}

/// The compiler runs rules that differ only in their constants as one.
#[test]
fn of_rules_that_are_alike_the_one_that_did_the_work_is_blamed() {
    for (large, label) in [(0, "team 0"), (3, "team 3"), (7, "team 7")] {
        let mut world = alike::World::new();
        for team in 0..8 {
            for unit in 0..if team == large { 150 } else { 2 } {
                world.insert(alike::Member(team, unit));
            }
        }
        world.tick().unwrap();
        for team in 0..8 {
            world.happens(alike::Call(team));
        }
        assert_eq!(blame(&mut world, 10_000), (vec![label], false));
    }
}
