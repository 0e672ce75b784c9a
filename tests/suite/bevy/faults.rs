//! A fault costs as little as it can, and is never silent.

use bevy_app::App;
use dec_runtime::FaultKind;
use dec_runtime::bevy::*;

use super::{app_with, drain, logged, rules, rules_mut, send, step};

dec_runtime::declare! {
    mod hand;
    type Rank = 1..=13;
    extern fn share(i32) -> i32 = |players| if players == 0 { std::panic::resume_unwind(Box::new("nobody")) } else { 12 / players };

    input fluent Cards(u32) -> Vec<Rank>;
    input fluent Odds -> f32;
    input fluent Bet -> i32;
    input fluent Players -> i32;
    fluent Gold(u32) -> i32;
    fluent Seat(u32) -> i32;
    fluent Pot -> i32;
    fluent Doomed;
    derived fluent Share -> i32;
    input event Earn(u32, i32);
    input event Sit(u32, i32);
    input event Split(i32);
    input event Count(i32);
    input event Doom;
    output event Counted(i32);

    on Earn(player, gold) => Gold(player) += gold;
    never Gold(_) < 0;
    on Sit(player, seat) => Seat(player) = seat;
    on Split(players) => Pot = share(players);
    Share = share(Players);
    on Count(n) if x in 0..n => happens Counted(x);
    never Bet > 10;
    at 50 => Pot = 0;
    every 50 if now > 0 => Pot += 1;
    on Doom => initiates Doomed;
    when Doomed => Pot = share(0);
}
use hand::*;

fn app() -> App {
    app_with(DecPlugin::<Domain>::new())
}

fn world(app: &App) -> &World {
    rules(app)
}

fn faults(app: &mut App) -> Vec<FaultKind> {
    drain(app).into_iter().map(|Faulted(fault)| fault.kind()).collect()
}

fn dropped(app: &mut App) -> Vec<String> {
    drain::<Dropped>(app).into_iter().map(|dropped| dropped.what).collect()
}

#[test]
fn a_bad_value_costs_nobody_else_their_input_and_no_time() {
    let mut app = app();
    let log = logged(|| {
        for _ in 0..12 {
            let mut world = rules_mut::<Domain>(&mut app);
            world.set(Odds, f32::NAN);
            world.set(Cards(1), vec![2]);
            world.set(Cards(1), vec![2, 14]);
            send(&mut app, Earn(1, 1));
            step(&mut app);
            assert_eq!(faults(&mut app), [FaultKind::BadInput; 2]);
        }
    });
    assert_eq!((world(&app).now(), world(&app).get(Gold(1)), world(&app).get(Cards(1))), (12, Some(12), Some(vec![2])));
    let of_odds: Vec<_> = log.iter().filter(|line| line.starts_with("a fault") && line.contains("Odds")).collect();
    assert!(matches!(&of_odds[..], [_, tenth] if tenth.ends_with("that is 10 of this kind so far")), "{log:#?}");
}

#[test]
fn only_the_events_that_are_to_blame_are_dropped() {
    let mut app = app();
    for player in 0..100 {
        send(&mut app, Earn(player, if player == 41 { -1 } else { 1 }));
    }
    send(&mut app, Sit(1, 1));
    send(&mut app, Sit(1, 2));
    send(&mut app, Split(0));
    step(&mut app);
    assert_eq!(dropped(&mut app), ["Earn(41, -1)", "Sit(1, 2)", "Split(0)"]);
    assert_eq!(faults(&mut app), [FaultKind::Never, FaultKind::Conflict, FaultKind::Panic]);
    assert_eq!((world(&app).now(), world(&app).iter::<Gold>().len(), world(&app).get(Seat(1))), (1, 99, Some(1)));
}

#[test]
fn with_too_many_to_blame_the_tick_is_lenient() {
    let mut app = app();
    for player in 0..200 {
        (1..=2).for_each(|seat| send(&mut app, Sit(player, seat)));
    }
    send(&mut app, Earn(1, 5));
    step(&mut app);
    assert_eq!((faults(&mut app).len(), dropped(&mut app).len(), world(&app).get(Gold(1))), (200, 0, Some(5)));
}

#[test]
fn a_fault_that_no_event_caused_is_logged_and_the_clock_goes_on() {
    let mut app = app_with(DecPlugin::<Domain>::new().instants_per_update(20));
    let log = logged(|| (0..4).for_each(|_| step(&mut app)));
    assert_eq!((world(&app).now(), faults(&mut app)), (80, vec![FaultKind::Conflict]));
    assert!(matches!(&log[..], [line] if line.contains("at instant 51, `Pot`")), "{log:?}");

    for bet in [11, 12, 3] {
        rules_mut::<Domain>(&mut app).set(Bet, bet);
        send(&mut app, Earn(1, 1));
        step(&mut app);
    }
    assert_eq!((world(&app).now(), world(&app).get(Gold(1))), (140, Some(3)));
    // The world is as strict as it was.
    send(&mut app, Earn(1, -9));
    step(&mut app);
    assert_eq!(dropped(&mut app), ["Earn(1, -9)"]);
}

#[test]
fn a_write_that_makes_a_function_panic_is_dropped() {
    let mut app = app();
    rules_mut::<Domain>(&mut app).set(Players, 0);
    rules_mut::<Domain>(&mut app).set(Bet, 2);
    send(&mut app, Earn(1, 1));
    step(&mut app);
    assert_eq!(dropped(&mut app), ["Players = 0"]);
    assert_eq!((world(&app).get(Bet), world(&app).get(Gold(1))), (Some(2), Some(1)));
}

#[test]
fn what_is_too_much_for_one_tick_waits_for_the_next() {
    let mut app = app_with(DecPlugin::from(World::builder().budget(2500).build().unwrap()));
    (0..4000).for_each(|player| send(&mut app, Earn(player, 1)));
    send(&mut app, Count(1_000_000));
    (0..20).for_each(|_| step(&mut app));
    assert_eq!((dropped(&mut app), world(&app).iter::<Gold>().len()), (vec!["Count(1000000)".to_owned()], 4000));
}

#[test]
fn a_clock_that_cannot_go_on_says_so_and_keeps_the_last_writes() {
    let mut app = app();
    send(&mut app, Doom);
    step(&mut app);
    let log = logged(|| {
        for bet in 1..=5 {
            rules_mut::<Domain>(&mut app).set(Bet, bet);
            send(&mut app, Earn(1, bet));
            step(&mut app);
        }
    });
    assert!(log[0].starts_with("the rules cannot tick, and their clock stands still"), "{log:?}");
    assert_eq!((world(&app).now(), faults(&mut app), dropped(&mut app).len()), (1, vec![FaultKind::Panic; 5], 5));
    assert_eq!(format!("{:?}", world(&app).clone().tick().unwrap_err().inputs()), "[Bet = 5]");
}

#[test]
fn a_write_that_has_to_wait_does_not_undo_a_later_one() {
    dec_runtime::declare! {
        mod crowd;
        input fluent Here(i32);
        derived fluent Busy(i32, i32);
        Busy(unit, task) if Here(unit), task in 0..200;
    }
    use crowd::Here;
    let later_writes: [fn(&mut crowd::World); 2] =
        [|world| world.remove(Here(39)), |world| world.sync((0..39).map(Here))];
    for later_write in later_writes {
        let mut app = app_with(DecPlugin::from(crowd::World::builder().budget(3000).build().unwrap()));
        for unit in 0..40 {
            rules_mut::<crowd::Domain>(&mut app).insert(Here(unit));
        }
        later_write(&mut rules_mut::<crowd::Domain>(&mut app));
        step(&mut app);
        assert!(rules::<crowd::Domain>(&app).iter::<Here>().len() < 39, "some writes should have had to wait");
        for _ in 0..40 {
            step(&mut app);
        }
        assert_eq!(Vec::from_iter(rules::<crowd::Domain>(&app).iter::<Here>()), Vec::from_iter((0..39).map(Here)));
    }
}
