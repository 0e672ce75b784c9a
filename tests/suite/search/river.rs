//! Missionaries and cannibals, and McCarthy's elaborations of it (Lee, chapter 9).

use dec_runtime::{Flaw, Limits, Outcome};

use super::{outcome, played};

/// A test that the variant takes so many steps, and no fewer.
macro_rules! crosses_in {
    ($test:ident: $steps:literal by $search:ident; $($additions:tt)*) => {
        #[test]
        fn $test() {
            dec_runtime::declare! { mod d; include "../data/river.dec"; $($additions)* }
            let (plan, end) = played(&d::World::new(), d::$search, Limits::steps(0..=20));
            assert_eq!(plan.steps(), $steps);
            assert!(end.iter::<d::Count>().all(|(d::Count(_, bank), count)| bank == d::Bank::Far || count == 0), "{end:?}");
            assert_eq!(outcome(&d::World::new(), d::$search, Limits::steps(0..=$steps - 1)), "NoPlan");
        }
    };
}

crosses_in! { three_pairs: 11 by Row; }

crosses_in! { a_second_boat_for_one: 7 by Row;
    UnusualCapacity(Skiff) = 1;
}

crosses_in! { five_pairs_with_a_boat_for_three: 11 by Row;
    UnusualCapacity(Boat) = 3;
    UnusualPairs = 5;
}

crosses_in! { converting_cannibals: 9 by Preach;
    input event Convert(Bank);
    Convert(bank) requires Staying(Missionary, bank) >= 3, Staying(Cannibal, bank) == 1;
    on Convert(bank) => Count(Missionary, bank) += 1, Count(Cannibal, bank) -= 1;
    search Preach {
        choose 0..=1 { Cross(Boat, m, c) if m in 0..=2, c in 0..=2 };
        choose { Convert(bank) if bank in Bank };
        goal Across;
    }
}

crosses_in! { walking_on_water: 7 by Stroll;
    fluent Walker -> Bank;
    input event Walk;
    input event Board;
    initially Walker = Near;
    Board requires Cross(Boat, m, _), m > 0, Moored(Boat) == Walker;
    on Walk => happens Leave(-1, Missionary, Walker, 1);
    when Walk || Board => Walker = Other(Walker);
    never Staying(Missionary, Walker) == 0, !Walk, !Board;
    search Stroll {
        choose 0..=1 { Cross(Boat, m, c) if m in 0..=2, c in 0..=2 };
        choose 0..=1 { Walk; Board };
        goal Across;
    }
}

crosses_in! { five_pairs_with_a_bridge: 4 by March;
    UnusualPairs = 5;
    input event Bridge(from: Bank, missionaries: Amount, cannibals: Amount);
    on Bridge(from, m, c) => happens Leave(-1, Missionary, from, m), happens Leave(-1, Cannibal, from, c);
    search March {
        choose 0..=1 { Cross(Boat, m, c) if m in 0..=2, c in 0..=2 };
        choose 0..=1 { Bridge(from, m, c) if from in Bank, m in 0..=2, c in 0..=2, m + c in 1..=2 };
        goal Across;
    }
}

#[test]
fn four_pairs_can_never_cross() {
    dec_runtime::declare! { mod d; include "../data/river.dec"; UnusualPairs = 4; }
    assert_eq!(outcome(&d::World::new(), d::Hopeless, Limits::steps(0..=0)), "Impossible");
}

#[test]
fn six_pairs_can_never_cross_in_a_boat_for_three() {
    dec_runtime::declare! { mod d; include "../data/river.dec"; UnusualPairs = 6; UnusualCapacity(Boat) = 3; }
    assert_eq!(outcome(&d::World::new(), d::Hopeless, Limits::steps(0..=0)), "Impossible");
}

#[test]
fn the_same_invariant_fails_for_three_pairs() {
    dec_runtime::declare! { mod d; include "../data/river.dec"; }
    let Outcome::InvariantFails(why) = d::World::new().solve(d::Hopeless, Limits::steps(0..=5)).unwrap() else {
        panic!()
    };
    assert_eq!((why.flaw, why.events.len()), (Flaw::Step, 1), "{why}");
    assert!(
        why.before.contains(&"Moored(Boat) = Near".into()) && why.after.contains(&"Moored(Boat) = Far".into()),
        "{why}"
    );
    assert_eq!(played(&d::World::new(), d::Hopeless, Limits::steps(0..=11)).0.steps(), 11);
}
