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
    let recent = short(fire(EVALUATORS[0], 8).why(Danger(Attic)));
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
