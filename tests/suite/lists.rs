//! Lists and strings.

use dec_runtime::{FaultKind, declare};

use crate::support::{tick, worlds};

#[test]
fn lists_are_indexed_sliced_and_joined() {
    declare! {
        mod d;
        input fluent Items -> Vec<i32>;
        derived fluent Third -> i32;
        derived fluent Ends -> (Option<i32>, Option<i32>, Option<i32>);
        derived fluent Turned -> Vec<i32>;
        derived fluent Middle -> Vec<i32>;
        derived fluent Totals -> (i32, i32, usize);
        derived fluent HasThree;
        derived fluent Weighted -> i32;
        Third = Items[2];
        Ends = (Items.first(), Items.last().copied(), Items.get(1));
        Turned = [..rest, head] if let [head, rest @ ..] = Items;
        Middle = [0, ..Items[1..Items.len() - 1], ..Items[..=0]];
        Totals = (Items.sum(), Items.iter().product(), Items.len());
        HasThree if Items.contains(&3);
        Weighted = sum { (i as i32 + 1) * x: (i, x) in Items.enumerate() };
    }
    for mut world in worlds::<d::Domain>() {
        world.set(d::Items, vec![3, 3, 5]);
        world.tick().unwrap();
        assert_eq!(
            format!("{world:?}"),
            "World { now: 1, holds: [Items = [3, 3, 5], Third = 5, Ends = (Some(3), Some(5), Some(3)), \
             Turned = [3, 5, 3], Middle = [0, 3, 3], Totals = (11, 45, 3), HasThree, Weighted = 24] }"
        );
        world.set(d::Items, Vec::new());
        world.tick().unwrap();
        assert_eq!(
            format!("{world:?}"),
            "World { now: 2, holds: [Items = [], Ends = (None, None, None), Totals = (0, 1, 0), Weighted = 0] }"
        );
    }
}

#[test]
fn patterns_take_lists_apart() {
    declare! {
        mod d;
        input fluent Path(u8) -> Vec<(u8, bool)>;
        derived fluent Kind(u8) -> i32;
        derived fluent Pair(u8, u8, u8);
        derived fluent EndsWell(u8);
        fn kind(path: Vec<(u8, bool)>) -> i32 {
            match path {
                [] => 0,
                [(step, true)] => step as i32,
                [_] => -1,
                [(first, _), between @ .., (last, _)] => 100 * first as i32 + 10 * between.len() as i32 + last as i32,
            }
        }
        Kind(unit) = kind(Path(unit));
        Pair(unit, a, b) if Path(unit) == [(a, _), (b, _)];
        EndsWell(unit) if Path(unit) == [.., (_, true)];
    }
    for mut world in worlds::<d::Domain>() {
        let paths = [vec![], vec![(7, true)], vec![(7, false)], vec![(1, true), (2, false)], vec![(4, true); 5]];
        world.sync((0..).map(d::Path).zip(paths));
        assert_eq!(
            tick(&mut world).replace("@0", ""),
            "Kind(0): unset -> 0, Kind(1): unset -> 7, Kind(2): unset -> -1, Kind(3): unset -> 102, Kind(4): unset -> 434, +Pair(3, 1, 2), +EndsWell(1), +EndsWell(4)"
        );
    }
}

#[test]
fn an_index_out_of_range_is_a_fault_in_an_effect() {
    declare! {
        mod d;
        fluent Hand -> Vec<char>;
        output event Played(char);
        input event Play(i32);
        initially Hand = vec!['a', 'b'];
        on Play(at) => happens Played(Hand[at]), Hand = [..Hand[..at], ..Hand[at + 1..]];
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Play(1));
        assert_eq!(tick(&mut world), "Hand: unset -> ['a', 'b']@0, Played('b')@0, Hand: ['a', 'b'] -> ['a']@1");
        world.happens(d::Play(1));
        let error = world.tick().unwrap_err();
        assert!(error.to_string().contains("an index is outside its list"), "{error}");
    }
}

#[test]
fn collect_sorts_and_counts_each_binding() {
    declare! {
        mod d;
        input fluent Owns(u8, String) -> f32;
        derived fluent Names(u8) -> Vec<String>;
        derived fluent Rates -> Vec<f32>;
        derived fluent Bonus(u8) -> f32;
        Names(who) = collect { name: Owns(who, name) == _ } if who in 0..3;
        Rates = collect { rate: Owns(_, _) == rate };
        Bonus(who) = product { rate: Owns(who, _) == rate } if who in 0..3;
    }
    for mut world in worlds::<d::Domain>() {
        for (who, name, rate) in [(0, "sword", 2.0), (0, "axe", 1.5), (1, "bow", 2.0)] {
            world.set(d::Owns(who, name.into()), rate);
        }
        world.tick().unwrap();
        assert_eq!([0, 2].map(|who| world.get(d::Names(who)).unwrap()), [vec!["axe", "sword"], vec![]]);
        assert_eq!(world.get(d::Rates), Some(vec![1.5, 2.0, 2.0]));
        assert_eq!([0, 1, 2].map(|who| world.get(d::Bonus(who)).unwrap()), [3.0, 2.0, 1.0]);
        world.remove(d::Owns(0, "sword".into()));
        world.tick().unwrap();
        assert_eq!(world.get(d::Rates), Some(vec![1.5, 2.0]));
    }
}

#[test]
fn format_writes_what_rust_writes() {
    declare! {
        mod d;
        enum Mood { Calm, Wild }
        input fluent Given(String, i32, f32, char, bool, Mood);
        derived fluent Line -> String;
        derived fluent Tests -> (usize, bool, bool, bool, bool);
        Line = format!("{{{name}}} {n:03} {n:+} {:>6.1} {x} {0:08.2} {letter:^3}{flag:<6}{mood:?} {twice}", x, twice = n * 2)
            if Given(name, n, x, letter, flag, mood);
        Tests = (name.len(), name.contains("ö"), name.starts_with('Z'), name.ends_with("b"), n.to_string() == "-7")
            if Given(name, n, _, _, _, _);
    }
    let (name, n, x, letter, flag, mood) = ("Zoë Gö", -7, -0.25_f32, 'é', true, d::Mood::Wild);
    for mut world in worlds::<d::Domain>() {
        world.insert(d::Given(name.into(), n, x, letter, flag, mood));
        world.tick().unwrap();
        let line = format!(
            "{{{name}}} {n:03} {n:+} {:>6.1} {x} {0:08.2} {letter:^3}{flag:<6}{mood:?} {twice}",
            x,
            twice = n * 2
        );
        assert_eq!(world.get(d::Line), Some(line));
        assert_eq!(world.get(d::Tests), Some((name.len(), true, true, false, true)));
    }
}

#[test]
fn lists_and_strings_that_grow_without_end_are_stopped() {
    declare! {
        mod d;
        input fluent Longer;
        relation Run(Vec<u8>);
        derived fluent Any;
        fluent Echo -> String;
        input event Shout;
        Run([]) if Longer;
        Run([..items, 1]) if Run(items);
        Any if Run([_]);
        initially Echo = "echo";
        on Shout if let echo = Echo => Echo = format!("{echo}{echo}{echo}{echo}");
    }
    let mut world = d::World::builder().budget(1_000_000).build().unwrap();
    world.insert(d::Longer);
    assert_eq!(world.tick().unwrap_err().fault().kind(), FaultKind::Budget);
    let error = (0..20).find_map(|_| {
        world.happens(d::Shout);
        world.tick().err()
    });
    assert!(error.unwrap().to_string().contains("too long"));
}

/// Fuchs keeps a plan or a route as a list in a fluent, and takes its head at each step.
#[test]
fn a_route_is_followed_from_its_head() {
    declare! {
        mod d;
        enum Place { Gate, Yard, Keep }
        fluent Route -> Vec<Place>;
        fluent At -> Place;
        input event Send(Vec<Place>);
        event Step(Place);
        output event Arrived;
        on Send(route) => Route = route;
        when Route == [next, rest @ ..] => happens Step(next), Route = rest;
        on Step(place) => At = place;
        on starts Route == [] => happens Arrived;
    }
    for mut world in worlds::<d::Domain>() {
        world.happens(d::Send(vec![d::Place::Gate, d::Place::Yard, d::Place::Keep]));
        let frame = world.advance(9).unwrap();
        let arrivals = frame.iter().filter(|change| change.happens::<d::Arrived>().is_some());
        assert_eq!(Vec::from_iter(arrivals.map(|change| change.at())), [4]);
        assert_eq!(world.get(d::At), Some(d::Place::Keep));
    }
}
