//! `random`, `pick` of several or by weight, and `assign`.

use std::collections::BTreeMap;

use dec_runtime::{FaultKind, declare};

use crate::support::{tick, worlds};

declare! {
    pub mod dice;
    type Card = 0..=4;
    relation Rarity(Card) -> u8;
    output event Drew(u8, u64);
    output event Dealt(Card);
    input event Roll(u8);
    input event Deal(i32);
    input event Loot(i32);
    Rarity(0) = 6;
    Rarity(1) = 3;
    Rarity(2) = 1;
    Rarity(3) = 0;
    on Roll(0) => happens Drew(0, random(1..=6));
    on Roll(1) => happens Drew(1, random(1..3) * 10 + random(1..3));
    on Roll(2) => happens Drew(2, random(0..u64::MAX / 3 * 2) / (u64::MAX / 3));
    on Roll(3) if let roll = random(0..3), Rarity(roll) == rarity => happens Drew(3, rarity as u64);
    on Deal(hand) => pick hand { card in Card => happens Dealt(card) };
    on Loot(items) => pick items { Rarity(card) == w, weight w => happens Dealt(card) };
}
use dice::*;

const ROUNDS: usize = 6000;

/// Pearson's test of how often each frame comes, at a level at which a fair draw fails once in 100,000 times.
fn assert_fair(send: impl Fn(&mut World), chances: &[(String, f64)]) {
    let mut world = World::builder().seed(3).build().unwrap();
    let mut counts: BTreeMap<String, f64> = BTreeMap::new();
    for _ in 0..ROUNDS {
        send(&mut world);
        let frame = Vec::from_iter(world.tick().unwrap().iter().map(|change| change.to_string()));
        *counts.entry(frame.join(" ")).or_default() += 1.0;
    }
    assert_eq!(counts.len(), chances.len(), "{counts:?}");
    let deviation =
        |(frame, chance): &(String, f64)| (counts[frame] - chance * ROUNDS as f64).powi(2) / (chance * ROUNDS as f64);
    assert!(chances.iter().map(deviation).sum::<f64>() < 18.0 + 2.6 * (chances.len() - 1) as f64, "{counts:?}");
}

fn evenly(die: u8, numbers: &[u64]) -> Vec<(String, f64)> {
    numbers.iter().map(|number| (format!("Drew({die}, {number})"), 1.0 / numbers.len() as f64)).collect()
}

#[test]
fn random_integers_are_uniform_and_independent() {
    assert_fair(|world| world.happens(Roll(0)), &evenly(0, &[1, 2, 3, 4, 5, 6]));
    assert_fair(|world| world.happens(Roll(1)), &evenly(1, &[11, 12, 21, 22]));
    // 64 bits modulo this range would give its lower half twice as often.
    assert_fair(|world| world.happens(Roll(2)), &evenly(2, &[0, 1]));
}

#[test]
fn a_draw_is_made_once_however_its_result_is_used() {
    assert_fair(|world| world.happens(Roll(3)), &evenly(3, &[6, 3, 1]));
}

#[test]
fn random_floats_are_uniform() {
    declare! {
        mod d;
        fluent Drawn(i32) -> f32;
        initially Drawn(round) = random(-1.0..3.0) if round in 0..4000;
    }
    let mut quarters = [0; 4];
    for (_, drawn) in d::World::new().iter::<d::Drawn>() {
        quarters[(drawn + 1.0) as usize] += 1;
    }
    assert!(quarters.iter().all(|count| (880..1120).contains(count)), "{quarters:?}");
    let error = d::World::builder().belief().unwrap_err();
    assert!(error.to_string().contains("a float's draw"), "{error}");
}

#[test]
fn every_hand_is_as_likely_as_another() {
    let hands = (0..5).flat_map(|a| (a + 1..5).flat_map(move |b| (b + 1..5).map(move |c| (a, b, c))));
    let chances = Vec::from_iter(hands.map(|(a, b, c)| (format!("Dealt({a}) Dealt({b}) Dealt({c})"), 0.1)));
    assert_fair(|world| world.happens(Deal(3)), &chances);
}

#[test]
fn weights_are_followed() {
    let chances = [(0, 0.6), (1, 0.3), (2, 0.1)].map(|(card, chance)| (format!("Dealt({card})"), chance));
    assert_fair(|world| world.happens(Loot(1)), &chances);
    let pair = |(a, p): (u8, f64), (b, q): (u8, f64)| {
        (format!("Dealt({a}) Dealt({b})"), p * q / (1.0 - p) + q * p / (1.0 - q))
    };
    assert_fair(
        |world| world.happens(Loot(2)),
        &[pair((0, 0.6), (1, 0.3)), pair((0, 0.6), (2, 0.1)), pair((1, 0.3), (2, 0.1))],
    );
}

#[test]
fn a_pick_takes_all_if_there_are_fewer_and_the_evaluators_draw_alike() {
    let frames = Vec::from_iter(worlds::<Domain>().map(|mut world| {
        world.happens(Loot(9));
        world.happens(Deal(-1));
        assert_eq!(tick(&mut world), "Dealt(0)@0, Dealt(1)@0, Dealt(2)@0");
        (0..4).for_each(|die| world.happens(Roll(die)));
        world.happens(Deal(2));
        tick(&mut world)
    }));
    assert!(frames.iter().all(|frame| *frame == frames[0]), "{frames:?}");
}

#[test]
fn the_widest_range_takes_one_step_and_is_too_wide_for_a_belief() {
    declare! {
        mod d;
        fluent Id -> u64;
        input event Name;
        on Name => Id = random(0..u64::MAX);
    }
    for mut world in worlds::<d::Domain>() {
        world.set_budget(100);
        world.happens(d::Name);
        world.tick().unwrap();
        assert!(world.get(d::Id).is_some());
    }
    let mut belief = d::World::builder().belief().unwrap();
    belief.happens(d::Name);
    assert_eq!(belief.tick().unwrap_err().kind(), FaultKind::Budget);
}

#[test]
fn a_belief_weighs_every_outcome() {
    declare! {
        mod d;
        fluent Total -> i32;
        fluent Held(i32);
        fluent Prize -> i32;
        initially Total = random(1..=6) + random(1..=6);
        initially pick 2 { card in 0..5 => Held(card) };
        initially pick { prize in 1..=4, weight prize => Prize = prize };
    }
    let belief = d::World::builder().belief().unwrap();
    let chances = [
        (belief.probability(|state| state.get(d::Total) == Some(7)), 1.0 / 6.0),
        (belief.probability(|state| state.holds(d::Held(0)) && state.holds(d::Held(4))), 0.1),
        (belief.probability(|state| state.get(d::Prize) == Some(3)), 0.3),
    ];
    assert!(chances.iter().all(|(found, exact)| (found - exact).abs() < 1e-12), "{chances:?}");
}

#[test]
fn assign_is_greedy_and_uses_nothing_twice() {
    declare! {
        mod d;
        input fluent Skill(char, u8) -> f32;
        fluent Works(char) -> u8;
        fluent Claimed(u8) -> char;
        input event Muster;
        on Muster => assign (worker, job) by skill { Skill(worker, job) == skill => Works(worker) = job };
        on Muster => assign job { Skill(worker, job) => Claimed(job) = worker };
    }
    for mut world in worlds::<d::Domain>() {
        let skills = [('a', 1, 5.0), ('a', 2, 9.0), ('b', 2, 9.0), ('b', 1, 1.0), ('c', 1, 1.0), ('c', 2, 8.0)];
        world.sync(skills.map(|(worker, job, skill)| (d::Skill(worker, job), skill)));
        world.happens(d::Muster);
        assert_eq!(
            tick(&mut world).replace("@1", ""),
            "Works('a'): unset -> 2, Works('b'): unset -> 1, Claimed(1): unset -> 'a', Claimed(2): unset -> 'a'"
        );
    }
}
