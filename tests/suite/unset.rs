//! `unwrap_or`, `is_some` and `is_none` answer for all that is within their argument.

use dec_runtime::{FaultKind, declare};

use crate::support::{tick, worlds};

fn doubled(item: u8) -> u8 {
    item * 2
}

declare! {
    mod armoury;
    extern fn doubled(u8) -> u8 = doubled;
    input fluent Holding -> u8;
    input fluent Upgrade(u8) -> u8;
    input fluent Bonus(u8) -> i32;
    input fluent Wields(u32) -> u8;
    input fluent Soldier(u32);
    derived fluent Plain;
    derived fluent Magic;
    derived fluent Unarmed(u32);
    derived fluent Armed(u32);
    input event Strike;
    input event Guess;
    output event Dealt(i32, i32, i32, i32);
    output event Guessed(i32);

    Plain if Bonus(Holding).is_none();
    Magic if Bonus(Holding).is_some();
    Unarmed(unit) if Soldier(unit), Bonus(Wields(unit)).is_none();
    Armed(unit) if Bonus(Wields(unit)).is_some();
    on Strike => happens Dealt(
        Bonus(Holding).unwrap_or(-1),
        Bonus(Upgrade(Holding)).unwrap_or(-2),
        Bonus(Holding + 1).unwrap_or(-3),
        Bonus(doubled(Holding)).unwrap_or(-4)
    );
    on Guess => happens Guessed(Bonus(0).unwrap_or(Bonus(Holding)));
}

#[test]
fn an_unset_key_is_covered() {
    use armoury::*;
    for mut world in worlds::<Domain>() {
        for item in 1..9 {
            world.set(Bonus(item), i32::from(item) * 10);
        }
        world.happens(Strike);
        assert!(tick(&mut world).contains("Dealt(-1, -2, -3, -4)@0"));
        assert_eq!((world.holds(Plain), world.holds(Magic)), (true, false));

        world.set(Holding, 3);
        world.happens(Strike);
        assert!(tick(&mut world).contains("Dealt(30, -2, 40, 60)@1"));
        assert_eq!((world.holds(Plain), world.holds(Magic)), (false, true));

        world.set(Holding, 9);
        world.set(Upgrade(9), 2);
        world.happens(Strike);
        assert!(tick(&mut world).contains("Dealt(-1, 20, -3, -4)@2"));
        assert_eq!((world.holds(Plain), world.holds(Magic)), (true, false));
    }
}

#[test]
fn a_key_may_have_variables() {
    use armoury::*;
    for mut world in worlds::<Domain>() {
        for unit in 1..=3 {
            world.insert(Soldier(unit));
        }
        world.set(Wields(2), 5);
        world.set(Wields(3), 6);
        world.set(Bonus(6), 1);
        world.tick().unwrap();
        assert_eq!([1, 2, 3].map(|unit| world.holds(Unarmed(unit))), [true, true, false]);
        assert_eq!([1, 2, 3].map(|unit| world.holds(Armed(unit))), [false, false, true]);
    }
}

#[test]
fn the_fallback_itself_is_not_covered() {
    for mut world in worlds::<armoury::Domain>() {
        world.happens(armoury::Guess);
        assert_eq!(world.tick().unwrap_err().fault().kind(), FaultKind::Undefined);
    }
}

#[test]
fn a_fluent_in_the_value_of_a_definition_gives_its_key_to_the_conditions() {
    declare! {
        mod march;
        struct Pace { walk: i32 }
        input fluent Base(u32) -> Pace;
        input fluent Bonus(u32) -> i32;
        input fluent Slowed(u32);
        derived fluent Speed(u32) -> i32;
        derived fluent Label(u32) -> String;
        Speed(unit) = (Base(unit).walk * 2).max(1) + Bonus(unit).unwrap_or(0) if !Slowed(unit), unit < 9;
        Label(unit) = format!("{}", Speed(unit)) if unit != 1;
    }
    use march::*;
    for mut world in worlds::<Domain>() {
        world.sync([1, 2, 3, 9].map(|unit| (Base(unit), Pace { walk: 5 })));
        world.sync([(Bonus(3), 1), (Bonus(4), 1)]);
        world.insert(Slowed(2));
        world.tick().unwrap();
        assert_eq!(Vec::from_iter(world.iter::<Speed>()), [(Speed(1), 10), (Speed(3), 11)]);
        assert_eq!(Vec::from_iter(world.iter::<Label>()), [(Label(3), "11".to_owned())]);
        assert!(world.why_not(Speed(2)).to_string().contains("`!Slowed(unit)` fails"), "{}", world.why_not(Speed(2)));
        let why = world.why(Speed(1));
        assert_eq!(why.causes().filter(|cause| cause.fact().starts_with("Base(1)")).count(), 1, "{why}");
    }
}

#[test]
fn as_a_condition_a_fluent_with_a_bool_is_its_value() {
    declare! {
        mod lamp;
        input fluent Lit -> bool;
        derived fluent Bright;
        derived fluent Dark;
        Bright if Lit;
        Dark if !Lit;
    }
    for mut world in worlds::<lamp::Domain>() {
        assert_eq!(tick(&mut world), "+Dark@0");
        world.set(lamp::Lit, false);
        assert_eq!(tick(&mut world), "");
        world.set(lamp::Lit, true);
        assert_eq!(tick(&mut world), "+Bright@2, -Dark@2");
    }
}
