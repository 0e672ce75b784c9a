//! Corners of the language, where two constructs meet.

use dec_runtime::declare;

use crate::support::{advance, tick, worlds};

fn spots() -> Vec<i32> {
    vec![1, 2, 3]
}

#[test]
fn fresh_gives_each_binding_an_id_wherever_it_stands() {
    declare! {
        mod d;
        extern fn spots() -> Vec<i32> = spots;
        output event Made(u64);
        at 0 if let id = fresh(), _ in spots() => happens Made(id);
    }
    worlds::<d::Domain>().for_each(|mut world| assert_eq!(world.tick().unwrap().iter().len(), 3));
}

#[test]
fn the_right_of_a_bool_operator_cannot_fault_once_the_left_has_decided() {
    declare! {
        mod d;
        input fluent Hp -> i32;
        input event Go(i32);
        output event Said(bool, bool);
        on Go(x) => happens Said(Hp.is_some() && Hp > 5, x == 0 || (100 / x, 1) > (5, 0));
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Go(0));
        assert_eq!(tick(&mut world), "Said(false, true)@0");
        world.set(d::Hp, 9);
        world.happens(d::Go(50));
        assert_eq!(tick(&mut world), "Said(true, false)@1");
    }
}

#[test]
fn a_law_restarts_a_trajectory_that_picks_its_value() {
    declare! {
        mod d;
        kinetic fluent On;
        fluent Height -> i64;
        initially On, Height = 0;
        during On from Height == h => pick { speed in 1..=1 => Height = h + speed as i64 * elapsed };
        at 1 => Height = 100;
    }
    for mut world in worlds::<d::Domain>() {
        assert!(advance(&mut world, 3).ends_with("Height: 1 -> 100@2, Height: 100 -> 101@3"));
    }
}

#[test]
fn releasing_a_key_outside_its_range_lets_no_definition_give_that_row() {
    declare! {
        mod d;
        type Slot = 0..=3;
        fluent Open(Slot);
        input event Free(i32);
        on Free(n) => releases Open(n);
        Open(n) if n in 0..9;
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Free(3));
        world.happens(d::Free(4));
        assert_eq!(tick(&mut world), "+Open(3)@1");
    }
}

#[cfg(feature = "serde")]
#[test]
fn ending_a_key_outside_its_range_later_leaves_a_save_that_loads() {
    declare! {
        mod d;
        type Slot = 0..=3;
        fluent Open(Slot);
        input event Close(i32);
        initially Open(3);
        on Close(n) => terminates Open(n) after 5;
    }
    let mut world = d::World::new();
    world.happens(d::Close(3));
    world.happens(d::Close(4));
    world.tick().unwrap();
    let mut loaded: d::World = serde_json::from_str(&serde_json::to_string(&world).unwrap()).unwrap();
    assert_eq!(advance(&mut loaded, 9), "-Open(3)@5");
}

#[test]
fn a_row_that_loses_one_reason_as_it_gains_another_from_its_own_table_stays() {
    declare! {
        mod d;
        enum Color { Red, Blue }
        input fluent Switch(Color);
        derived fluent Lit(Color);
        Lit(Blue) if !Lit(Red);
        Lit(color) if Switch(color);
    }
    for order in [[d::Color::Red, d::Color::Blue], [d::Color::Blue, d::Color::Red]] {
        for mut world in worlds::<d::Domain>() {
            for color in order {
                world.insert(d::Switch(color));
            }
            assert_eq!(tick(&mut world), "+Lit(Red)@0, +Lit(Blue)@0");
            for color in order {
                world.remove(d::Switch(color));
            }
            assert_eq!(tick(&mut world), "-Lit(Red)@1");
        }
    }
}

#[test]
fn a_kinetic_fluent_with_definitions_can_be_read_and_printed() {
    declare! {
        mod d;
        kinetic fluent Speed -> i32;
        initially Speed = 1;
        at 0 => releases Speed;
        Speed = 7;
    }
    for mut world in worlds::<d::Domain>() {
        assert_eq!(format!("{world:?}"), "World { now: 0, holds: [Speed = 1] }");
        let start = world.checkpoint();
        world.tick().unwrap();
        assert_eq!(world.get(d::Speed), Some(7));
        world.rollback(start).unwrap();
        assert_eq!(world.get(d::Speed), Some(1));
    }
}

#[derive(Clone, Debug, PartialEq, dec_runtime::Value)]
struct Id(u32);

impl Id {
    const WIDTH: usize = 16;
}

#[test]
fn the_games_own_names_do_not_reach_generated_code() {
    declare! {
        mod d;
        const at: i64 = 1;
        extern type Id = Id;
        enum Side { WIDTH, Other(i32) }
        fluent Size(Id, Side) -> u64;
        input event Put(Id, Side, u64);
        on Put(id, side, size) => Size(id, side) = size after at;
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Put(Id(1), d::Side::WIDTH, Id::WIDTH as u64));
        assert_eq!(tick(&mut world), "Size(Id(1), WIDTH): unset -> 16@1");
    }
}
