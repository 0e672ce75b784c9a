//! Cases in which a search could give a wrong answer without a word.

use dec_runtime::{AnyEvents, FaultKind, Limits};

use super::played;

#[test]
fn a_cached_guess_reads_the_world_that_is_searched() {
    dec_runtime::declare! {
        mod d;
        type Cell = 0..=9;
        fluent Hero -> Cell;
        input fluent Chest -> Cell;
        input event Go(Cell);
        on Go(c) => Hero = c;
        search Place {
            choose initially 1 { Chest = c if c in Cell, c == Hero + 3 };
            choose 0..=1 { Go(c) if c in Cell };
        }
    }
    let mut world = d::World::new();
    for cell in [1, 5, 1, 5] {
        world.happens(d::Go(cell));
        world.tick().unwrap();
        assert_eq!(played(&world, d::Place, Limits::steps(0..=0)).1.get(d::Chest), Some(cell + 3));
    }
}

fn inverse(x: i32) -> i32 {
    100 / x
}

#[test]
fn a_panic_rules_out_only_the_histories_that_reach_it() {
    dec_runtime::declare! {
        mod tank;
        extern fn inverse(i32) -> i32 = inverse;
        fluent Fuel -> i32;
        derived fluent Low;
        input event Fill;
        initially Fuel = 2;
        when true => Fuel -= 1;
        on Fill => Fuel += 2;
        Low if inverse(Fuel) > 50;
        search Last { choose 0..=1 { Fill }; goal now == 4; minimize count { Fill }; }
    }
    let world = tank::World::new();
    assert_eq!(played(&world, tank::Last, Limits::steps(0..=9)).0.cost(), [2]);
    let (fault, _) = world.find_fault(AnyEvents, Limits::steps(0..=5)).unwrap().unwrap();
    assert_eq!(fault.kind(), FaultKind::Panic);
}

#[test]
fn a_seed_gives_equal_worlds_one_plan_however_they_came_about() {
    dec_runtime::declare! {
        mod d;
        input fluent Target(String);
        input event Shoot(String);
        search Any { choose 1 { Shoot(t) if Target(t) }; }
    }
    let worlds = [["a", "b", "c"], ["c", "a", "b"]].map(|names| {
        let mut world = d::World::new();
        names.into_iter().for_each(|name| world.insert(d::Target(name.into())));
        world.tick().map(|_| world).unwrap()
    });
    for seed in 0..10 {
        let [first, second] =
            worlds.each_ref().map(|world| super::outcome(world, d::Any, Limits::steps(1..=1).seed(seed)));
        assert!(first == second && first.contains("Shoot"), "{first} {second}");
    }
}
