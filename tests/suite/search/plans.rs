//! The planning problems of Lee's thesis, with their published answers.

#[path = "../../workloads/blocks.rs"]
pub mod blocks;

use blocks::rules::{Move, Place, Stack, Under};
use dec_runtime::Limits;

use super::{all, outcome, played};

#[test]
fn the_monkey_gets_the_bananas_in_four_steps() {
    dec_runtime::declare! {
        mod d;
        enum Thing { Monkey, Bananas, Box }
        fluent At(Thing) -> i32;
        fluent OnBox;
        fluent HasBananas;
        input event Walk(i32);
        input event Push(i32);
        input event ClimbOn;
        input event ClimbOff;
        input event Grasp;
        initially At(Monkey) = 1, At(Bananas) = 2, At(Box) = 3;
        Walk(to) requires !OnBox, At(Monkey) != to;
        Push(to) requires !OnBox, At(Monkey) == At(Box), At(Box) != to;
        ClimbOn requires !OnBox, At(Monkey) == At(Box);
        ClimbOff requires OnBox;
        Grasp requires OnBox, !HasBananas, At(Monkey) == At(Bananas);
        on Walk(to) => At(Monkey) = to;
        on Push(to) => At(Box) = to, happens Walk(to);
        on ClimbOn => initiates OnBox;
        on ClimbOff => terminates OnBox;
        on Grasp => initiates HasBananas;
        search Eat {
            choose 0..=1 { Walk(to) if to in 1..=3; Push(to) if to in 1..=3; ClimbOn; ClimbOff; Grasp };
            goal HasBananas;
        }
    }
    let (plan, end) = played(&d::World::new(), d::Eat, Limits::steps(0..=10));
    assert_eq!(format!("{:?}", plan.narrative()), "{0: [Walk(3)], 1: [Push(2)], 2: [ClimbOn], 3: [Grasp]}");
    assert!(end.holds(d::HasBananas));
}

fn stacked(problem: [&str; 2], limits: Limits) -> (u32, usize) {
    let (plan, end) = played(&blocks::world(problem), Stack, limits);
    for (block, below) in blocks::supports(problem[1]) {
        assert!(below.is_none_or(|below| end.get(Under(block)) == Some(Place::On(below))), "{end:?}");
    }
    assert_eq!(plan.cost(), [plan.events::<Move>().count() as i64]);
    (plan.steps(), plan.events::<Move>().count())
}

#[test]
fn two_towers_turn_over_in_two_steps() {
    assert_eq!(stacked(["ba dc", "ab cd"], Limits::steps(0..=10)), (2, 4));
}

#[test]
fn large_c_trades_steps_for_moves() {
    assert_eq!(outcome(&blocks::world(blocks::LARGE_C), Stack, Limits::steps(7..=7)), "NoPlan");
    for (steps, moves) in [(8, 18), (9, 16), (10, 15), (13, 14)] {
        assert_eq!(stacked(blocks::LARGE_C, Limits::steps(steps..=steps)), (steps, moves));
    }
}

#[test]
fn six_dollars_buy_two_newspapers_and_a_magazine() {
    dec_runtime::declare! {
        mod d;
        enum Item { Newspaper, Magazine }
        type Amount = 0..=7;
        relation Price(Item) -> Amount;
        fluent Money -> Amount;
        fluent Has(Item) -> Amount;
        input event Buy(Item, Amount);
        Price(Newspaper) = 1;
        Price(Magazine) = 3;
        initially Money = 6;
        on Buy(item, n) => Has(item) += n, Money -= n * Price(item);
        search Shop(newspapers: Amount, magazines: Amount) {
            choose 0..=1 { Buy(item, n) if n in Amount } if item in Item;
            goal Has(Newspaper) == newspapers, Has(Magazine) == magazines;
        }
    }
    assert_eq!(played(&d::World::new(), d::Shop(2, 1), Limits::steps(1..=1)).1.get(d::Money), Some(1));
    assert_eq!(outcome(&d::World::new(), d::Shop(1, 2), Limits::steps(1..=1)), "NoPlan");
}

#[test]
fn the_spacecraft_has_nine_ways() {
    dec_runtime::declare! {
        mod d;
        enum Axis { X, Y, Z }
        type Integer = -7..=7;
        relation Thrust(Axis) -> i32;
        fluent Position(Axis) -> Integer;
        fluent Velocity(Axis) -> Integer;
        input event Fire(jet: i32, Axis, force: i32);
        initially Position(X) = -1, Position(Y) = 0, Position(Z) = 1, Velocity(X) = 0, Velocity(Y) = 1, Velocity(Z) = 1;
        Thrust(axis) = sum { force: Fire(_, axis, force) } if axis in Axis;
        on Fire(_, axis, force) => Velocity(axis) += force;
        when Thrust(axis) == thrust => Position(axis) += Velocity(axis) + thrust / 2;
        never Thrust(_) == thrust, thrust % 2 != 0;
        search Fly {
            choose 1 { Fire(jet, axis, force) if force in -2..=2 } if jet in 1..=2, axis in Axis;
            goal Position(X) == 0, Position(Y) == 3, Position(Z) == 1;
        }
    }
    let plans = all(&d::World::new(), d::Fly, Limits::steps(1..=1));
    assert_eq!(plans.len(), 9);
    for plan in plans {
        let mut world = d::World::new();
        world.follow(&plan);
        world.tick().unwrap();
        let positions: Vec<i32> = world.iter::<d::Position>().map(|(_, value)| value).collect();
        assert_eq!(
            (positions, world.iter::<d::Velocity>().map(|(_, value)| value).collect()),
            (vec![0, 3, 1], vec![2, 5, -1])
        );
    }
}
