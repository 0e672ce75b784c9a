//! What the planner adds that a game can see. `tests/random/tests/cliffs` counts its steps.

use dec_runtime::declare;

use crate::support::{advance, tick, worlds};

#[test]
fn arithmetic_in_an_argument_gives_a_variable_its_values() {
    declare! {
        mod steps;
        relation Step(i32);
        relation Rung(u8) -> u8;
        derived fluent Next(i32);
        derived fluent Half(i32);
        derived fluent Mirror(i32);
        derived fluent Below(u8, u8);
        derived fluent Any -> i32;
        Step(4); Step(7); Step(2147483647);
        Rung(0) = 3; Rung(5) = 1;
        Next(i) if Step(i - 1);
        Half(i) if Step(2 * i);
        Mirror(i) if Step(-(3 - i)), i < 9;
        Below(i, j) if Rung(i + 1) == j + 1;
        Any = count { Step(i + 2), i < 3 };
    }
    for mut world in worlds::<steps::Domain>() {
        assert_eq!(
            tick(&mut world),
            "+Next(5)@0, +Next(8)@0, +Half(2)@0, +Mirror(7)@0, +Below(4, 0)@0, Any: unset -> 1@0"
        );
        assert!(world.why(steps::Next(5)).to_string().contains("Step(4)"));
    }
}

declare! {
    mod quests;
    input fluent Due(u8) -> Time;
    derived fluent Overdue(u8);
    output event Warn(u8);
    Overdue(q) if Due(q) <= now;
    when Due(q) - now == 10 => happens Warn(q);
}

#[test]
fn a_deadline_goes_back_with_the_clock() {
    let mut world = quests::World::new();
    world.set(quests::Due(1), 1 << 40);
    world.set(quests::Due(2), 15);
    world.advance(3).unwrap();
    let checkpoint = world.checkpoint();
    for _ in 0..2 {
        let expected = "Warn(2)@5, +Overdue(2)@15, Warn(1)@1099511627766, +Overdue(1)@1099511627776";
        assert_eq!(advance(&mut world, 1 << 41), expected);
        world.rollback(checkpoint).unwrap();
        assert_eq!(world.iter::<quests::Overdue>().len(), 0);
    }
}

#[test]
fn a_belief_skips_to_a_deadline() {
    declare! {
        mod quests;
        input fluent Due(u8) -> Time;
        derived fluent Overdue(u8);
        Overdue(q) if Due(q) <= now;
    }
    let mut belief = quests::World::builder().belief().unwrap();
    belief.set(quests::Due(1), 1 << 40);
    belief.advance((1 << 40) - 1).unwrap();
    assert_eq!(belief.probability(|state| state.holds(quests::Overdue(1))), 0.0);
    belief.advance(1 << 40).unwrap();
    assert_eq!(belief.probability(|state| state.holds(quests::Overdue(1))), 1.0);
}

#[test]
fn a_helper_on_demand_can_be_explained() {
    declare! {
        mod check;
        type Square = 0..=63;
        fluent Rook(Square);
        fluent King -> Square;
        fluent Warned;
        relation Attacked(Square, Square, Square);
        input event Move(Square, Square);
        initially Rook(9), King = 60;
        Attacked(k, t, l) if Rook(r), k in Square, t in Square, l in Square, k != r, t != r, l != r;
        on Move(from, to) if King == k, Attacked(k, to, from) => initiates Warned;
    }
    let mut world = check::World::new();
    world.set_budget(1000);
    world.record(10);
    world.happens(check::Move(1, 9));
    world.tick().unwrap();
    world.happens(check::Move(1, 2));
    assert_eq!(tick(&mut world), "+Warned@2");
    let text = world.why(check::Warned).to_string();
    assert!(text.contains("Attacked(60, 2, 1)") && text.contains("Rook(9)"), "{text}");
}

#[cfg(feature = "clingo")]
#[test]
fn a_search_for_any_events_sees_all_of_a_helper_on_demand() {
    declare! {
        mod check;
        type Square = 0..=15;
        input fluent Rook(Square);
        fluent Lost;
        relation Attacked(Square, Square, Square);
        input event Move(Square, Square, Square);
        Attacked(k, t, l) if Rook(r), k in Square, t in Square, l in Square, k != r, t != r, l != r;
        Move(k, t, l) requires Attacked(k, t, l);
        on Move(1, 2, 3) => initiates Lost;
        never Lost;
    }
    for (rook, can_lose) in [(9, true), (2, false)] {
        let mut world = check::World::new();
        world.set_budget(1000);
        world.insert(check::Rook(rook));
        world.tick().unwrap();
        world.set_budget(1_000_000);
        let found = world.find_fault(dec_runtime::AnyEvents, dec_runtime::Limits::steps(0..=1)).unwrap();
        assert_eq!(found.is_some(), can_lose);
    }
}

#[test]
fn a_count_that_is_asked_in_two_ways_counts_each_row_once() {
    declare! {
        mod board;
        type Square = 0..=63;
        fluent Rook(Square);
        relation Threats(Square, Square) -> i32;
        input event Both(Square, Square);
        input event One(Square);
        output event Tell(i32);
        initially Rook(9), Rook(10);
        Threats(a, b) = count { Rook(r), r != a, r != b } if a in Square, b in Square;
        on Both(a, b) => happens Tell(Threats(a, b));
        on One(b) if Threats(_, b) == threats => happens Tell(threats);
    }
    for mut world in worlds::<board::Domain>() {
        world.tick().unwrap();
        world.happens(board::Both(1, 2));
        world.happens(board::One(2));
        assert_eq!(tick(&mut world), "Tell(1)@1, Tell(2)@1");
    }
}

#[test]
fn why_follows_a_long_chain_within_its_steps() {
    declare! {
        mod chain;
        input fluent Link(u32, u32);
        derived fluent Reach(u32);
        Reach(0);
        Reach(b) if Reach(a), Link(a, b);
    }
    let mut world = chain::World::new();
    for room in 0..30_000 {
        world.insert(chain::Link(room, room + 1));
    }
    world.tick().unwrap();
    let mut explanation = world.why(chain::Reach(30_000));
    let mut links = 0;
    loop {
        let earlier = explanation.causes().find(|cause| cause.fact().starts_with("Reach"));
        let Some(earlier) = earlier else { break };
        explanation = earlier;
        links += 1;
    }
    assert_eq!(links, 30_000);
}

fn sees(a: i32, b: i32) -> bool {
    a % 97 == b % 89
}

declare! {
    mod guards;
    extern fn sees(i32, i32) -> bool = sees;
    struct Spot { x: i32, y: i32 }
    input fluent Guard(u32) -> Spot;
    input fluent Thief(u32) -> Spot;
    derived fluent Seen(u32, u32);
    derived fluent Near(u32, u32);
    Seen(g, t) if Guard(g) == a, Thief(t) == b, sees(a.x, b.y);
    Near(g, t) if Guard(g) == a, Thief(t) == b, (a.x - b.x).abs() < 3, (a.y - b.y).abs() < 3;
}

fn crowded() -> guards::World {
    let mut world = guards::World::new();
    for number in 0..400 {
        let spot = guards::Spot { x: number % 20 * 5, y: number / 20 * 5 };
        world.set(guards::Guard(number as u32), spot);
        world.set(guards::Thief(number as u32), spot);
    }
    world
}

#[test]
fn the_budget_says_why_a_rule_tries_all_pairs() {
    let mut world = crowded();
    world.set_budget(50_000);
    let message = world.tick().unwrap_err().to_string();
    for part in ["it tries every `", "Guard(g) == a", "Thief(t) == b", "`sees(a.x, b.y)`", "limits the distance"] {
        assert!(message.contains(part), "{message}");
    }
}

#[cfg(feature = "profile")]
#[test]
fn so_does_the_profile_and_a_plan_can_be_printed() {
    let mut world = crowded();
    world.tick().unwrap();
    world.start_profile();
    world.set(guards::Guard(0), guards::Spot { x: 7, y: 7 });
    world.tick().unwrap();
    let mut costs = world.finish_profile();
    costs.sort_by_key(|cost| cost.rule.line());
    assert!(costs[0].to_string().contains("no index can find those for which `sees(a.x, b.y)` holds"), "{}", costs[0]);
    assert_eq!(costs[1].advice, None);

    let plan = world.plans()[1].to_string();
    let expected = "
    when Guard(g) == a changes:
        find each Thief(t) == b within bounds on b.x, b.y
        test (a.x - b.x).abs() < 3
        test (a.y - b.y).abs() < 3
        give Near(g, t)";
    assert!(plan.contains(expected), "{plan}");
}

#[cfg(feature = "profile")]
#[test]
fn a_printed_plan_says_what_its_effect_does() {
    declare! {
        mod fight;
        fluent Health(u32) -> i32;
        fluent Armed(u32);
        input event Hit(u32);
        input event Heal(u32, i32);
        input event Arm(u32);
        input event Disarm(u32);
        on Hit(unit) => Health(unit) -= 10;
        on Heal(unit, points) => Health(unit) += points;
        on Arm(unit) => initiates Armed(unit);
        on Disarm(unit) => terminates Armed(unit);
    }
    let plans: Vec<String> = fight::World::new().plans().iter().map(ToString::to_string).collect();
    let last_lines: Vec<&str> = plans.iter().map(|plan| plan.lines().last().unwrap().trim()).collect();
    assert_eq!(
        last_lines,
        ["subtract 10 from Health(unit)", "add points to Health(unit)", "change Armed(unit)", "terminate Armed(unit)"]
    );
}

#[test]
fn a_count_that_is_never_kept_is_still_explained() {
    declare! {
        mod race;
        input fluent Points(u32) -> i32;
        derived fluent Third(u32);
        Third(p) if Points(p) == own, count { Points(_) > own } == 2;
    }
    for mut world in worlds::<race::Domain>() {
        for (player, points) in [(0, 9), (1, 9), (2, 5), (3, 1)] {
            world.set(race::Points(player), points);
        }
        world.tick().unwrap();
        assert!(world.holds(race::Third(2)) && !world.holds(race::Third(3)));
        let mut causes: Vec<String> = world.why(race::Third(2)).causes().map(|cause| cause.fact().to_owned()).collect();
        causes.sort();
        assert_eq!(causes, ["Points(0) = 9", "Points(1) = 9", "Points(2) = 5"]);
    }
}
