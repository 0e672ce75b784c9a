//! `age`, `ago`, `times`, totals over a window, and windows over a group.

use dec_runtime::declare;

use crate::support::{advance, worlds};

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
