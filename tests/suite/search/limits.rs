//! Searches that cannot be finished.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Barrier, mpsc};
use std::time::Duration;

use dec_runtime::{AnyEvents, Brain, Evaluator, Limits, Outcome, SearchError};

use super::meaning::road;
use super::outcome;

dec_runtime::declare! {
    /// Proving that 30 pigeons do not fit 29 holes takes any solver of this kind longer than a test can wait.
    pub mod loft;
    input fluent In(pigeon: i32, hole: i32);
    relation Housed(i32);
    Housed(pigeon) if In(pigeon, _);
    search HouseAll {
        choose initially 0..=1 { In(pigeon, hole) if pigeon in 0..30 } if hole in 0..29;
        never pigeon in 0..30, !Housed(pigeon);
    }
    search HouseMost {
        choose initially 0..=1 { In(pigeon, hole) if pigeon in 0..30 } if hole in 0..29;
        maximize count { Housed(_) };
    }
}

#[test]
fn running_out_of_time_differs_from_having_no_plan() {
    let (world, limits) = (loft::World::new(), Limits::steps(0..=0).time(Duration::from_secs(1)));
    assert_eq!(outcome(&world, loft::HouseAll, limits), "OutOfTime");
    assert_eq!(world.solutions(loft::HouseAll, limits).unwrap_err(), SearchError::OutOfTime);
    assert_eq!(outcome(&road::World::new(), road::Reach(9), Limits::steps(0..=4)), "NoPlan");
    assert_eq!(outcome(&road::World::new(), road::Reach(9), Limits::steps(0..=9).time(Duration::ZERO)), "OutOfTime");
}

#[test]
fn the_best_so_far_is_given_when_time_runs_out() {
    let limits = Limits::steps(0..=0).time(Duration::from_secs(3));
    let Outcome::BestSoFar(best) = loft::World::new().solve(loft::HouseMost, limits).unwrap() else { panic!() };
    let housed: std::collections::BTreeSet<i32> =
        best.world().iter::<loft::In>().map(|loft::In(pigeon, _)| pigeon).collect();
    assert_eq!((best.cost(), housed.len()), (&[-29][..], 29));
}

#[test]
fn a_grounding_that_would_explode_is_an_error_that_names_the_rule() {
    dec_runtime::declare! {
        mod d;
        fluent Total -> i64;
        input event Pay(i64);
        on Pay(coins) => Total += coins;
        search Wide { choose 1 { Pay(coins) if coins in 0..1_000_000_000_000 }; }
        search Barren { choose 1 { Pay(coins) if coins in 0..1_000_000_000_000, coins < 0 }; }
        search Subsets { choose { Pay(2i64.pow(bit)) if bit in 0..60u32 }; }
    }
    let (world, limits, line) = (d::World::new(), Limits::steps(1..=1).size(200_000), line!() - 4);
    for (error, line) in [(world.solve(d::Wide, limits), line), (world.solve(d::Barren, limits), line + 1)] {
        let Err(SearchError::TooLarge { limit: 200_000, rule: Some(rule), .. }) = error else { panic!("{error:?}") };
        assert_eq!(rule.line(), line);
    }
    assert!(
        world
            .solve(d::Subsets, limits)
            .unwrap_err()
            .to_string()
            .starts_with("the search grew past its size limit of 200000")
    );
    assert!(
        world.find_fault(AnyEvents, limits).unwrap_err().to_string().contains("`Pay` has too many possible arguments")
    );
}

#[test]
fn bad_limits_arguments_and_costs_name_their_cause() {
    dec_runtime::declare! {
        mod d;
        input event Buy(i32);
        search Dear { choose 1 { Buy(price) if price in [2_000_000_000, 2_000_000_001] }; minimize sum { price: Buy(price) }; }
    }
    let error = |search, limits| road::World::new().solve(search, limits).unwrap_err().to_string();
    let (least, most) = (3, 2);
    assert!(error(road::Reach(1), Limits::steps(least..=most)).ends_with("the range of steps is empty"));
    assert!(error(road::Reach(1), Limits::steps(0..=2).every(0)).ends_with("at least 1 instant apart"));
    assert!(error(road::Reach(1), Limits::steps(0..=2).after(-1)).ends_with("in the past"));
    assert!(error(road::Reach(1), Limits::steps(0..=2).every(i64::MAX)).ends_with("the end of time"));
    assert!(
        error(road::Reach(10), Limits::steps(0..=2))
            .ends_with("`Reach(10)` was passed in with a value outside its range type")
    );
    assert!(d::World::new().solve(d::Dear, Limits::steps(1..=1)).unwrap_err().to_string().contains("32 bits"));
}

/// An extern function waits at this twice: until the test has seen it start, and until the test is done.
static GATE: Barrier = Barrier::new(2);
static HAS_WAITED: AtomicBool = AtomicBool::new(false);

fn dawdle() -> i32 {
    if !HAS_WAITED.swap(true, Ordering::Relaxed) {
        GATE.wait();
        GATE.wait();
    }
    0
}

/// clingo cannot be interrupted while it reads a large program either, but how long that takes depends on the machine.
#[test]
fn the_time_limit_holds_while_a_call_to_clingo_cannot_be_interrupted() {
    dec_runtime::declare! {
        mod d;
        extern fn dawdle() -> i32 = dawdle;
        input event Go;
        fluent Result -> i32;
        on Go => Result = dawdle();
    }
    // While this world grounds its tick, no other thread can make a control.
    let mut busy = d::World::builder().evaluator(Evaluator::Clingo).build().unwrap();
    busy.happens(d::Go);
    let ticking = std::thread::spawn(move || busy.tick().is_ok());
    GATE.wait();

    let (sender, answers) = mpsc::channel();
    std::thread::spawn(move || {
        let world = road::World::new();
        let limits = Limits::steps(0..=9).time(Duration::from_millis(50));
        let solved = outcome(&world, road::Reach(5), limits);
        let listed = world.solutions(road::Reach(5), limits).err();
        let mut brain = Brain::new();
        brain.think(&world, road::Reach(5), limits);
        let thought = format!("{:?}", brain.wait().unwrap().unwrap());
        sender.send((solved, listed, thought))
    });
    let answers = answers.recv_timeout(Duration::from_secs(60));
    GATE.wait();
    assert!(ticking.join().unwrap());
    assert_eq!(answers, Ok(("OutOfTime".to_owned(), Some(SearchError::OutOfTime), "OutOfTime".to_owned())));
}

#[test]
fn the_time_limit_holds_for_each_of_the_solutions() {
    let limits = Limits::steps(0..=0).time(Duration::from_secs(3));
    let mut best = loft::World::new().solutions(loft::HouseMost, limits).unwrap();
    assert_eq!(best.next().unwrap().unwrap_err(), SearchError::OutOfTime);
    assert!(best.next().is_none());
}
