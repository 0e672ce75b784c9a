//! What a search starts from, what it may assume, and what it keeps for the next.

use std::collections::BTreeSet;

use dec_runtime::{AnyEvents, FaultKind, Flaw, Limits, Outcome, SearchError};

use super::{all, outcome, played};
use crate::kitchen::rules::kitchen;
use crate::support::{show, worlds};

dec_runtime::declare! {
    pub mod road;
    type Mile = 0..=9;
    fluent At -> Mile;
    input fluent Closed(Mile);
    input fluent Weather -> String;
    input event Go(i32);
    initially At = 0;
    Go(miles) requires At + miles in 0..=9, !Closed(At + miles);
    on Go(miles) => At += miles;
    search Reach(to: Mile) {
        choose 0..=1 { Go(miles) if miles in [-1, 1, 2] };
        goal At == to;
        minimize count { Go(_) };
    }
}

#[test]
fn it_starts_from_the_live_world_with_its_timers_trajectories_and_inputs() {
    dec_runtime::declare! {
        mod d;
        fluent Falling;
        fluent Height -> i32;
        fluent Net;
        fluent Caught;
        input event Spread;
        input event Grab;
        initially Falling, Height = 100;
        during Falling from Height == h => Height = h - 10 * elapsed as i32;
        on Spread => initiates Net after 4;
        on Grab if Net => terminates Falling, initiates Caught;
        search Catch { choose { Grab }; goal Caught; minimize count { Grab }; maximize finally Height priority 1; }
    }
    for mut world in worlds::<d::Domain>() {
        world.advance(2).unwrap();
        assert_eq!(outcome(&world, d::Catch, Limits::steps(0..=8)), "NoPlan");
        world.happens(d::Spread);
        let (plan, end) = played(&world, d::Catch, Limits::steps(0..=8));
        assert_eq!((plan.steps(), plan.cost(), end.get(d::Height)), (5, &[-40, 1][..], Some(40)));
        world.advance(2).unwrap();
        assert_eq!(format!("{:?}", played(&world, d::Catch, Limits::steps(0..=8)).0.narrative()), "{6: [Grab]}");
    }
}

#[test]
fn a_draw_is_assumed_unless_the_world_decides_it() {
    dec_runtime::declare! {
        mod d;
        fluent Won;
        input event Bet;
        on Bet => one_of { 0.1 => initiates Won; 0.0 => terminates Won; };
        search Win { choose 1 { Bet }; goal Won; }
    }
    let mut world = d::World::builder().seed(3).build().unwrap();
    let (lucky, end) = played(&world, d::Win, Limits::steps(0..=99));
    assert_eq!((lucky.steps(), end.holds(d::Won)), (1, true));
    assert_eq!(show(&world.forecast_with(&lucky.narrative(), 1).unwrap()), show(&lucky.frame()));
    let real = world.solve(d::Win, Limits::steps(0..=99).world_draws()).unwrap().solution().unwrap();
    assert!(real.steps() > 1);
    while !world.holds(d::Won) {
        world.follow(&real);
        assert!(world.tick().is_ok() && world.now() <= real.end());
    }
    assert_eq!(world.now(), real.end());
}

#[test]
fn a_forced_draw_is_the_same_on_both_evaluators() {
    dec_runtime::declare! {
        mod d;
        fluent Card -> i32;
        input event Deal;
        on Deal => one_of { 0.01 => pick { card in 1..=52 => Card = card }; };
        search Ace { choose 1 { Deal }; goal Card == 40; }
    }
    for mut world in worlds::<d::Domain>() {
        world.replay(&played(&world, d::Ace, Limits::steps(0..=1)).0);
        assert_eq!(show(&world.tick().unwrap()), "Card: unset -> 40@1");
    }
}

#[test]
fn the_kitchen_can_be_made_to_fault() {
    let world = kitchen::World::new();
    let (fault, history) = world.find_fault(AnyEvents, Limits::steps(0..=30).every(1000)).unwrap().unwrap();
    assert_eq!(fault.kind(), FaultKind::Conflict, "{fault}");
    assert_eq!(world.forecast_with(&history.narrative(), history.end()).unwrap_err().fault(), &fault);
    assert!(world.find_fault(AnyEvents, Limits::steps(0..=history.steps() - 1).every(1000)).unwrap().is_none());
}

#[test]
fn a_coarse_grain_skips_the_instants_between_steps() {
    dec_runtime::declare! {
        mod d;
        fluent Lit;
        fluent Hot;
        fluent Boiled;
        input event Light;
        input event Douse;
        on Light => initiates Lit;
        on Douse => terminates Lit;
        when Lit, !Hot => initiates Hot;
        when !Lit, Hot => terminates Hot;
        on starts Hot => initiates Boiled after 2_500_000 while (Hot);
        search Tea { choose 0..=1 { Light; Douse }; goal Boiled, !Lit; minimize count { Lit }; }
    }
    // Grounding each of the millions of instants would pass this size.
    let limits = Limits::steps(0..=9).every(1_000_000).after(7).size(100_000);
    let plan = d::World::new().solve(d::Tea, limits).unwrap().solution().unwrap();
    assert_eq!((plan.steps(), plan.cost()), (4, &[3_000_000][..]));
    assert_eq!(show(&plan.frame()), "+Lit@8, +Hot@9, +Boiled@2500009, -Lit@3000008, -Hot@3000009");
}

#[test]
fn numbers_are_exact_past_32_bits() {
    dec_runtime::declare! {
        mod d;
        fluent Gold -> u64;
        input event Earn(u64);
        on Earn(coins) => Gold += coins;
        search Hoard(coins: u64) { choose { Earn(n) if n in [1, 4294967296, 9223372036854775808] }; goal Gold == coins; }
    }
    let mut world = d::World::new();
    world.advance(1 << 40).unwrap();
    let wanted = (1 << 63) + (1 << 33) + 1;
    let (plan, end) = played(&world, d::Hoard(wanted), Limits::steps(0..=3));
    assert_eq!((plan.end(), end.get(d::Gold)), ((1 << 40) + 2, Some(wanted)));
}

fn root(number: i32) -> i32 {
    number.isqrt()
}

#[test]
fn a_function_that_panics_prunes_as_any_fault_does() {
    dec_runtime::declare! {
        mod d;
        extern fn root(i32) -> i32 = root;
        fluent Side -> i32;
        input event Build(i32);
        on Build(area) => Side = root(area);
        search Any { choose 1 { Build(area) if area in [-4, 4] }; }
    }
    let (world, limits) = (d::World::new(), Limits::steps(1..=1));
    assert_eq!(
        format!("{:?}", all(&world, d::Any, limits)),
        "[Solution { steps: 1, cost: [], events: {0: [Build(4)]} }]"
    );
    assert_eq!(world.find_fault(d::Any, limits).unwrap().unwrap().0.kind(), FaultKind::Panic);
}

#[test]
fn a_fault_that_no_choice_can_prevent_is_an_error() {
    dec_runtime::declare! {
        mod d;
        fluent Boom;
        fluent Done;
        input event Work;
        at 1 => initiates Boom;
        never Boom;
        on Work => initiates Done after 3;
        search Finish { choose { Work }; goal Done; }
    }
    let Err(SearchError::Fault(fault)) = d::World::new().solve(d::Finish, Limits::steps(0..=5)) else { panic!() };
    assert_eq!((fault.kind(), fault.at()), (FaultKind::Never, 2));
    assert_eq!(d::World::new().find_fault(AnyEvents, Limits::steps(0..=5)).unwrap().unwrap().0, fault);
}

#[test]
fn each_part_of_a_proof_can_fail() {
    dec_runtime::declare! {
        mod d;
        type Count = 0..=9;
        fluent N -> Count;
        input event Add;
        initially N = 2;
        on Add => N += 2;
        search Odd(least: i32, modulus: i32) { choose { Add }; goal N == 7; invariant N >= least, N % modulus == 2 % modulus; }
    }
    let flaw = |search| match d::World::new().solve(search, Limits::steps(0..=1)).unwrap() {
        Outcome::InvariantFails(counterexample) => Some((counterexample.flaw, counterexample.to_string())),
        Outcome::Impossible => None,
        other => panic!("{other:?}"),
    };
    assert_eq!(flaw(d::Odd(0, 2)), None);
    assert_eq!(flaw(d::Odd(3, 2)), Some((Flaw::Start, "the invariant does not hold at the start, in [N = 2]".into())));
    assert_eq!(flaw(d::Odd(0, 1)), Some((Flaw::Goal, "both the invariant and the goal hold in [N = 7]".into())));
    assert_eq!(
        flaw(d::Odd(0, 4)),
        Some((Flaw::Step, "the invariant holds in [N = 2], but after [Add] it fails in [N = 4]".into()))
    );
}

#[test]
fn a_seed_gives_variety_and_repeats_itself() {
    let world = road::World::new();
    let plan = |seed| format!("{:?}", played(&world, road::Reach(9), Limits::steps(0..=9).seed(seed)).0);
    let plans: Vec<String> = (0..40).map(plan).collect();
    let every: BTreeSet<String> =
        all(&world, road::Reach(9), Limits::steps(0..=9)).iter().map(|plan| format!("{plan:?}")).collect();
    assert_eq!((every.len(), plans.iter().cloned().collect::<BTreeSet<_>>()), (5, every));
    assert_eq!(plans, (0..40).map(plan).collect::<Vec<_>>());
}

#[test]
fn a_grounding_is_kept_while_it_covers_the_facts() {
    let mut world = road::World::new();
    let ask = |world: &road::World| {
        let plan = played(world, road::Reach(9), Limits::steps(0..=9)).0;
        (plan.steps(), plan.was_cached())
    };
    let go = |world: &mut road::World, miles| {
        world.happens(road::Go(miles));
        world.advance(10).unwrap();
    };
    assert_eq!([ask(&world), ask(&world)], [(5, false), (5, true)]);
    world.set(road::Weather, "rain".into());
    world.advance(1000).unwrap();
    assert_eq!(ask(&world), (5, true));
    go(&mut world, 1);
    assert_eq!(ask(&world), (4, false));
    go(&mut world, -1);
    assert_eq!(ask(&world), (5, true));
    go(&mut world, 1);
    assert_eq!(ask(&world), (4, true));
    world.insert(road::Closed(3));
    assert_eq!(ask(&world), (5, false));
    // The cache is bounded, so other questions push this one out.
    (0..9).for_each(|to| drop(world.solve(road::Reach(to), Limits::steps(0..=9)).unwrap()));
    assert_eq!(ask(&world), (5, false));
}

#[test]
fn a_plan_can_be_checked_as_it_is_followed() {
    let mut world = road::World::new();
    let (plan, _) = played(&world, road::Reach(8), Limits::steps(0..=9));
    while world.now() < 2 {
        assert!(world.check(&plan).unwrap());
        world.follow(&plan);
        world.tick().unwrap();
    }
    let works = |change: fn(&mut road::World)| {
        let mut world = world.clone();
        change(&mut world);
        world.check(&plan).unwrap()
    };
    assert!(works(|world| world.insert(road::Closed(2))));
    assert!(!works(|world| world.insert(road::Closed(6))));
    assert!(!works(|world| drop(world.tick())));
}
