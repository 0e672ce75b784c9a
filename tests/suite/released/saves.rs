//! Released saves that hold every kind of state, each in JSON and in postcard, with what the first release made of them.

use std::path::PathBuf;

use dec_runtime::{Belief, Save, Value};

use super::player::show_fault;

#[derive(Clone, Debug, PartialEq, Value)]
enum Gear {
    Rope,
    Sack { label: String, holds: Vec<Gear> },
}

dec_runtime::declare! {
    #[allow(impossible_fluent, single_use_variable)]
    mod keep;
    enum Good { Corn, Ale { strength: u8 }, Iron }
    struct Spot { x: i32, y: i32 }
    type Rank = 0..=9;
    extern type Unit = u32;
    extern type Gear = Gear;

    relation Road(from: Spot, to: Spot) -> f64;
    relation Kin(Unit, Unit);
    input fluent At(Unit) -> Spot;
    input fluent Lit(char);
    fluent Owes(debtor: Unit, lender: Unit) -> i32;
    fluent Carries(Unit, Gear);
    fluent Orders(String) -> Vec<Option<Good>>;
    #[saturate]
    fluent Standing(Unit) -> Rank;
    #[on_conflict(max)]
    fluent Price(Good) -> u64;
    #[on_conflict(terminate)]
    fluent Open;
    fluent Climbing(Unit);
    fluent Height(Unit) -> f32;
    fluent Chill -> i64;
    fluent Lamp -> i32;
    fluent Stunned(Unit);
    fluent Token -> u64;
    fluent Spy -> Rank;
    momentary fluent Flash(Unit);
    derived fluent Tired(Unit);
    derived fluent Hurt(Unit);
    derived fluent Linked(Unit, Unit);
    input event Lend(lender: Unit, debtor: Unit, amount: i32);
    input event Climb(Unit);
    input event Bash(Unit);
    input event Order(String, Good);
    input event Shut;
    input event Listen;
    output event Arrive(String, Good);
    output event Alarm;
    sensed event Noise(bool);

    Road(Spot { x: 0, y: 0 }, Spot { x: 0, y: 1 }) = 1.5;
    initially Open, Lamp = 1, Chill = 0, Price(Corn) = 3;
    initially pick { rank in 0..4 => Spy = rank };

    Linked(a, b) if Kin(a, b), At(a) == here, At(b) == there, Road(here, there) < 2.0;
    Tired(u) if throughout(6) Climbing(u);
    Hurt(u) if within(9) Bash(u);
    Lamp = count { Lit(_) };
    never Owes(debtor, lender) > 90;

    on Lend(lender, debtor, amount) =>
        Owes(debtor, lender) += amount, Owes(debtor, lender) -= 1 after 8, Standing(lender) += 7 after 3;
    on Climb(u) => initiates Climbing(u), terminates Climbing(u) after 14 while (!Stunned(u));
    during Climbing(u) from let h = Height(u).unwrap_or(0.0) => Height(u) = h + 0.25 * elapsed as f32;
    during !Open => Chill += 2;
    on Bash(u) => initiates Stunned(u) after 0, initiates Flash(u) after 2;
    on starts Stunned(u) => terminates Stunned(u) after 4;
    on Order(name, good) =>
        happens Arrive(name, good) after 7, Orders(name) = [Some(good), None], Price(good) = 5 after 9;
    on Order(_, good) => Price(good) = 18446744073709551615 after 9;
    on Shut => terminates Open, initiates Open after 11, releases Lamp after 1;
    on stops Open => happens Alarm after 6 while (Lit('k'));
    every 6 => Token = fresh();
    on Listen => one_of { 0.5 => Spy = (Spy + 1) % 4 after 5; };
    on Listen if Spy == spy => one_of { 0.7 => happens Noise(spy < 2); 0.3 => happens Noise(spy >= 2); };
    on Listen if believes(Spy < 2) > 0.6 => happens Alarm;
}

const WORLDS: [&str; 3] = ["busy-world", "unticked-world", "particle-world"];

/// The same states in each format.
const FOLDERS: [&str; 2] = ["release-1", "format-2"];

fn fixture(folder: &str, name: &str, extension: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/suite/data/{folder}/{name}.{extension}"))
}

fn saves(name: &str) -> Vec<Save> {
    let mut saves = Vec::new();
    for folder in FOLDERS {
        saves.push(serde_json::from_slice(&std::fs::read(fixture(folder, name, "json")).unwrap()).unwrap());
        saves.push(postcard::from_bytes(&std::fs::read(fixture(folder, name, "postcard")).unwrap()).unwrap());
    }
    saves
}

fn spy_chances(belief: &Belief<keep::Domain>) -> String {
    let chance = |rank| belief.probability(|state| state.get(keep::Spy) == Some(rank));
    format!("{:.9?}", [0, 1, 2, 3].map(chance))
}

/// Runs until everything that was under way has ended.
fn future_of_world(mut world: keep::World) -> String {
    let mut lines = vec![format!("{world:?}")];
    for round in 0..4 {
        let frame = world.advance(5).unwrap();
        lines.push(format!("{frame:?}"));
        lines.extend(frame.faults().iter().map(show_fault));
        lines.push(spy_chances(&world.belief().unwrap()));
        if round == 1 {
            world.happens(keep::Listen);
        }
    }
    lines.push(format!("{world:?}\n"));
    lines.join("\n")
}

fn future_of_belief(mut belief: Belief<keep::Domain>) -> String {
    let mut lines = Vec::new();
    for _ in 0..8 {
        let height = belief.distribution(|state| state.get(keep::Height(2)));
        lines.push(format!("{} {} {height:.6?}\n", belief.now(), spy_chances(&belief)));
        belief.advance(2).unwrap();
    }
    lines.concat()
}

#[test]
fn a_released_world_opens_whole() {
    for name in WORLDS {
        let expected = std::fs::read_to_string(fixture(FOLDERS[0], name, "txt")).unwrap();
        for save in saves(name) {
            assert_eq!(future_of_world(keep::World::load(&save).unwrap()), expected, "{name}");
        }
    }
}

#[test]
fn a_released_belief_opens_whole() {
    let expected = std::fs::read_to_string(fixture(FOLDERS[0], "belief", "txt")).unwrap();
    for save in saves("belief") {
        assert_eq!(future_of_belief(Belief::load(&save).unwrap()), expected);
    }
}
