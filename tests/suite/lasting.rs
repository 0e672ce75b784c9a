//! `for`, and where `=` meets `+=`.

use dec_runtime::declare;

use crate::support::{advance, worlds};

declare! {
    pub mod status;
    fluent Stunned;
    fluent Poison -> i32;
    fluent Speed -> i32;
    input event Stun(Time);
    input event Petrify;
    input event Bite(Time);
    input event Dose(i32);
    input event Haste(i32);
    input event Cure;
    on Stun(length) => initiates Stunned for length;
    on Petrify => initiates Stunned;
    on Bite(length) => Poison += 1 for length;
    on Dose(amount) => Poison = amount;
    on Haste(speed) => Speed = speed for 4 after 2;
    on Cure => terminates Stunned, terminates Poison;
}
use status::*;

type Send = fn(&mut World);

/// The frames of thirty instants, in which each input is sent at its own.
fn frames(inputs: &[(i64, Send)]) -> String {
    let play = |mut world: World| {
        let mut frames = Vec::new();
        for (at, send) in inputs {
            let wait = at - world.now();
            frames.push(advance(&mut world, wait));
            send(&mut world);
        }
        frames.push(advance(&mut world, 30));
        frames.retain(|frame| !frame.is_empty());
        frames.join(", ")
    };
    let all: Vec<String> = worlds().map(play).collect();
    assert!(all.iter().all(|frames| *frames == all[0]), "{all:?}");
    all[0].clone()
}

#[test]
fn a_status_holds_for_its_length() {
    assert_eq!(frames(&[(2, |world| world.happens(Stun(5)))]), "+Stunned@3, -Stunned@8");
    assert_eq!(frames(&[(2, |world| world.happens(Stun(1)))]), "+Stunned@3, -Stunned@4");
}

#[test]
fn firing_again_keeps_the_later_end() {
    let long: fn(&mut World) = |world| world.happens(Stun(10));
    let short: fn(&mut World) = |world| world.happens(Stun(2));
    assert_eq!(frames(&[(0, long), (3, short)]), "+Stunned@1, -Stunned@11");
    assert_eq!(frames(&[(0, short), (1, long)]), "+Stunned@1, -Stunned@12");
    // The end and the new start land together.
    assert_eq!(frames(&[(0, short), (2, short)]), "+Stunned@1, -Stunned@5");
    assert_eq!(frames(&[(0, short), (1, |world| world.happens(Petrify))]), "+Stunned@1");
    assert_eq!(frames(&[(0, |world| world.happens(Petrify)), (4, short)]), "+Stunned@1");
}

#[test]
fn an_early_end_leaves_nothing_behind() {
    let frames = frames(&[
        (0, |world| world.happens(Stun(10))),
        (2, |world| world.happens(Cure)),
        (3, |world| world.happens(Stun(2))),
    ]);
    assert_eq!(frames, "+Stunned@1, -Stunned@3, +Stunned@4, -Stunned@6");
}

#[test]
fn a_value_is_unset_at_its_end_unless_another_has_come() {
    assert_eq!(frames(&[(0, |world| world.happens(Haste(2)))]), "Speed: unset -> 2@2, Speed: 2 -> unset@6");
    let frames = frames(&[(0, |world| world.happens(Haste(2))), (1, |world| world.happens(Haste(3)))]);
    assert_eq!(frames, "Speed: unset -> 2@2, Speed: 2 -> 3@3, Speed: 3 -> unset@7");
}

#[test]
fn each_stack_is_taken_back_by_itself() {
    let bite: fn(&mut World) = |world| world.happens(Bite(5));
    assert_eq!(
        frames(&[(0, bite), (2, bite)]),
        "Poison: unset -> 1@1, Poison: 1 -> 2@3, Poison: 2 -> 1@6, Poison: 1 -> 0@8"
    );
    let cured = frames(&[(0, bite), (1, |world| world.happens(Cure)), (3, bite)]);
    assert_eq!(cured, "Poison: unset -> 1@1, Poison: 1 -> unset@2, Poison: unset -> 1@4, Poison: 1 -> 0@9");
    assert_eq!(frames(&[(0, bite), (1, |world| world.happens(Dose(7)))]), "Poison: unset -> 1@1, Poison: 1 -> 7@2");
    // The `=` lands together with the end of the stack.
    assert_eq!(frames(&[(0, bite), (5, |world| world.happens(Dose(7)))]), "Poison: unset -> 1@1, Poison: 1 -> 7@6");
}

#[test]
fn a_long_wait_for_an_end_costs_nothing() {
    let mut world = World::new();
    world.happens(Stun(1 << 40));
    world.happens(Bite(1 << 41));
    let expected = format!(
        "+Stunned@1, Poison: unset -> 1@1, -Stunned@{}, Poison: 1 -> 0@{}",
        (1_i64 << 40) + 1,
        (1_i64 << 41) + 1
    );
    assert_eq!(advance(&mut world, 1 << 42), expected);
}

#[test]
fn a_computed_length_must_be_at_least_one() {
    for mut world in worlds::<Domain>() {
        world.happens(Stun(0));
        let error = world.tick().unwrap_err().to_string();
        assert!(error.contains("the length of a `for` is less than 1"), "{error}");
    }
}

#[test]
fn a_policy_says_what_comes_of_a_value_beside_additions() {
    declare! {
        mod d;
        #[on_conflict(set)]
        fluent Wins -> i32;
        #[on_conflict(add)]
        fluent Base -> i32;
        #[on_conflict(add, max)]
        fluent Best -> i32;
        input event Reset(i32);
        input event Earn;
        initially Wins = 100, Base = 100, Best = 100;
        on Earn => Wins += 1, Base += 1, Best += 1;
        on Reset(_) => Wins = 0, Base = 0;
        on Reset(to) => Best = to;
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Reset(5));
        world.happens(d::Reset(9));
        world.happens(d::Earn);
        world.tick().unwrap();
        assert_eq!(format!("{world:?}"), "World { now: 1, holds: [Wins = 0, Base = 1, Best = 10] }");
    }
}

#[test]
fn the_ends_are_pending() {
    fn ends<F: dec_runtime::kinds::Atom<Domain = Domain>>(world: &World, fluent: F) -> Vec<(i64, dec_runtime::Effect)> {
        world.pending(fluent).iter().map(|pending| (pending.at(), pending.effect())).collect()
    }
    use dec_runtime::Effect::{Sets, Subtracts, Terminates};
    for mut world in worlds::<Domain>() {
        for length in [10, 4] {
            world.happens(Stun(length));
            world.happens(Bite(length));
            world.tick().unwrap();
        }
        world.happens(Haste(2));
        world.tick().unwrap();
        assert_eq!(ends(&world, Stunned), [(11, Terminates)]);
        assert_eq!(ends(&world, Poison), [(6, Subtracts), (11, Subtracts)]);
        assert_eq!(ends(&world, Speed), [(4, Sets), (8, Terminates)]);

        let mut petrified = world.clone();
        petrified.happens(Petrify);
        petrified.tick().unwrap();
        assert_eq!(ends(&petrified, Stunned), []);

        world.happens(Cure);
        world.tick().unwrap();
        assert_eq!([ends(&world, Stunned), ends(&world, Poison)], [[], []]);
    }
}

#[test]
fn a_list_that_loses_an_entity_keeps_its_end() {
    dec_runtime::declare! {
        mod escort;
        #[forget_in_lists]
        extern type Unit = u32;
        fluent Guards -> Vec<Unit>;
        input event Hire(Unit, Unit);
        on Hire(a, b) => Guards = [a, b] for 10 after 3;
    }
    // Before it lands, as it lands, and after.
    for forgotten_at in 1..=6 {
        for mut world in crate::support::worlds::<escort::Domain>() {
            world.happens(escort::Hire(1, 2));
            world.advance(forgotten_at).unwrap();
            world.forget(1_u32).unwrap();
            world.advance(12 - forgotten_at).unwrap();
            assert_eq!(world.get(escort::Guards), Some(vec![2]), "at {forgotten_at}");
            world.tick().unwrap();
            assert_eq!(world.get(escort::Guards), None, "at {forgotten_at}");
        }
    }
}

#[test]
fn for_goes_by_the_effects_that_land_and_not_by_which_wins() {
    dec_runtime::declare! {
        mod stubborn;
        type Small = 0..=10;
        fluent Bounded -> Small;
        #[on_conflict(keep)]
        fluent Stacked -> i32;
        #[on_conflict(keep)]
        fluent Held;
        input event Start;
        input event Clash;
        initially Bounded = 8;
        on Start => Bounded += 5 for 10, Stacked += 5 for 10, initiates Held for 10;
        on Clash => Stacked = 1, initiates Held;
        on Clash => Stacked = 2, terminates Held;
    }
    for mut world in crate::support::worlds::<stubborn::Domain>() {
        world.set_lenient(true);
        world.happens(stubborn::Start);
        assert_eq!(world.advance(3).unwrap().faults().len(), 1);
        world.happens(stubborn::Clash);
        world.advance(100).unwrap();
        assert_eq!(format!("{world:?}"), "World { now: 103, holds: [Bounded = 3, Stacked = 5, Held] }");
    }
}

#[test]
fn the_initial_state_does_not_clear_a_stack_of_instant_0() {
    dec_runtime::declare! {
        mod opening;
        fluent Speed -> i32;
        initially Speed = 3;
        at 0 => Speed += 1 for 5 after 0;
    }
    for mut world in crate::support::worlds::<opening::Domain>() {
        assert_eq!(crate::support::advance(&mut world, 9), "Speed: unset -> 4@0, Speed: 4 -> 3@5");
    }
}
