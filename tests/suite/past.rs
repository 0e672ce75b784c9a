//! `age`, `ago`, `times`, totals over a window, and windows over a group.

use dec_runtime::declare;

use crate::support::{EVALUATORS, advance, worlds};

declare! {
    pub mod watch;
    input fluent Mood(u8) -> char;
    input fluent Near(u8, u8);
    input fluent Armed(u8);
    input event Hit(u8, i32);
    derived fluent Age -> Time;
    derived fluent Ago -> Time;
    derived fluent Times -> (i32, i32);
    derived fluent Damage -> (i32, i32);
    derived fluent Wary(u8);
    derived fluent Besieged(u8);
    Age = age(Mood(0));
    Ago = ago(Hit(0, _));
    Times = (times(3, Hit(0, _)), times(3, Mood(0) == 'a'));
    Damage = (sum within(3) { points: Hit(0, points) }, count within(3) { Hit(0, _) });
    Wary(unit) if within(2) (Near(unit, other), Armed(other));
    Besieged(unit) if throughout(2) (Near(unit, _), !Armed(unit));
}
use watch::*;

/// What `read` gives after each of eight ticks, before each of which `send` runs.
fn series<T: PartialEq + std::fmt::Debug>(send: fn(&mut World, i64), read: fn(&World) -> T) -> Vec<T> {
    let play = |mut world: World| {
        let step = |now| {
            send(&mut world, now);
            world.tick().unwrap();
            read(&world)
        };
        Vec::from_iter((0..8).map(step))
    };
    let mut all: Vec<Vec<T>> = worlds().map(play).collect();
    assert!(all.iter().all(|series| *series == all[0]), "{all:?}");
    all.swap_remove(0)
}

fn moods(world: &mut World, now: i64) {
    match now {
        1 => world.set(Mood(0), 'a'),
        5 => world.set(Mood(0), 'b'),
        7 => world.remove(Mood(0)),
        _ => {}
    }
}

fn hits(world: &mut World, now: i64) {
    match now {
        1 => [4, 6].into_iter().for_each(|points| world.happens(Hit(0, points))),
        2 => world.happens(Hit(0, 4)),
        _ => world.happens(Hit(1, 9)),
    }
}

#[test]
fn age_starts_again_with_each_value() {
    assert_eq!(
        series(moods, |world| world.get(Age)),
        [None, Some(1), Some(2), Some(3), Some(4), Some(1), Some(2), None]
    );
}

#[test]
fn ago_counts_from_the_last_time() {
    assert_eq!(
        series(hits, |world| world.get(Ago)),
        [None, Some(1), Some(1), Some(2), Some(3), Some(4), Some(5), Some(6)]
    );
}

#[test]
fn times_counts_instants() {
    assert_eq!(series(hits, |world| world.get(Times).unwrap().0), [0, 1, 2, 2, 1, 0, 0, 0]);
    assert_eq!(series(moods, |world| world.get(Times).unwrap().1), [0, 1, 2, 3, 3, 2, 1, 0]);
}

#[test]
fn equal_hits_at_different_instants_each_count() {
    assert_eq!(
        series(hits, |world| world.get(Damage).unwrap())[..6],
        [(0, 0), (10, 2), (14, 3), (14, 3), (4, 1), (0, 0)]
    );
}

#[test]
fn the_conditions_of_a_group_must_hold_at_one_instant() {
    let send = |world: &mut World, now| match now {
        0 => world.insert(Near(0, 1)),
        1 => {
            world.remove(Near(0, 1));
            world.insert(Armed(1));
        }
        3 => world.insert(Near(0, 1)),
        4 => world.remove(Armed(1)),
        _ => {}
    };
    assert_eq!(series(send, |world| u8::from(world.holds(Wary(0)))), [0, 0, 0, 1, 1, 0, 0, 0]);
}

#[test]
fn a_wildcard_in_a_group_may_stand_for_another_row_at_each_instant() {
    let send = |world: &mut World, now| {
        world.sync([Near(0, now as u8)]);
        world.sync((now == 4).then_some(Armed(0)));
    };
    assert_eq!(series(send, |world| u8::from(world.holds(Besieged(0)))), [0, 1, 1, 1, 0, 0, 1, 1]);
}

#[test]
fn the_past_breaks_cycles_and_waits_for_free() {
    declare! {
        mod d;
        derived fluent Ready;
        derived fluent Bored;
        derived fluent Tired;
        input fluent Running;
        output event Fire;
        const LONG: Time = 1_000_000_000;
        Ready if ago(Fire).unwrap_or(LONG) >= LONG;
        when Ready => happens Fire;
        Bored if age(Running) > LONG;
        Tired if times(LONG, Running) >= 600_000_000;
    }
    let mut world = d::World::new();
    world.insert(d::Running);
    assert_eq!(
        advance(&mut world, 1_500_000_000),
        "+Ready@0, Fire@0, -Ready@1, +Tired@600000000, +Ready@1000000000, Fire@1000000000, -Ready@1000000001, +Bored@1000000001"
    );
}

#[test]
fn conditions_that_name_other_fields_or_captures_have_other_memories() {
    declare! {
        mod d;
        struct Pos { x: i32, y: i32 }
        input event At(Pos);
        input event Pair(i32, i32);
        derived fluent Column(i32);
        derived fluent Row(i32);
        derived fluent First(i32, i32);
        derived fluent Second(i32, i32);
        Column(x) if ago(At(Pos { x, .. })) < 9;
        Row(y) if ago(At(Pos { y, .. })) < 9;
        First(a, b) if within(9) (Pair(a, b), format!("{a}") == "1");
        Second(b, a) if within(9) (Pair(b, a), format!("{a}") == "1");
    }
    for mut world in worlds() {
        world.happens(d::At(d::Pos { x: 1, y: 2 }));
        world.happens(d::Pair(1, 2));
        assert_eq!(advance(&mut world, 3), "+Column(1)@1, +Row(2)@1, +First(1, 2)@1");
    }
}

#[test]
fn conditions_with_variables_of_other_types_have_other_memories() {
    declare! {
        mod d;
        enum Cat { Tom, Felix }
        enum Dog { Rex }
        type Pet = Cat | Dog;
        input fluent Fed(Pet);
        derived fluent Any(Pet);
        derived fluent Cold(Cat);
        derived fluent Hungry(Dog);
        Any(p) if p in Pet, times(5, !Fed(p)) >= 2;
        Cold(p) if p in Cat, times(5, !Fed(p)) >= 2;
        Hungry(p) if p in Dog, times(5, !Fed(p)) >= 2;
    }
    for mut world in worlds() {
        world.insert(d::Fed(d::Cat::Tom.into()));
        world.advance(4).unwrap();
        assert_eq!(world.iter::<d::Any>().count(), 2);
        assert_eq!(Vec::from_iter(world.iter::<d::Cold>()), [d::Cold(d::Cat::Felix)]);
        assert!(world.holds(d::Hungry(d::Dog::Rex)));
    }
}

#[test]
fn the_rows_of_build_at_have_always_held() {
    declare! {
        mod d;
        input fluent Lit;
        input fluent Dry;
        derived fluent Steady;
        derived fluent Recent;
        derived fluent Nested;
        derived fluent Times -> i32;
        derived fluent Wide -> i64;
        derived fluent Age -> i64;
        derived fluent Ago -> i64;
        Steady if throughout(500) (Lit, Dry);
        Recent if within(5) (Lit, Dry);
        Nested if throughout(9) (Steady, Recent);
        Times = times(10, Lit);
        Wide = sum within(10) { 2i64: Lit };
        Age = age(Lit);
        Ago = ago(Lit);
    }
    for &evaluator in EVALUATORS {
        let level = d::World::builder().evaluator(evaluator).initially(d::Lit).initially(d::Dry);
        let mut world = level.build_at(100).unwrap();
        assert!(world.holds(d::Steady) && world.holds(d::Recent) && world.holds(d::Nested));
        assert_eq!((world.get(d::Times), world.get(d::Wide)), (Some(10), Some(20)));
        assert_eq!((world.get(d::Age), world.get(d::Ago)), (Some(100), Some(1)));
        assert_eq!(advance(&mut world, 1), "Age: 100 -> 101@101");

        world.remove(d::Lit);
        world.advance(4).unwrap();
        assert_eq!((world.get(d::Times), world.get(d::Wide)), (Some(6), Some(12)));
        assert!(world.holds(d::Recent) && !world.holds(d::Steady));
    }
}

#[test]
fn no_law_has_fired_before_build_at() {
    declare! {
        mod d;
        input fluent Ready;
        output event Fire;
        derived fluent HasFired;
        derived fluent Calm;
        when Ready => happens Fire;
        HasFired if ago(Fire) > 0;
        Calm if within(5) (Ready, !Fire);
    }
    let world = d::World::builder().initially(d::Ready).build_at(100).unwrap();
    assert!(world.holds(d::Calm) && !world.holds(d::HasFired));
}
