//! When laws fire and when their effects land.

use dec_runtime::{Narrative, Time, declare};

use crate::support::{EVALUATORS, advance, show, tick, worlds};

#[test]
fn a_frame_is_net_and_ordered_by_instant_declaration_and_arguments() {
    declare! {
        mod order;
        fluent Late(i32);
        output event Said(String);
        fluent Blip;
        input event Go;
        event Undo;

        on Go if n in [10, -2, 3] => initiates Late(n), happens Said("b"), happens Said("a") after 1, happens Undo after 1;
        on Go => initiates Blip after 0, terminates Blip;
        on Undo => initiates Late(5) after 0;
    }
    for mut world in worlds::<order::Domain>() {
        world.happens(order::Go);
        let mut ticked = world.clone();
        assert_eq!(
            advance(&mut world, 2),
            r#"Said("b")@0, +Blip@0, +Late(-2)@1, +Late(3)@1, +Late(5)@1, +Late(10)@1, Said("a")@1, -Blip@1"#
        );
        assert_eq!(tick(&mut ticked), r#"Said("b")@0, +Blip@0, +Late(-2)@1, +Late(3)@1, +Late(10)@1, -Blip@1"#);
        assert_eq!(tick(&mut ticked), r#"+Late(5)@1, Said("a")@1"#);
        assert_eq!(world.iter::<order::Late>().map(|late| late.0).collect::<Vec<_>>(), [-2, 3, 5, 10]);
    }
}

#[test]
fn the_next_tick_can_revise_an_instant_and_laws_see_only_the_revision() {
    declare! {
        mod revise;
        input fluent Shielded;
        fluent Hit;
        derived fluent Hurt;
        output event Scream;
        input event Strike;

        on Strike => initiates Hit;
        Hurt if Hit, !Shielded;
        on starts Hurt => happens Scream;
    }
    for mut world in worlds::<revise::Domain>() {
        world.happens(revise::Strike);
        assert_eq!(tick(&mut world), "+Hit@1, +Hurt@1");
        world.insert(revise::Shielded);
        assert!(world.holds(revise::Hurt) && !world.holds(revise::Shielded));
        assert_eq!(advance(&mut world, 5), "-Hurt@1");
    }
    let narrative = Narrative::new().happens(revise::Strike, 0).insert(revise::Shielded, 1).remove(revise::Shielded, 7);
    assert_eq!(show(&revise::World::simulate(&narrative, 100).unwrap()), "+Hit@1, +Hurt@7, Scream@7");
}

#[test]
fn starts_and_stops_fire_for_initial_state_and_for_new_values() {
    declare! {
        mod edges;
        kinetic fluent Mood -> i32;
        output event Began(i32);
        output event Ended(i32);
        input event Feel(i32);
        input event Numb;

        initially Mood = 1;
        on Feel(m) => Mood = m;
        on Numb => terminates Mood;
        on starts Mood == m => happens Began(m);
        on stops Mood == m => happens Ended(m);
    }
    for mut world in worlds::<edges::Domain>() {
        world.happens(edges::Feel(1));
        assert_eq!(advance(&mut world, 3), "Began(1)@0");
        world.happens(edges::Feel(2));
        assert_eq!(advance(&mut world, 3), "Began(2)@4, Ended(1)@4");
        world.happens(edges::Numb);
        assert_eq!(advance(&mut world, 3), "Ended(2)@7");
    }
}

#[test]
fn timers_fire_on_time_across_idle_stretches() {
    declare! {
        mod timers;
        output event Chime(Time);
        momentary fluent Flash;

        at 5_000_000_000 => happens Chime(now), happens Chime(now) after 4_000_000_000;
        every 4_000_000_000 => initiates Flash, initiates Flash after 2;
    }
    for mut world in worlds::<timers::Domain>() {
        let expected = "+Flash@1, +Flash@2, +Flash@4000000001, +Flash@4000000002, Chime(5000000000)@5000000000, \
                        +Flash@8000000001, +Flash@8000000002, Chime(5000000000)@9000000000";
        assert_eq!(advance(&mut world, 10_000_000_000), expected);
        assert!(!world.holds(timers::Flash));
    }
}

#[test]
fn a_standing_law_that_changes_nothing_does_not_keep_the_clock_from_skipping() {
    declare! {
        mod steady;
        fluent Lit;
        fluent Warm;
        initially Lit;
        when Lit => initiates Warm;
        at 1_000_000_000_000 => terminates Lit, terminates Warm after 2;
    }
    for mut world in worlds::<steady::Domain>() {
        assert_eq!(advance(&mut world, Time::MAX), "+Lit@0, +Warm@1, -Lit@1000000000001, -Warm@1000000000002");
        assert_eq!(tick(&mut world), "");
    }
}

#[test]
fn a_condition_on_now_is_never_skipped() {
    declare! {
        mod clock;
        derived fluent Night;
        output event Ring;
        Night if now % 24 >= 20;
        when now == 30 => happens Ring;
    }
    for mut world in worlds::<clock::Domain>() {
        assert_eq!(advance(&mut world, 45), "+Night@20, -Night@24, Ring@30, +Night@44");
    }
}

#[test]
fn windows_look_back_over_settled_instants() {
    declare! {
        mod windows;
        input fluent Seen;
        input event Shoot;
        derived fluent Recent;
        derived fluent Stared;
        output event Bang;

        Recent if within(3) Seen;
        Stared if throughout(2) Seen;
        on Shoot if !within(2) Bang => happens Bang;
    }
    for mut world in worlds::<windows::Domain>() {
        world.insert(windows::Seen);
        assert_eq!(advance(&mut world, 4), "+Recent@1, +Stared@2");
        world.remove(windows::Seen);
        assert_eq!(advance(&mut world, 6), "-Stared@4, -Recent@7");
        let shots: Vec<String> = (0..7).map(|_| (world.happens(windows::Shoot), tick(&mut world)).1).collect();
        assert_eq!(shots, ["Bang@10", "", "", "Bang@13", "", "", "Bang@16"]);
    }
}

#[test]
fn a_timer_is_dropped_at_the_first_instant_at_which_its_guard_fails() {
    declare! {
        mod fuse;
        input fluent Dry;
        input event Light(Time);
        fluent Damage -> i32;

        on Light(length) => Damage += 1 after length while (Dry);
    }
    for mut world in worlds::<fuse::Domain>() {
        // The guard is not read when the law fires, nor when the effect lands.
        world.happens(fuse::Light(3));
        world.happens(fuse::Light(1));
        assert_eq!(tick(&mut world), "Damage: unset -> 1@1");
        world.insert(fuse::Dry);
        world.happens(fuse::Light(2));
        world.happens(fuse::Light(5));
        assert_eq!(advance(&mut world, 2), "Damage: 1 -> 3@3");
        world.remove(fuse::Dry);
        tick(&mut world);
        world.insert(fuse::Dry);
        assert_eq!(advance(&mut world, 20), "");
    }
}

#[test]
fn a_wildcard_is_read_when_the_law_fires() {
    declare! {
        mod wipe;
        fluent Mark(i32, i32);
        input event Add(i32, i32);
        input event Wipe(i32);
        on Add(a, b) => initiates Mark(a, b);
        on Wipe(a) => terminates Mark(a, _) after 3;
    }
    for mut world in worlds::<wipe::Domain>() {
        [wipe::Add(1, 1), wipe::Add(2, 1)].into_iter().for_each(|add| world.happens(add));
        tick(&mut world);
        world.happens(wipe::Wipe(1));
        world.happens(wipe::Add(1, 2));
        assert_eq!(advance(&mut world, 9), "+Mark(1, 2)@2, -Mark(1, 1)@4");
    }
}

#[test]
fn additions_count_each_binding_and_lose_to_terminates() {
    declare! {
        mod score;
        fluent Score -> u8;
        input event Hit(i32, i32);
        input event Reset;
        on Hit(_, _) => Score += 100;
        on Hit(_, 0) => Score -= 90;
        on Reset => terminates Score;
    }
    for mut world in worlds::<score::Domain>() {
        // 300 does not fit a `u8`, but the total is checked only once.
        [(1, 0), (2, 5), (2, 6), (2, 6)].into_iter().for_each(|(a, b)| world.happens(score::Hit(a, b)));
        assert_eq!(tick(&mut world), "Score: unset -> 210@1");
        world.happens(score::Hit(1, 1));
        world.happens(score::Reset);
        assert_eq!(tick(&mut world), "Score: 210 -> unset@2");
    }
}

#[test]
fn a_released_fluent_follows_its_definition_until_it_is_set() {
    declare! {
        mod lamp;
        fluent Lit;
        input fluent Dark;
        input event Auto;
        input event On;
        input event Off;

        initially Lit;
        Lit if Dark;
        on Auto => releases Lit;
        on On => initiates Lit;
        on Off => terminates Lit;
    }
    for mut world in worlds::<lamp::Domain>() {
        world.happens(lamp::Auto);
        world.happens(lamp::On);
        assert_eq!(advance(&mut world, 2), "+Lit@0");
        world.happens(lamp::Auto);
        assert_eq!(advance(&mut world, 2), "-Lit@3");
        world.insert(lamp::Dark);
        world.happens(lamp::Off);
        assert_eq!(advance(&mut world, 2), "+Lit@4, -Lit@5");
    }
}

#[test]
fn trajectories_start_restart_and_keep_their_last_value() {
    declare! {
        mod slide;
        kinetic fluent Sliding;
        fluent X -> i64;
        input event Spawn;
        input event Warp;
        input event Halt;

        on Spawn => initiates Sliding, X = 100;
        on Warp => X = 0;
        on Halt => terminates Sliding;
        during Sliding from X == x => X = x + elapsed * elapsed;
    }
    for mut world in worlds::<slide::Domain>() {
        // `from` fails at 0, so the trajectory starts at 1.
        world.happens(slide::Spawn);
        assert_eq!(advance(&mut world, 3), "X: unset -> 100@1, X: 100 -> 101@2, X: 101 -> 104@3");
        world.happens(slide::Warp);
        assert_eq!(advance(&mut world, 3), "X: 104 -> 0@4, X: 0 -> 1@5, X: 1 -> 4@6");
        world.happens(slide::Halt);
        assert_eq!(advance(&mut world, 1_000_000_000), "");
        assert_eq!(world.get(slide::X), Some(4));
    }
}

#[test]
fn a_trajectory_that_adds_shares_its_target_with_laws_that_add() {
    declare! {
        mod poison;
        kinetic fluent Poisoned;
        fluent Health -> i32;
        initially Poisoned, Health = 50;
        during Poisoned => Health -= 1;
        at 1 => Health -= 10;
        at 2 => Health = 7;
    }
    for mut world in worlds::<poison::Domain>() {
        assert_eq!(
            advance(&mut world, 4),
            "Health: unset -> 50@0, Health: 50 -> 49@1, Health: 49 -> 38@2, Health: 38 -> 7@3, Health: 7 -> 6@4"
        );
    }
}

#[test]
fn an_event_whose_requires_fails_is_listed_and_does_nothing() {
    declare! {
        mod doors;
        enum Door { Front, Vault }
        input fluent Near(Door);
        input fluent HasKey;
        input event Open(Door);
        fluent IsOpen(Door);

        Open(d) requires Near(d);
        Open(Vault) requires HasKey;
        on Open(d) => initiates IsOpen(d);
    }
    use doors::{Door::*, *};
    for mut world in worlds::<Domain>() {
        world.sync([Near(Front), Near(Vault)]);
        [Front, Vault].into_iter().for_each(|door| world.happens(Open(door)));
        let frame = world.tick().unwrap();
        assert_eq!(frame.iter().map(|change| change.starts()).collect::<Vec<_>>(), [Some(IsOpen(Front))]);
        assert_eq!(frame.events().map(|event| event.happens()).collect::<Vec<_>>(), [Some(Open(Front))]);
        assert_eq!(frame.rejected().map(|event| event.happens()).collect::<Vec<_>>(), [Some(Open(Vault))]);
    }
}

#[test]
fn constants_tell_atoms_apart_even_through_a_rule_that_passes_them_on() {
    declare! {
        mod rule18;
        enum Thing { Pan, Fan }
        fluent Fire(Thing);
        at 0 if !Fire(Pan) => initiates Fire(Fan) after 0;
    }
    declare! {
        mod rule19;
        enum Thing { Pan, Fan }
        fluent Fire(Thing);
        derived fluent Hot(Thing);
        Hot(x) if Fire(x);
        at 0 if !Hot(Fan) => initiates Fire(Pan) after 0;
    }
    worlds::<rule18::Domain>().for_each(|mut world| assert_eq!(tick(&mut world), "+Fire(Fan)@0"));
    worlds::<rule19::Domain>().for_each(|mut world| assert_eq!(tick(&mut world), "+Fire(Pan)@0, +Hot(Pan)@0"));
}

#[test]
fn a_level_overrides_initial_rules_and_feeds_them_facts() {
    declare! {
        mod level;
        relation Unit(u8);
        fluent Health(u8) -> i32;
        Unit(1);
        initially Health(u) = 100 if Unit(u);
    }
    for &evaluator in EVALUATORS {
        let builder =
            level::World::builder().evaluator(evaluator).initially(level::Unit(2)).initially_set(level::Health(1), 5);
        let world = builder.build().unwrap();
        assert_eq!(world.iter::<level::Health>().collect::<Vec<_>>(), [(level::Health(1), 5), (level::Health(2), 100)]);
    }
}

declare! {
    mod chance;
    output event Rolled(i32);
    output event Picked(i32);
    output event Made(u64);
    every 1 => one_of { 0.2 => happens Rolled(0); 0.5 => happens Rolled(1); }
    every 1 => pick { n in 0..4, n != 2 => happens Picked(n) }
    every 1 if _ in 0..2, let id = fresh() => happens Made(id);
}

#[test]
fn draws_follow_their_weights_and_their_seed() {
    let run = |seed, evaluator, instants| {
        chance::World::builder().seed(seed).evaluator(evaluator).build().unwrap().advance(instants).unwrap()
    };
    let frame = run(7, EVALUATORS[0], 10_000);
    let count = |text: &str| frame.iter().filter(|change| change.to_string() == text).count() as f64 / 10_000.0;
    for (event, probability) in
        [("Rolled(0)", 0.2), ("Rolled(1)", 0.5), ("Picked(0)", 0.333), ("Picked(2)", 0.0), ("Picked(3)", 0.333)]
    {
        assert!((count(event) - probability).abs() < 0.02, "{event}: {}", count(event));
    }
    let ids: std::collections::HashSet<chance::Made> = frame.iter().filter_map(|change| change.happens()).collect();
    assert_eq!(ids.len(), 20_000);
    for &evaluator in EVALUATORS {
        assert_eq!(show(&run(7, evaluator, 20)), show(&run(7, EVALUATORS[0], 20)));
        assert_ne!(show(&run(8, evaluator, 20)), show(&run(7, evaluator, 20)));
    }
}

/// Recorded from the engine. Games keep seeds, so no later release may draw otherwise.
#[test]
fn a_seed_gives_the_draws_that_it_always_has() {
    let frame = chance::World::builder().seed(7).build().unwrap().advance(4).unwrap();
    let (ids, choices): (Vec<_>, Vec<_>) = frame.iter().partition(|change| change.name() == "Made");
    assert_eq!(format!("{:?}", &ids[..2]), "[Made(2724699127298189270) @0, Made(10248470277090365763) @0]");
    assert_eq!(
        format!("{choices:?}"),
        "[Rolled(1) @0, Picked(1) @0, Rolled(1) @1, Picked(1) @1, Rolled(1) @2, Picked(3) @2, Picked(1) @3]"
    );
}

#[test]
fn a_draw_is_known_by_its_rule_and_not_by_its_place_in_the_domain() {
    declare! {
        mod first;
        output event Heads;
        output event Named;
        every 1 => one_of { 0.5 => happens Heads; }
        #[name = "coin"]
        every 1 => one_of { 0.5 => happens Named; }
    }
    declare! {
        mod second;
        input event Unrelated;
        output event Heads;
        output event Named;
        #[name = "coin"]
        every 1 if !Unrelated => one_of { 0.5 => happens Named; }
        /// Layout and comments do not count.
        every 1 => one_of {
            0.5 => happens Heads
        };
    }
    assert_eq!(advance(&mut first::World::new(), 64), advance(&mut second::World::new(), 64));
}

#[test]
fn a_momentary_value_of_the_level_can_be_revised_at_instant_zero() {
    declare! {
        mod burst;
        momentary fluent Damage -> i32;
        every 1 => Damage += 1 after 0;
    }
    for &evaluator in EVALUATORS {
        let mut world = burst::World::builder().evaluator(evaluator).initially_set(burst::Damage, 5).build().unwrap();
        assert_eq!(advance(&mut world, 2), "Damage: unset -> 6@0, Damage: unset -> 1@1");
    }
}

#[test]
fn a_sum_of_many_terms_may_read_another_key_of_its_own_fluent_at_once() {
    dec_runtime::declare! {
        mod d;
        fluent Purse(i32) -> i32;
        initially Purse(0) = 2, Purse(1) = 100;
        at 1 if _ in 1..=12 => Purse(1) -= Purse(0).unwrap_or(1) after 0;
        at 1 => Purse(0) += 1 after 0;
    }
    for mut world in worlds::<d::Domain>() {
        world.advance(2).unwrap();
        assert_eq!(world.get(d::Purse(1)), Some(64));
    }
}
