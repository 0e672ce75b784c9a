//! `extern const` and `extern ref`.

use std::sync::Arc;

use dec_runtime::declare;

use crate::support::{advance, tick, worlds};

const REACH: i32 = 2;
const IS_HARD: bool = true;

pub struct Terrain {
    heights: Vec<i32>,
}

fn height(cell: i32, terrain: &Terrain) -> i32 {
    terrain.heights[cell as usize]
}

pub fn terrain(heights: &[i32]) -> Arc<Terrain> {
    Arc::new(Terrain { heights: heights.to_vec() })
}

// Fuchs's functions that see the scene: the rules ask the game's own map, and do not pass it.
declare! {
    pub mod scene;
    extern const REACH: i32 = self::REACH;
    extern const IS_HARD: bool = self::IS_HARD;
    extern ref Terrain = self::Terrain;
    extern fn height(cell: i32, terrain: &Terrain) -> i32 = height;
    derived fluent High(i32);
    fluent Climbed -> i32;
    input event Climb(i32);
    input event Wait;
    output event Rested;
    fn cost(height: i32) -> i32 { if IS_HARD { height * REACH } else { height } }
    High(cell) if cell in 0..=REACH, height(cell) > 5;
    on Climb(cell) => Climbed += cost(height(cell));
    on Wait => happens Rested after REACH as Time;
    include "data/empty.dec";
}
use scene::{Climb, Climbed, Domain, High, Wait, World};

#[test]
fn the_games_constants_are_values() {
    assert_eq!(scene::REACH, 2);
    for mut world in worlds::<Domain>() {
        world.lend(terrain(&[1, 7, 2]));
        world.happens(Climb(1));
        world.happens(Wait);
        assert_eq!(advance(&mut world, 3), "+High(1)@0, Climbed: unset -> 14@1, Rested@2");
    }
}

#[test]
fn calls_have_no_value_until_it_is_lent_and_follow_each_new_one() {
    for mut world in worlds::<Domain>() {
        assert_eq!(tick(&mut world), "");
        world.happens(Climb(0));
        assert!(world.tick().unwrap_err().to_string().contains("unset"));
        world.lend(terrain(&[9, 0, 0]));
        assert_eq!(tick(&mut world), "+High(0)@1");
        world.lend(terrain(&[0, 0, 9]));
        assert_eq!(tick(&mut world), "-High(0)@2, +High(2)@2");
    }
    assert!(World::builder().lend(terrain(&[9, 0, 0])).build().unwrap().holds(High(0)));
    let world = World::builder().lend(terrain(&[9, 0, 0])).build().unwrap();
    assert_eq!(format!("{world:?}"), "World { now: 0, holds: [High(0)] }");
}

#[test]
fn a_rollback_restores_the_loan_and_one_that_is_over_is_dropped() {
    let first = terrain(&[9, 0, 0]);
    let mut world = World::new();
    world.lend(first.clone());
    world.tick().unwrap();
    let mut forgetful = world.clone();
    let (checkpoint, checksum) = (world.checkpoint(), world.checksum());
    for world in [&mut world, &mut forgetful] {
        world.lend(terrain(&[1, 0, 9]));
        world.advance(3).unwrap();
    }
    assert_eq!(world.checksum(), forgetful.checksum());
    world.rollback(checkpoint).unwrap();
    assert_eq!(world.checksum(), checksum);
    world.happens(Climb(0));
    world.tick().unwrap();
    assert_eq!((world.get(Climbed), world.holds(High(0))), (Some(18), true));
    drop(world);
    assert_eq!(Arc::strong_count(&first), 1, "the other world is still there");
    assert!(forgetful.holds(High(2)));
}

#[cfg(feature = "serde")]
#[test]
fn a_save_leaves_the_loan_out() {
    let mut world = World::builder().lend(terrain(&[9, 0, 0])).build().unwrap();
    world.tick().unwrap();
    world.lend(terrain(&[9, 9, 0]));
    let mut loaded = World::load(&world.save().unwrap()).unwrap();
    assert_eq!(tick(&mut loaded), "");
    assert!(!loaded.holds(High(0)));
    loaded.lend(terrain(&[9, 0, 0]));
    assert_eq!(tick(&mut loaded), "+High(0)@2");
}

#[cfg(feature = "reload")]
#[test]
fn a_reload_keeps_the_loan() {
    let mut world = World::builder().lend(terrain(&[9, 0, 3])).build().unwrap();
    world.tick().unwrap();
    let files = dec_runtime::RuleFiles::new().replace("empty.dec", "High(7) if height(2) == 3;");
    assert_eq!(crate::support::show(&world.reload_from(&files).unwrap()), "+High(7)@1");
    world.lend(terrain(&[0, 0, 0]));
    world.reload_from(&files).unwrap();
    assert_eq!(tick(&mut world), "-High(0)@1, -High(7)@1");
}

#[test]
fn why_calls_with_the_loan_and_a_belief_refuses_it() {
    let mut world = World::builder().lend(terrain(&[9, 0, 0])).build().unwrap();
    world.tick().unwrap();
    let why = world.why(High(0)).to_string();
    assert!(why.contains("High(0)") && why.contains("externs.rs"), "{why}");
    assert!(World::builder().belief().unwrap_err().to_string().contains("cannot hold an `extern ref`"));
}

#[test]
fn a_domain_in_a_function_sees_that_functions_items() {
    const LAST: u32 = 3;
    fn is_odd(number: u32) -> bool {
        number % 2 == 1
    }
    declare! {
        mod d;
        extern const LAST: u32 = LAST;
        extern fn is_odd(u32) -> bool = is_odd;
        derived fluent Odd(u32);
        Odd(number) if number in 0..=LAST, is_odd(number);
    }
    assert_eq!(Vec::from_iter(d::World::new().iter::<d::Odd>()), [d::Odd(1), d::Odd(3)]);
}
