//! A record outlives the rows in it, so generated code must not take a removed row's words for a value.

use dec_runtime::kinds::Domain;

dec_runtime::declare! {
    mod purse;
    fluent Owner(u32);
    fluent Bonus(u32) -> i32;
    fluent Coin(u32, u32) -> i32;
    input event Fill(u32);
    input event Empty(u32);
    input event Ask(u32);
    output event Told(i32, i32, i32, bool);

    on Fill(unit) => initiates Owner(unit), Bonus(unit) = 7, Coin(unit, 0) = 20, Coin(unit, 1) = 30;
    on Empty(unit) => terminates Bonus(unit), terminates Coin(unit, 0), terminates Coin(unit, 1);
    on Ask(unit) if Owner(unit),
        let total = sum { worth: Coin(unit, _) == worth },
        let best = max { worth: Coin(unit, _) == worth }.unwrap_or(-1)
        => happens Told(Bonus(unit).unwrap_or(-1), total, best, count { Coin(unit, _) > 0 } == 0);
}

fn answer(world: &mut purse::World) -> String {
    world.advance(2).unwrap();
    world.happens(purse::Ask(3));
    format!("{:?}", world.tick().unwrap())
}

#[test]
fn removed_values_and_emptied_groups_are_missing() {
    assert_eq!(purse::Domain::rules().plans_by_tier()[0], 0);
    let mut world = purse::World::new();

    world.happens(purse::Fill(3));
    let full = answer(&mut world);
    assert!(full.contains("Told(7, 50, 30, false)"), "{full}");

    world.happens(purse::Empty(3));
    let empty = answer(&mut world);
    assert!(empty.contains("Told(-1, 0, -1, true)"), "{empty}");
}
