//! `default`.

use dec_runtime::declare;

use crate::support::{advance, tick, worlds};

/// The monkey and the bananas, after Lee's account of C+. There the bananas stay where they are unless they are carried,
/// and the monkey follows the box only while it stands on it. Each is a default with exceptions.
#[test]
fn a_default_gives_way_to_any_other_value() {
    declare! {
        mod d;
        enum Thing { Monkey, Bananas, Crate }
        enum Place { Door, Window, Middle }
        enum Level { Floor, High }
        fluent Spot(Thing) -> Place;
        fluent OnCrate;
        fluent HasBananas;
        derived fluent Loc(Thing) -> Place;
        derived fluent Height(Thing) -> Level;
        input event Walk(Place);
        input event Push(Place);
        input event Climb;
        input event Grasp;

        initially Spot(Monkey) = Door, Spot(Crate) = Window, Spot(Bananas) = Middle;
        default Loc(thing) = Spot(thing);
        Loc(Bananas) = Spot(Monkey) if HasBananas;
        default Height(thing) = Floor if thing in Thing;
        Height(Bananas) = High if !HasBananas || OnCrate;
        Height(Monkey) = High if OnCrate;

        Push(_) requires Loc(Monkey) == Loc(Crate), !OnCrate;
        Climb requires Loc(Monkey) == Loc(Crate);
        Grasp requires Loc(Monkey) == Loc(Bananas), Height(Monkey) == Height(Bananas);
        on Walk(to) => Spot(Monkey) = to, terminates OnCrate;
        on Push(to) => Spot(Monkey) = to, Spot(Crate) = to;
        on Climb => initiates OnCrate;
        on Grasp => initiates HasBananas;

        search Feed {
            choose 0..=1 { Walk(to) if to in Place; Push(to) if to in Place; Climb; Grasp };
            goal Loc(Bananas) == Door, Height(Bananas) == Floor;
        }
    }
    use d::{Place::*, Thing::*};
    for mut world in worlds::<d::Domain>() {
        #[cfg(feature = "clingo")]
        for (steps, is_enough) in [(4, false), (5, true)] {
            let outcome = world.solve(d::Feed, dec_runtime::Limits::steps(steps..=steps)).unwrap();
            assert_eq!(matches!(outcome, dec_runtime::Outcome::Best(_)), is_enough, "{outcome:?}");
        }
        let moves: [fn(&mut d::World); 5] = [
            |world| world.happens(d::Walk(Window)),
            |world| world.happens(d::Push(Middle)),
            |world| world.happens(d::Climb),
            |world| world.happens(d::Grasp),
            |world| world.happens(d::Walk(Door)),
        ];
        for send in moves {
            assert_eq!(world.get(d::Loc(Bananas)), Some(Middle));
            assert_eq!(world.get(d::Height(Bananas)), Some(d::Level::High));
            send(&mut world);
            assert_eq!(world.tick().unwrap().rejected().len(), 0);
        }
        assert_eq!((world.get(d::Loc(Bananas)), world.get(d::Height(Bananas))), (Some(Door), Some(d::Level::Floor)));
    }
}

declare! {
    pub mod purse;
    fluent Gold(u8) -> u32;
    input fluent Start -> u32;
    input event Pay(u32);
    input event Owe(Time);
    input event Rob;
    input event Boost;
    default Gold(player) = Start.unwrap_or(10) if player in 0..1;
    on Pay(price) => Gold(0) -= price;
    on Owe(wait) => Gold(0) -= 1 after wait;
    on Rob => terminates Gold(0);
    on Boost => Gold(0) = 99 for 2;
}
use purse::*;

#[test]
fn a_stored_fluent_adds_from_its_default_and_goes_back_to_it() {
    for mut world in worlds::<Domain>() {
        world.happens(Pay(3));
        world.happens(Pay(4));
        assert_eq!(tick(&mut world), "Gold(0): unset -> 10@0, Gold(0): 10 -> 3@1");
        world.set(Start, 20);
        assert_eq!(tick(&mut world), "");
        world.happens(Rob);
        world.happens(Owe(3));
        assert_eq!(advance(&mut world, 4), "Gold(0): 3 -> 20@3, Gold(0): 20 -> 19@5");
        world.happens(Boost);
        assert_eq!(advance(&mut world, 4), "Gold(0): 19 -> 99@7, Gold(0): 99 -> 20@9");
    }
}

#[test]
fn a_sum_that_competes_with_a_value_starts_from_the_default() {
    dec_runtime::declare! {
        mod contest;
        #[on_conflict(max)]
        fluent High -> i32;
        #[on_conflict(min)]
        fluent Low -> i32;
        input event Both;
        input event Add;
        default High = 100;
        default Low = 100;
        on Both => High = 3, High += 1, Low = 3, Low += 1;
        on Add => High += 1, High += 2 for 9, Low += 1;
    }
    use contest::{Add, Both, High, Low};
    for world in crate::support::worlds::<contest::Domain>() {
        let mut both = world.clone();
        both.happens(Both);
        both.tick().unwrap();
        assert_eq!((both.get(High), both.get(Low)), (Some(101), Some(3)));

        let mut added = world;
        added.happens(Add);
        added.tick().unwrap();
        assert_eq!((added.get(High), added.get(Low)), (Some(103), Some(101)));
    }
}
