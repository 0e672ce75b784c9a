use dec_runtime::{Origin, World};

use crate::support::EVALUATORS;

dec_runtime::declare! {
    pub mod house;
    include "../data/house.dec";
}
use house::{Alarm, Burning, Damage, Danger, Drop, Name, Room::*, Strike, Wet};

pub fn fire(evaluator: dec_runtime::Evaluator, ticks: usize) -> house::World {
    let mut world = World::builder().evaluator(evaluator).build().unwrap();
    world.record(ticks);
    world.advance(3).unwrap();
    world.insert(Wet(Cellar));
    world.happens(Drop(Kitchen));
    world.advance(7).unwrap();
    world.happens(Strike(Kitchen));
    world.happens(Name("</script><b>\"$LANES\"&amp;".into()));
    world.advance(8).unwrap();
    world
}

fn short(text: impl ToString) -> String {
    text.to_string().replace("../data/", "")
}

#[test]
fn why_leads_back_to_the_inputs() {
    for &evaluator in EVALUATORS {
        let world = fire(evaluator, 100);
        let expected = "\
Danger(Attic) at 18, by house.dec:15
  Door(Hall, Attic) from the start
  Burning(Hall) at 16, by house.dec:19
    Burning(Kitchen) at 11, by house.dec:18
      Strike(Kitchen) at 10, sent by the game
      Oily(Kitchen) at 4, by house.dec:17
        Drop(Kitchen) at 3, sent by the game
    Door(Kitchen, Hall) from the start
    Wet(Hall) does not hold at 11";
        assert_eq!(short(world.why(Danger(Attic))), expected);
        let alarm = world.why(Alarm);
        assert!(matches!(alarm.origin(), Origin::Rule(rule) if rule.line() == 20));
        assert_eq!((alarm.at(), alarm.causes().next().unwrap().fact()), (16, "Burning(Hall)"));
        assert_eq!(world.why(Damage).fact(), "Damage = 20");
        assert_eq!(world.why(Burning(Cellar)).origin(), &Origin::Absent);
    }
}

#[test]
fn a_recording_is_opt_in_and_bounded() {
    let unrecorded = "Danger(Attic) at 18, by house.dec:15\n  Door(Hall, Attic) from the start\n  Burning(Hall) by 18, before the recording";
    assert_eq!(short(fire(EVALUATORS[0], 0).why(Danger(Attic))), unrecorded);
    let recent = short(fire(EVALUATORS[0], 6).why(Danger(Attic)));
    assert!(
        recent.contains("Strike(Kitchen) at 10, sent by the game") && recent.contains("Oily(Kitchen) by "),
        "{recent}"
    );
}

#[test]
fn why_not_gives_the_condition_that_fails_in_each_rule() {
    let reasons = |world: &house::World, room| world.why_not(Burning(room)).iter().map(short).collect::<Vec<_>>();
    for &evaluator in EVALUATORS {
        let mut world =
            World::builder().evaluator(evaluator).initially(Burning(Kitchen)).initially(Wet(Cellar)).build().unwrap();
        world.record(10);
        world.happens(Strike(Cellar));
        world.tick().unwrap();
        let expected = [
            "house.dec:18: at 0, `Oily(r)` fails, given Strike(Cellar)",
            "house.dec:19: at 0, `!Wet(to)` fails, given Door(Kitchen, Cellar)",
        ];
        assert_eq!(reasons(&world, Cellar), expected);
        assert_eq!(world.why_not(Burning(Hall))[1].condition, None);
        assert_eq!(reasons(&world, Kitchen), [""; 0]);
        assert_eq!(
            short(&world.why_not(Danger(Attic))[0]),
            "house.dec:15: at 1, `Burning(from)` fails, given Door(Hall, Attic)"
        );
    }
}

dec_runtime::declare! {
    mod quests;
    enum Quest { Rats, Dragon }
    enum Stage { Active, Done }
    fluent State(Quest) -> Stage;
    derived fluent Unlocked(Quest);
    derived fluent Available(Quest);
    input event Accept(Quest);
    Unlocked(Dragon) if State(Rats) == Done;
    Available(q) if Unlocked(q), State(q) != Active;
    on Accept(q) => State(q) = Active, terminates State(q) after 5;
}

/// Without the rules' places.
fn bare(text: impl ToString) -> String {
    let word = |word: &str| if word.contains("why.rs:") { "rule" } else { word }.to_owned();
    let line = |line: &str| line.split(' ').map(word).collect::<Vec<_>>().join(" ");
    text.to_string().lines().map(line).collect::<Vec<_>>().join("\n")
}

#[test]
fn why_not_follows_definitions_and_gives_the_value_that_it_found() {
    use quests::{Accept, Available, Quest::*, Stage::*, State};
    for mut world in crate::support::worlds::<quests::Domain>() {
        let unset =
            "rule at 0, `Unlocked(q)` fails\n  rule at 0, `State(Rats) == Done` fails, given State(Rats) is unset";
        assert_eq!(bare(world.why_not(Available(Dragon))), unset);
        world.happens(Accept(Rats));
        world.tick().unwrap();
        assert_eq!(world.why_not(Available(Dragon))[0].causes[0].given, ["State(Rats) = Active"]);
    }
    let world = World::builder().initially_set(State(Rats), Done).build().unwrap();
    assert_eq!(world.why_not(Available(Dragon))[0].given, ["Unlocked(Dragon)", "State(Dragon) is unset"]);
}

#[test]
fn why_gives_the_rule_that_ended_a_fluent() {
    use quests::{Accept, Quest::*, State};
    for mut world in crate::support::worlds::<quests::Domain>() {
        world.record(100);
        world.happens(Accept(Rats));
        world.advance(20).unwrap();
        let why = world.why(State(Rats));
        assert_eq!(bare(&why), "State(Rats) ended at 5, by rule\n  Accept(Rats) at 0, sent by the game");
        assert_eq!((format!("{why:.1}").lines().count(), why.to_string().lines().count()), (1, 2));
        assert_eq!(world.why(State(Dragon)).to_string(), "State(Dragon) does not hold at 20");
    }
}

#[test]
fn the_rule_graph_has_every_rule_in_its_stratum() {
    let graph = short(house::World::new().rule_graph());
    let node = |label: &str| {
        graph
            .lines()
            .find(|line| line.contains(&format!("label=\"{label}\"")))
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
    };
    let stratum = |label: &str| graph[..graph.find(label).unwrap()].matches("subgraph").count();
    let (spread, danger) = (node("house.dec:19"), node("house.dec:15"));
    for edge in [
        format!("{} -> {spread} [arrowhead=tee]\n", node("Wet")),
        format!("{} -> {spread}\n", node("Burning")),
        format!("{spread} -> {} [style=dashed]\n", node("Burning")),
        format!("{danger} -> {}\n", node("Danger")),
    ] {
        assert!(graph.contains(&edge), "{edge} is not in {graph}");
    }
    assert!(stratum("house.dec:15") < stratum("house.dec:16"));
}

dec_runtime::declare! {
    mod arena;
    fluent Unrelated;
    fluent Armed;
    fluent Sick;
    fluent Hp -> i32;
    input event Click;
    input event Arm;
    input event Heal;
    input event Cure;
    input event Infect;
    event Attack;
    initially Hp = 10, Unrelated;
    on Arm => initiates Armed;
    on Infect => initiates Sick;
    on Click => happens Attack;
    Attack requires Armed;
    during Sick => Hp -= 1;
    on Heal => Hp += 1 after 3;
    on Attack => Hp -= 8;
    on Cure => Hp = 100 after 2;
}

fn recorded<D: dec_runtime::kinds::Domain>(mut world: World<D>, ticks: usize) -> World<D> {
    world.record(ticks);
    world
}

#[test]
fn why_passes_through_a_requires_and_gives_every_term_of_a_sum() {
    for mut world in crate::support::worlds::<arena::Domain>().map(|world| recorded(world, 9)) {
        world.happens(arena::Heal);
        world.happens(arena::Arm);
        world.advance(2).unwrap();
        world.happens(arena::Click);
        world.tick().unwrap();
        let expected = "\
Hp = 3 at 3, by rule
  Attack at 2, by rule
    Click at 2, sent by the game
    Armed at 1, by rule
      Arm at 0, sent by the game
  Heal at 0, sent by the game";
        assert_eq!(bare(world.why(arena::Hp)), expected);
    }
    let graph = arena::World::new().rule_graph();
    assert!(graph.contains("t0 [label=\"Unrelated\"") && !graph.contains("t0 ->"), "{graph}");
}

#[test]
fn why_passes_over_an_effect_that_was_overridden() {
    let mut world = recorded(arena::World::new(), 9);
    world.happens(arena::Infect);
    world.happens(arena::Cure);
    world.advance(2).unwrap();
    assert_eq!(bare(world.why(arena::Hp)), "Hp = 100 at 2, by rule\n  Cure at 0, sent by the game");
}

#[test]
fn idle_time_hides_no_reason() {
    let mut world = recorded(arena::World::new(), 2);
    world.happens(arena::Arm);
    world.advance(100).unwrap();
    assert_eq!(bare(world.why(arena::Armed)), "Armed at 1, by rule\n  Arm at 0, sent by the game");

    let mut world = recorded(arena::World::new(), 9);
    world.happens(arena::Click);
    world.advance(100).unwrap();
    assert_eq!(bare(world.why_not(arena::Attack)), "rule at 0, `Armed` fails, given Attack");
}

dec_runtime::declare! {
    #[allow(impossible_fluent)]
    mod crowd;
    fluent A(i32);
    fluent B(i32);
    fluent C;
    fluent Near(i32, i32);
    relation R(i32);
    derived fluent Met;
    derived fluent Blocked;
    derived fluent Far;
    R(x) if A(x);
    Met if A(x), B(y), Near(x, y);
    Blocked if R(x), x > 1400, C;
    Far if n in 0..=600_000, n > 599_999;
}

#[test]
fn answers_stay_true_among_many_rows() {
    use crowd::*;
    let level = (0..1500).fold(World::builder(), |level, x| level.initially(A(x)).initially(B(x)));
    let world = level.initially(Near(1499, 3)).build().unwrap();
    assert_eq!(
        world.why(Met).causes().map(|cause| cause.fact().to_owned()).collect::<Vec<_>>(),
        ["A(1499)", "B(3)", "Near(1499, 3)"]
    );
    assert_eq!(world.why_not(Blocked)[0].condition.as_deref(), Some("C"));
    assert_eq!((world.holds(Far), world.why(Far).origin()), (true, &Origin::Unknown));
}

#[test]
fn why_not_names_a_requires_and_a_missing_release() {
    dec_runtime::declare! {
        mod d;
        input fluent Key;
        fluent Open;
        fluent Lit;
        input event Push;
        Push requires Key;
        on Push => initiates Open, releases Lit;
        Lit if !Key;
    }
    let mut world = recorded(d::World::new(), 9);
    world.happens(d::Push);
    world.advance(5).unwrap();
    assert_eq!(bare(world.why_not(d::Push)), "rule at 0, `Key` fails, given Push");
    assert_eq!(bare(world.why_not(d::Open)), "rule at 0, `Push` fails\n  rule at 0, `Key` fails, given Push");
    assert_eq!(world.why_not(d::Lit)[0].condition.as_deref(), Some("releases Lit"));
}

#[test]
fn why_cites_the_rule_that_gave_the_value() {
    dec_runtime::declare! {
        mod d;
        input fluent Level -> i32;
        derived fluent Plain -> i32;
        derived fluent Usual -> i32;
        #[on_conflict(min)]
        derived fluent Least -> i32;
        fluent Gold -> i32;
        input event Tax;
        input event Buy;
        Plain = 1 if Level == 1;
        #[name = "second"] Plain = 2 if Level == 2;
        #[name = "usual"] default Usual = 0;
        #[name = "special"] Usual = 5 if Level == 2;
        Least = 9 if Level > 0;
        #[name = "cheaper"] Least = 3 if Level > 1;
        #[name = "start"] default Gold = 9;
        on Tax => Gold -= 1;
        #[name = "buy"] on Buy => Gold -= 2;
    }
    let name = |why: dec_runtime::Explanation| match why.origin() {
        Origin::Rule(rule) => {
            let line = include_str!("why.rs").lines().nth(rule.line() as usize - 1).unwrap();
            line.split('"').nth(1).unwrap_or(line).to_owned()
        }
        _ => why.to_string(),
    };
    let mut world = d::World::new();
    world.record(9);
    world.tick().unwrap();
    assert_eq!([world.why(d::Usual), world.why(d::Gold)].map(name), ["usual", "start"]);
    world.set(d::Level, 2);
    world.happens(d::Buy);
    world.tick().unwrap();
    let whys = [world.why(d::Plain), world.why(d::Usual), world.why(d::Least), world.why(d::Gold)];
    assert_eq!(whys.map(name), ["second", "special", "cheaper", "buy"]);
}

#[test]
fn why_gives_the_candidate_that_was_taken_and_each_fact_once() {
    dec_runtime::declare! {
        mod d;
        input fluent Skill(u8, u8) -> i32;
        fluent Does(u8) -> u8;
        fluent Drawn(u8);
        derived fluent Settled(u8);
        input event Muster;
        on Muster => assign (worker, job) by skill { Skill(worker, job) == skill => Does(worker) = job };
        on Muster => pick 2 { Skill(worker, 0) => initiates Drawn(worker) };
        Settled(worker) if age(Does(worker)) > 2;
    }
    let mut world = d::World::new();
    world.record(9);
    world.sync((0..20).flat_map(|worker| (0..20).map(move |job| (d::Skill(worker, job), i32::from(worker == job)))));
    world.happens(d::Muster);
    world.advance(6).unwrap();
    let causes = |why: dec_runtime::Explanation| Vec::from_iter(why.causes().map(|cause| cause.fact().to_owned()));
    assert_eq!(causes(world.why(d::Does(19))), ["Muster", "Skill(19, 19) = 1"]);
    assert_eq!(causes(world.why(d::Settled(19))), ["Does(19) = 19"]);
    let drawn = world.iter::<d::Drawn>().max().unwrap();
    assert_eq!(causes(world.why(drawn)), ["Muster".to_owned(), format!("Skill({}, 0) = 0", drawn.0)]);
}
