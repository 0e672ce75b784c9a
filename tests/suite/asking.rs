//! What a game can ask of the present.

use dec_runtime::{Effect, Expected, FaultKind, Refusal};

use crate::support::{EVALUATORS, worlds};

dec_runtime::declare! {
    mod keep;
    enum Item { Rope, Torch, Key(u8) }
    enum Building { Farm, Wall }

    fluent Carries(owner: u32, Item) -> i32;
    fluent Title(u32, String);
    input fluent Zone(u32) -> Option<String>;
    fluent Cooling(u32);
    fluent Gold -> i32;
    input fluent Channels(u32);
    derived fluent Hurt(u32);
    derived fluent Rooted(u32);
    input event Give(u32, Item, i32);
    input event Name(u32, String);
    input event Cast(u32);
    input event Order(u32, Building, i64);
    input event Hit(u32);
    output event Built(u32, Building);

    on Give(u, item, n) => Carries(u, item) += n;
    on Name(u, title) => initiates Title(u, title);
    on Cast(u) => initiates Cooling(u), terminates Cooling(u) after 60, Gold += 5 after 10 while (Channels(u));
    on Order(base, kind, time) => happens Built(base, kind) after time, Gold -= 1 after 30;
    Hurt(u) if within(20) Hit(u);
    Rooted(u) if throughout(8) Channels(u);
}
use keep::*;

#[test]
fn rows_are_selected_by_any_of_their_arguments() {
    for mut world in worlds::<Domain>() {
        for unit in 0..100 {
            world.happens(Give(unit, Item::Rope, 1));
            world.happens(Give(unit, Item::Key(unit as u8 % 50), 2));
            world.happens(Name(unit, format!("rank {}", unit % 50)));
            world.set(Zone(unit), (unit % 40 == 0).then(|| "moat".to_owned()));
        }
        world.tick().unwrap();
        let of_seven = |world: &World| world.select::<Carries>((Some(7), None)).collect::<Vec<_>>();
        assert_eq!(of_seven(&world), [(Carries(7, Item::Rope), 1), (Carries(7, Item::Key(7)), 2)]);
        let with_key = world.select::<Carries>((None, Some(Item::Key(7))));
        assert_eq!(with_key.map(|(Carries(unit, _), _)| unit).collect::<Vec<_>>(), [7, 57]);
        let titled =
            |title: &str| world.select::<Title>((None, Some(title.into()))).map(|row| row.0).collect::<Vec<_>>();
        assert_eq!((titled("rank 3"), titled("king")), (vec![3, 53], vec![]));
        assert_eq!(world.select_by_value::<Zone>(Some("moat".into())).collect::<Vec<_>>(), [0, 40, 80].map(Zone));
        assert_eq!(world.select::<Carries>((None, None)).len(), 200);

        // The index follows ticks, rollbacks and clones.
        let checkpoint = world.checkpoint();
        world.happens(Give(7, Item::Torch, 4));
        world.tick().unwrap();
        assert_eq!((of_seven(&world).len(), of_seven(&world.clone()).len()), (3, 3));
        world.rollback(checkpoint).unwrap();
        assert_eq!(of_seven(&world).len(), 2);
    }
}

#[test]
fn what_is_pending_comes_soonest_first() {
    for mut world in worlds::<Domain>() {
        world.sync([Channels(1), Channels(2)]);
        [1, 2].into_iter().for_each(|unit| world.happens(Cast(unit)));
        for (base, kind, time) in [(1, Building::Wall, 40), (1, Building::Farm, 25), (2, Building::Farm, 5)] {
            world.happens(Order(base, kind, time));
        }
        world.advance(3).unwrap();
        assert_eq!(format!("{:?}", world.pending(Cooling(1))), "[terminates Cooling(1) @60]");
        assert!(world.pending(Cooling(3)).is_empty());
        let queue = world.select_pending::<Built>((Some(1), None));
        assert_eq!(format!("{queue:?}"), "[happens Built(1, Farm) @25, happens Built(1, Wall) @40]");
        assert_eq!(queue[0].key(), Built(1, Building::Farm));
        assert!(queue[0].rule().unwrap().file().ends_with("asking.rs"));

        let gold = |world: &World| {
            let all = world.pending(Gold).into_iter();
            all.map(|own| (own.at(), own.effect(), own.value().unwrap(), own.has_while())).collect::<Vec<_>>()
        };
        let gain = (10, Effect::Adds, 5, true);
        let cost = (30, Effect::Subtracts, 1, false);
        assert_eq!(gold(&world), [gain, gain, cost, cost, cost]);
        world.remove(Channels(2));
        world.advance(6).unwrap();
        assert_eq!(gold(&world), [gain, cost, cost, cost]);
        world.tick().unwrap();
        assert_eq!((gold(&world), world.get(Gold)), (vec![cost; 3], Some(5)));
    }
}

#[test]
fn a_window_says_how_long_it_has_left() {
    for mut world in worlds::<Domain>() {
        assert_eq!((world.within_left(20, Hit(1)), world.throughout_left(8, Channels(1))), (Ok(0), Ok(None)));
        world.happens(Hit(1));
        world.insert(Channels(1));
        for _ in 0..25 {
            world.tick().unwrap();
            let mut future = world.clone();
            let mut next = || {
                let now = (future.holds(Hurt(1)), future.holds(Rooted(1)));
                future.tick().unwrap();
                now
            };
            let states: Vec<(bool, bool)> = (0..30).map(|_| next()).collect();
            assert_eq!(world.within_left(20, Hit(1)), Ok(states.iter().filter(|(hurt, _)| *hurt).count() as i64));
            let wait = states.iter().filter(|(_, rooted)| !rooted).count() as i64;
            assert_eq!(world.throughout_left(8, Channels(1)), Ok(Some(wait)));
        }
        assert!(world.within_left(21, Hit(1)).unwrap_err().to_string().contains("no rule reads `within(21) Hit`"));
    }
}

dec_runtime::declare! {
    mod board;
    type Lane = 0..=2;
    enum Order { Wait, Guard(Lane), Flee(bool) }
    extern fn checked(i32) -> bool = |n| 10 / n > 1;

    input fluent At(u32) -> (i32, i32);
    input fluent Has(u32, String);
    input fluent Road(i32, i32);
    input fluent Gold -> i32;
    relation Reach(i32, i32);
    input event Step(u32, i32, i32);
    input event Use(u32, String);
    input event Command(Order);
    input event Travel(i32, i32);
    input event Pay(f32);
    input event Split(i32);
    input event Pass(bool);

    Step(u, x, y) requires At(u) == (px, py), (x - px).abs() + (y - py).abs() == 1;
    Step(_, x, y) requires !(At(_) == (x, y)), x >= 0;
    Use(u, item) requires Has(u, item), count { Has(u, _) } <= 2;
    Command(Guard(lane)) requires lane != 1;
    Reach(a, b) if Road(a, b);
    Reach(a, c) if Road(a, b), Reach(b, c);
    Travel(from, to) requires Reach(from, to);
    Pay(amount) requires amount <= Gold as f32;
    Split(n) requires checked(n);
}

fn condition(refusal: Result<(), Refusal>) -> String {
    match refusal {
        Err(Refusal::Requires { condition, .. }) => condition,
        other => panic!("{other:?}"),
    }
}

fn board(evaluator: dec_runtime::Evaluator, others: u32, budget: u64) -> board::World {
    use board::*;
    let mut level = World::builder().evaluator(evaluator).initially_set(At(1), (0, 5)).initially_set(At(2), (1, 5));
    for (unit, item) in [(1, "axe"), (1, "bow"), (2, "a"), (2, "b"), (2, "c")] {
        level = level.initially(Has(unit, item.into()));
    }
    for unit in 10..10 + others {
        level = level.initially_set(At(unit), (unit as i32, 0)).initially(Has(unit, format!("item {unit}")));
    }
    let mut world = [(1, 2), (2, 3), (3, 2), (7, 8)]
        .into_iter()
        .fold(level, |level, (a, b)| level.initially(Road(a, b)))
        .build()
        .unwrap();
    world.set_budget(budget);
    world
}

#[test]
fn a_refusal_names_the_condition_that_fails() {
    use board::*;
    for &evaluator in EVALUATORS {
        let world = board(evaluator, 0, 10_000);
        assert_eq!(world.accepts(Step(1, 0, 6)), Ok(()));
        assert_eq!(condition(world.accepts(Step(3, 0, 6))), "At(u) == (px, py)");
        assert_eq!(condition(world.accepts(Step(1, 0, 7))), "(x - px).abs() + (y - py).abs() == 1");
        assert_eq!(condition(world.accepts(Step(1, 1, 5))), "!(At(_) == (x, y))");
        assert_eq!(condition(world.accepts(Step(1, -1, 5))), "x >= 0");
        assert_eq!(condition(world.accepts(Use(1, "a word it has never seen".into()))), "Has(u, item)");
        assert_eq!(condition(world.accepts(Use(2, "a".into()))), "count { Has(u, _) } <= 2");
        assert_eq!(
            (world.accepts(Travel(1, 3)), condition(world.accepts(Travel(3, 1)))),
            (Ok(()), "Reach(from, to)".into())
        );

        let kind = |refusal| if let Err(Refusal::Fault(fault)) = refusal { Some(fault.kind()) } else { None };
        assert_eq!(kind(world.accepts(Pay(f32::NAN))), Some(FaultKind::BadInput));
        assert_eq!(kind(world.accepts(Command(Order::Guard(3)))), Some(FaultKind::BadInput));
        assert_eq!(kind(world.accepts(Split(0))), Some(FaultKind::Panic));
    }
}

dec_runtime::declare! {
    mod till;
    input event Pay(i32);
    Pay(coins) requires coins > 0;
    #[name = "too much"]
    Pay(coins) requires coins < 10;
}

#[test]
fn a_refusal_has_the_name_of_its_rule() {
    let name = |coins| match till::World::new().accepts(till::Pay(coins)) {
        Err(Refusal::Requires { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!([name(0), name(10)], [None, Some("too much".into())]);
}

#[test]
fn every_event_that_would_be_accepted_is_listed() {
    use board::Order::*;
    use board::*;
    for &evaluator in EVALUATORS {
        let world = board(evaluator, 0, 10_000);
        assert_eq!(world.select_accepted((Some(1), None, None)), Ok(vec![Step(1, 0, 4), Step(1, 0, 6)]));
        assert_eq!(world.accepted::<Step>().unwrap().len(), 5);
        assert_eq!(world.accepted(), Ok(vec![Use(1, "axe".into()), Use(1, "bow".into())]));
        assert_eq!(world.accepted(), Ok([Wait, Guard(0), Guard(2), Flee(false), Flee(true)].map(Command).to_vec()));
        assert_eq!(world.select_accepted((Some(1), None)), Ok(vec![Travel(1, 2), Travel(1, 3)]));
        assert_eq!(world.accepted::<Travel>().unwrap().len(), 7);
        assert_eq!(world.accepted(), Ok(vec![Pass(false), Pass(true)]));
        assert_eq!(world.accepted::<Pay>(), Ok(vec![]), "`Gold` is unset");
        assert!(world.accepted::<Split>().unwrap_err().to_string().contains("too many `Split` events to list"));
    }
}

#[test]
fn a_question_takes_as_few_steps_in_a_large_world() {
    use board::*;
    let world = board(dec_runtime::Evaluator::Native, 20_000, 300);
    assert_eq!(world.accepts(Use(1, "axe".into())), Ok(()));
    assert_eq!(world.select_accepted::<Use>((Some(1), None)).unwrap().len(), 2);
    assert_eq!(world.select_accepted::<Step>((Some(1), None, None)).unwrap().len(), 2);
    assert_eq!(world.accepted::<Use>().unwrap_err().kind(), FaultKind::Budget);
}

#[test]
fn a_long_path_does_not_overflow_the_stack() {
    use board::*;
    let world = (0..1000).fold(World::builder(), |level, town| level.initially(Road(town, town + 1))).build().unwrap();
    assert_eq!(world.accepts(Travel(0, 1000)), Ok(()));
}

dec_runtime::declare! {
    mod lamp;
    fluent Lit(u32);
    fluent Oil(u32) -> i32;
    fluent Greeted;
    derived fluent Warm(u32);
    input event Snuff(u32);
    output event Smoke(u32);
    event Hiss;

    initially Lit(0), Oil(0) = 9;
    on starts Lit(_) => initiates Greeted;
    Warm(lamp) if throughout(50) Lit(lamp);
    during Lit(lamp) => Oil(lamp) -= 1;
    Snuff(lamp) requires Lit(lamp);
    on Snuff(lamp) => terminates Lit(lamp), happens Smoke(lamp), happens Hiss;
    never Oil(_) > 100;
}

#[test]
fn a_world_can_be_put_in_a_given_state() {
    use lamp::*;
    for &evaluator in EVALUATORS {
        let level = World::builder().evaluator(evaluator).initially(Lit(1)).initially_set(Oil(1), 5);
        let mut world = level.clone().build_at(70).unwrap();
        assert_eq!(format!("{world:?}"), "World { now: 70, holds: [Lit(1), Oil(1) = 5, Warm(1)] }");
        world.tick().unwrap().assert_only(Expected::new().sets(Oil(1), 4).at(71));
        assert_eq!(level.clone().initially_set(Oil(2), 200).build_at(70).unwrap_err().kind(), FaultKind::Never);
        assert_eq!(level.build_at(0).unwrap_err().kind(), FaultKind::BadInput);
    }
}

#[test]
fn a_failed_assertion_prints_the_difference() {
    use lamp::*;
    let mut world = World::builder().initially(Lit(1)).build_at(7).unwrap();
    world.happens(Snuff(1));
    world.happens(Snuff(2));
    let frame = world.tick().unwrap();
    let all = Expected::new().stops(Lit(1)).stops(Warm(1)).happens(Smoke(1)).at(7).rejects(Snuff(2));
    frame.assert_only(all.clone());
    frame.assert_only(all.happens(Hiss));
    frame.assert_has(Expected::new().stops(Warm(1)));

    let message = |assert: &dyn Fn()| {
        *std::panic::catch_unwind(std::panic::AssertUnwindSafe(assert)).unwrap_err().downcast::<String>().unwrap()
    };
    let wrong = Expected::new().stops(Lit(1)).sets(Oil(1), 3).happens(Smoke(1)).at(8);
    let lines = [
        "the frame is not as expected:",
        "      missing  Oil(1) = 3",
        "      missing  Smoke(1) @8",
        "   unexpected  Smoke(1) @7",
        "   unexpected  Snuff(2) rejected @7",
        "  as expected  -Lit(1) @8",
        "   unexpected  -Warm(1) @8",
    ];
    assert_eq!(message(&|| frame.assert_only(wrong.clone())), lines.join("\n"));
    assert!(message(&|| frame.assert_has(Expected::new().starts(Lit(1)))).contains("missing  +Lit(1)"));
}
