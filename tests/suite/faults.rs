//! What stops a tick, what it says, and that it leaves the world as it was.

use dec_runtime::kinds::Domain;
use dec_runtime::{FaultKind, TickError, World, declare};

use crate::support::{EVALUATORS, advance, show, tick, worlds};

/// The error of a tick that must fail and change nothing.
fn failure<D: Domain>(world: &mut World<D>) -> TickError<D> {
    let before = format!("{world:?}");
    let error = world.tick().unwrap_err();
    assert_eq!(format!("{world:?}"), before);
    error
}

/// The message, with each rule given by the comment at the end of its line.
fn message<D>(error: &TickError<D>) -> String {
    let label =
        |line: u32| include_str!("faults.rs").lines().nth(line as usize - 1).unwrap().rsplit_once("// ").unwrap().1;
    error
        .fault()
        .rules()
        .iter()
        .fold(error.to_string(), |text, rule| text.replace(&rule.to_string(), label(rule.line())))
}

declare! {
    mod clashes;
    type Level = 0..=9;
    fluent Open;
    fluent Gold -> Level;
    fluent Slot(Level);
    input fluent Divisor -> i32;
    input event Push(Time);
    input event Pull(Time);
    input event Pay(i32);
    input event Earn(i32);
    input event Split;
    input event Fill(i32);
    input event Weigh(f64, Level);

    on Push(0) => initiates Open after 0; // push now
    on Push(k) if k != 0 => initiates Open after k; // push
    on Pull(k) => terminates Open after k; // pull
    on Pay(n) => Gold = n; // pay
    on Earn(n) => Gold += n; // earn
    on Split => Gold = 6 / Divisor; // split
    on Fill(n) => initiates Slot(n); // fill
    on Weigh(w, _) => one_of { w => initiates Open; } // weigh
    never Slot(a), Slot(b), a + 1 == b; // neighbours
}
use clashes::{Divisor, Earn, Fill, Pay, Pull, Push, Split, Weigh};

#[test]
fn each_fault_names_the_fluent_the_instant_and_the_rules() {
    type Inputs = fn(&mut clashes::World);
    let cases: [(Inputs, FaultKind, &str); 12] = [
        (
            |world| (world.happens(Push(4)), world.happens(Pull(4))).0,
            FaultKind::Conflict,
            "at instant 4, `Open` is both initiated and terminated (the rules at push, pull); `#[on_conflict(..)]` on its declaration can settle that",
        ),
        (
            |world| (world.happens(Pay(1)), world.happens(Pay(2))).0,
            FaultKind::Conflict,
            "at instant 1, `Gold` gets effects that disagree on its value (the rule at pay); `#[on_conflict(..)]` on its declaration can settle that",
        ),
        (
            |world| (world.happens(Pay(1)), world.happens(Earn(1))).0,
            FaultKind::Conflict,
            "at instant 1, `Gold` gets effects that disagree on its value (the rules at pay, earn); `#[on_conflict(..)]` on its declaration can settle that",
        ),
        (
            |world| world.happens(Pay(10)),
            FaultKind::OutOfRange,
            "at instant 0, `Gold = 10` has a value outside its range type (the rule at pay)",
        ),
        (
            |world| world.happens(Earn(-1)),
            FaultKind::OutOfRange,
            "at instant 1, `Gold` adds up to a value that `Level` cannot hold (the rule at earn)",
        ),
        (
            |world| world.happens(Fill(-1)),
            FaultKind::OutOfRange,
            "at instant 0, `Slot(-1)` has a value outside its range type (the rule at fill)",
        ),
        (
            |world| world.happens(Split),
            FaultKind::Undefined,
            "at instant 0, an effect on `Gold` has no value: a value that it reads is unset (the rule at split)",
        ),
        (
            |world| (world.set(Divisor, 0), world.happens(Split)).0,
            FaultKind::Undefined,
            "at instant 0, an effect on `Gold` has no value: a number is divided by zero (the rule at split)",
        ),
        (
            |world| world.happens(Pull(0)),
            FaultKind::Undefined,
            "at instant 0, an effect on `Open` has no value: a computed delay is less than 1 (the rule at pull)",
        ),
        (
            |world| world.happens(Weigh(1.5, 0)),
            FaultKind::Undefined,
            "at instant 0, an effect on `Open` has no value: the weights of a `one_of` are negative or sum to more than 1 (the rule at weigh)",
        ),
        (
            |world| (world.happens(Fill(3)), world.happens(Fill(4))).0,
            FaultKind::Never,
            "at instant 1, a `never` is broken, with a = 3, b = 4 (the rule at neighbours)",
        ),
        (
            |world| world.happens(Weigh(f64::NAN, 0)),
            FaultKind::BadInput,
            "at instant 0, `Weigh(NaN, 0)` was passed in with a NaN",
        ),
    ];
    for mut world in worlds::<clashes::Domain>() {
        for (send, kind, expected) in cases {
            send(&mut world);
            let error = failure(&mut world);
            assert_eq!((error.fault().kind(), message(&error).as_str()), (kind, expected));
        }
        assert_eq!(advance(&mut world, 10), "");
    }
}

#[test]
fn a_conflict_is_found_when_the_second_effect_is_scheduled() {
    for mut world in worlds::<clashes::Domain>() {
        world.happens(Pull(10));
        advance(&mut world, 4);
        world.happens(Push(6));
        assert_eq!(failure(&mut world).fault().at(), 10);
        advance(&mut world, 6);
        world.happens(Push(0));
        assert_eq!(
            message(&failure(&mut world)),
            "at instant 10, `Open` is both initiated and terminated (the rules at push now, pull); `#[on_conflict(..)]` on its declaration can settle that"
        );
    }
}

#[test]
fn a_failed_tick_hands_its_inputs_back() {
    for mut world in worlds::<clashes::Domain>() {
        world.set(Divisor, 3);
        world.happens(Split);
        world.happens(Fill(12));
        world.happens(Fill(2));
        let mut inputs = failure(&mut world).into_inputs();
        assert_eq!(format!("{inputs:?}"), "[Divisor = 3, Split, Fill(12), Fill(2)]");
        inputs.retain_events(|fill: &Fill| fill.0 < 10);
        assert_eq!(inputs.events().collect::<Vec<Fill>>(), [Fill(2)]);
        world.resend(&inputs);
        assert_eq!(tick(&mut world), "Gold: unset -> 2@1, +Slot(2)@1");
    }
}

#[test]
fn a_lenient_world_leaves_the_disputed_fluent_and_goes_on() {
    for mut world in worlds::<clashes::Domain>() {
        world.set_lenient(true);
        world.happens(Pay(5));
        tick(&mut world);
        [1, 2].into_iter().for_each(|n| world.happens(Pay(n)));
        [3, 4, 99].into_iter().for_each(|n| world.happens(Fill(n)));
        world.happens(Weigh(0.0, 10));
        let frame = world.advance(1_000_000_000).unwrap();
        assert_eq!(show(&frame), "+Slot(3)@2, +Slot(4)@2");
        let faults: Vec<_> = frame.faults().iter().map(|fault| (fault.at(), fault.kind(), fault.subject())).collect();
        let expected = [
            (1, FaultKind::BadInput, "Weigh(0.0, 10)"),
            (1, FaultKind::OutOfRange, "Slot(99)"),
            (2, FaultKind::Conflict, "Gold"),
            (2, FaultKind::Never, "a = 3, b = 4"),
        ];
        assert_eq!(faults, expected);
        world.set_lenient(false);
        assert_eq!(failure(&mut world).fault().kind(), FaultKind::Never);
    }
}

#[test]
fn an_advance_keeps_the_ticks_before_its_fault_and_leniency_gets_past_it() {
    declare! {
        mod doomed;
        fluent Fuel -> u8;
        initially Fuel = 2;
        every 10 => Fuel -= 1;
    }
    for mut world in worlds::<doomed::Domain>() {
        let error = world.advance(100).unwrap_err();
        assert_eq!(
            (show(error.frame()).as_str(), world.now()),
            ("Fuel: unset -> 2@0, Fuel: 2 -> 1@1, Fuel: 1 -> 0@11", 20)
        );
        assert!(error.inputs().is_empty());
        world.set_lenient(true);
        assert_eq!(world.tick().unwrap().faults(), [error.fault().clone()]);
        assert_eq!(world.advance(-1).unwrap_err().fault().kind(), FaultKind::BadInput);
    }
}

#[test]
fn policies_settle_conflicts_by_design() {
    declare! {
        mod policies;
        type Level = 0..=9;
        #[on_conflict(initiate)] fluent Starts;
        #[on_conflict(terminate)] fluent Stops;
        #[on_conflict(keep)] fluent Kept -> i32;
        #[on_conflict(min)] fluent Least -> i32;
        #[on_conflict(max)] fluent Most -> i32;
        #[saturate] fluent Full -> Level;
        #[saturate] fluent Empty -> Level;
        #[on_conflict(max)] derived fluent Top -> i32;

        initially Stops, Kept = 7, Most = 10;
        at 0 if n in 1..=3 => initiates Starts, initiates Stops, Kept = n, Least = n, Most = n, Full += 4, Empty = -n;
        at 0 => terminates Starts, terminates Stops, Most += 1;
        Top = n if n in 1..=3;
    }
    for mut world in worlds::<policies::Domain>() {
        world.tick().unwrap();
        assert_eq!(
            format!("{world:?}"),
            "World { now: 1, holds: [Starts, Kept = 7, Least = 1, Most = 11, Full = 9, Empty = 0, Top = 3] }"
        );
    }
}

#[test]
fn a_never_that_an_input_could_still_mend_waits_for_its_instant() {
    declare! {
        mod leash;
        input fluent Held;
        fluent Outside;
        input event Leave;
        on Leave => initiates Outside;
        never Outside, !Held;
    }
    for mut world in worlds::<leash::Domain>() {
        world.happens(leash::Leave);
        assert_eq!(tick(&mut world), "+Outside@1");
        assert_eq!(failure(&mut world).fault().kind(), FaultKind::Never);
        world.insert(leash::Held);
        assert_eq!(tick(&mut world), "");
    }
}

#[test]
fn a_lenient_world_lists_a_never_each_time_that_it_breaks() {
    declare! {
        mod flicker;
        fluent Lit;
        when !Lit => initiates Lit;
        when Lit => terminates Lit;
        never Lit;
    }
    for mut world in worlds::<flicker::Domain>() {
        world.set_lenient(true);
        let frame = world.advance(6).unwrap();
        let instants: Vec<_> = frame.faults().iter().map(|fault| fault.at()).collect();
        assert_eq!(instants, [1, 3, 5]);
    }
}

#[test]
fn a_bad_initial_state_is_an_error_and_never_a_panic() {
    declare! {
        mod stillborn;
        fluent Size -> i32;
        fluent Other;
        initially Other, Size = n if n in 1..=2;
    }
    for &evaluator in EVALUATORS {
        assert_eq!(stillborn::World::builder().evaluator(evaluator).build().unwrap_err().kind(), FaultKind::Conflict);
    }
    let mut world = stillborn::World::new();
    assert_eq!(failure(&mut world).fault().subject(), "Size");
    world.set_lenient(true);
    let frame = world.tick().unwrap();
    assert_eq!((show(&frame).as_str(), frame.faults().len()), ("+Other@0", 1));
}

fn fragile(n: i64) -> i64 {
    assert!(n != 13, "unlucky");
    n
}

declare! {
    mod runaway;
    extern fn fragile(i64) -> i64 = fragile;
    fluent Seed(i64);
    fluent Count -> i32;
    derived fluent Checked(i64);
    relation Grown(i64);
    derived fluent Tall;
    input event Sow(i64);
    input event Ping(i64);

    on Sow(n) => initiates Seed(n), Count += 1, Count += 1 after 5;
    Checked(m) if Seed(n), let m = fragile(n); // checked
    Grown(n) if Seed(n), n >= 100;
    Grown(n + 1) if Grown(n); // grown
    Tall if Grown(0);
    on Ping(n) => happens Ping(n + 1); // ping
}

#[test]
fn runaway_rules_and_panics_stop_even_a_lenient_world_and_leave_it_whole() {
    type Inputs = fn(&mut runaway::World);
    let over_budget = "the tick passed its budget of 20000 steps: look for a recursion or a chain of events that never ends, or raise the budget";
    let cases: [(Inputs, String); 3] = [
        (|world| world.happens(runaway::Sow(100)), format!("at instant 2, {over_budget} (the rule at grown)")),
        (|world| world.happens(runaway::Ping(0)), format!("at instant 1, {over_budget} (the rule at ping)")),
        (
            |world| world.happens(runaway::Sow(13)),
            "at instant 2, the extern function `fragile` panicked: unlucky (the rule at checked)".into(),
        ),
    ];
    for mut world in worlds::<runaway::Domain>() {
        world.set_lenient(true);
        world.set_budget(20_000);
        world.happens(runaway::Sow(1));
        tick(&mut world);
        for (send, expected) in &cases {
            send(&mut world);
            assert_eq!(&message(&failure(&mut world)), expected);
        }
        world.happens(runaway::Sow(2));
        assert_eq!(
            advance(&mut world, 10),
            "+Seed(2)@2, Count: 1 -> 2@2, +Checked(2)@2, Count: 2 -> 3@5, Count: 3 -> 4@6"
        );
    }
}

#[test]
fn a_flood_of_events_meets_the_budget() {
    declare! {
        mod flood;
        input event Breed(u64);
        on Breed(n) => happens Breed(2 * n) after 1, happens Breed(2 * n + 1) after 1;
    }
    let mut world = flood::World::builder().budget(5000).build().unwrap();
    world.happens(flood::Breed(1));
    assert_eq!(world.advance(100).unwrap_err().fault().kind(), FaultKind::Budget);
    assert_eq!(world.now(), 12);
}
