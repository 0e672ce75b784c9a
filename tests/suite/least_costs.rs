//! Least and greatest values that are defined through themselves, and all that must work with them.

use dec_runtime::{FaultKind, declare};

use crate::support::{tick, worlds};

declare! {
    mod map;
    input fluent Road(u8, u8) -> i32;
    #[on_conflict(min)]
    derived fluent Dist(u8) -> i32;
    Dist(0) = 0;
    Dist(b) = Dist(a) + Road(a, b);
}
const RECURSIVE_LINE: u32 = 13;

fn with_roads(mut world: map::World) -> map::World {
    for (from, to, length) in [(0, 1, 2), (1, 0, 2), (1, 2, 3), (0, 2, 9), (2, 3, 0), (3, 2, 0)] {
        world.set(map::Road(from, to), length);
    }
    world.tick().unwrap();
    world
}

#[test]
fn distances_follow_their_roads() {
    for mut world in worlds().map(with_roads) {
        assert_eq!([1, 2, 3].map(|town| world.get(map::Dist(town))), [Some(2), Some(5), Some(5)]);
        world.set(map::Road(1, 2), 20);
        assert_eq!(tick(&mut world), "Dist(2): 5 -> 9@1, Dist(3): 5 -> 9@1");
        world.set(map::Road(1, 3), -1);
        assert_eq!(tick(&mut world), "Dist(2): 9 -> 1@2, Dist(3): 9 -> 1@2");
        // The last two towns must not hold each other up.
        world.remove(map::Road(0, 1));
        world.remove(map::Road(0, 2));
        tick(&mut world);
        assert_eq!(world.iter::<map::Dist>().len(), 1);
    }
}

#[test]
fn a_cycle_that_improves_for_ever_is_a_fault_that_names_its_rule() {
    for mut world in worlds().map(with_roads) {
        world.set_budget(100_000);
        world.set(map::Road(3, 2), -1);
        let error = world.tick().unwrap_err();
        assert_eq!(error.fault().kind(), FaultKind::Budget);
        assert_eq!(error.fault().rules().iter().map(|rule| rule.line()).collect::<Vec<_>>(), [RECURSIVE_LINE]);
        assert_eq!(world.get(map::Dist(3)), Some(5));
        world.set(map::Road(0, 3), 1);
        assert_eq!(tick(&mut world), "Dist(2): 5 -> 1@1, Dist(3): 5 -> 1@1");
    }
}

#[test]
fn so_is_one_that_stops_improving_at_a_limit() {
    declare! {
        mod slide;
        input fluent Go;
        #[on_conflict(min)]
        derived fluent Level -> i32;
        Level = 5 if Go;
        Level = (Level - 1).max(0);
    }
    for mut world in worlds::<slide::Domain>() {
        world.insert(slide::Go);
        assert!(world.tick().unwrap_err().to_string().contains("a value of `Level` improves on itself"));
    }
}

#[test]
fn why_gives_the_best_way() {
    for world in worlds().map(with_roads) {
        let text = world.why(map::Dist(3)).to_string();
        let roads: Vec<bool> =
            ["(0, 1)", "(1, 2)", "(2, 3)", "(0, 2)", "(3, 2)"].map(|road| text.contains(&format!("Road{road}"))).into();
        assert_eq!(roads, [true, true, true, false, false], "{text}");
    }
}

#[test]
fn a_rollback_brings_the_old_values_back() {
    for mut world in worlds().map(with_roads) {
        let checkpoint = world.checkpoint();
        world.set(map::Road(0, 3), 1);
        world.tick().unwrap();
        world.rollback(checkpoint).unwrap();
        assert_eq!(world.get(map::Dist(2)), Some(5));
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_load_works_them_out_again() {
    let world = with_roads(map::World::new());
    assert_eq!(map::World::load(&world.save().unwrap()).unwrap().get(map::Dist(3)), Some(5));
}

declare! {
    mod cave;
    type Glow = 0..=9;
    fluent Open(i32);
    input event Dig(i32);
    #[on_conflict(max)]
    derived fluent Light(i32) -> Glow;
    initially Open(1), one_of { 0.25 => Open(2); };
    on Dig(cell) => initiates Open(cell);
    Light(0) = 9;
    Light(cell) = glow - 3 if Open(cell), step in [-1, 1], Light(cell + step) == glow, glow >= 3;
}

#[test]
fn a_belief_has_them_in_each_state() {
    let belief = cave::World::builder().belief().unwrap();
    assert_eq!(belief.probability(|state| state.get(cave::Light(2)) == Some(3)), 0.25);
}

#[cfg(feature = "clingo")]
#[test]
fn a_search_that_could_sway_them_is_refused() {
    declare! {
        mod digging;
        fluent Open(i32);
        input event Dig(i32);
        #[on_conflict(min)]
        derived fluent Depth(i32) -> i32;
        on Dig(cell) => initiates Open(cell);
        Depth(0) = 0;
        Depth(cell) = Depth(cell - 1) + 1 if Open(cell);
        search Deep {
            choose 0..=1 { Dig(cell) if cell in 1..3 };
            goal Depth(2) == 2;
        }
    }
    let error = digging::World::new().solve(digging::Deep, dec_runtime::Limits::steps(0..=3)).unwrap_err();
    assert!(error.to_string().contains("defines a least or greatest value through itself"), "{error}");
}

#[cfg(feature = "clingo")]
#[test]
fn stock_clingo_agrees() {
    let narrative =
        "given(road(0,1,2),0,9). given(road(1,0,2),0,9). given(road(1,2,3),0,9). given(road(0,2,9),0,9). horizon(0).";
    let mut atoms = crate::support::stock_clingo(map::ASP, narrative);
    atoms.sort();
    assert_eq!(atoms, ["starts(dist(0,0),0)", "starts(dist(1,2),0)", "starts(dist(2,5),0)"]);
}
