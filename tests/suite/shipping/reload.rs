use std::path::PathBuf;
use std::sync::Arc;

use dec_runtime::__private::{Action, Engine, ExternFunction, Invocation, Queue, RawFrame, Rules, Settings};
use dec_runtime::kinds::{Atom, Domain};

use crate::support::{EVALUATORS, advance};

dec_runtime::declare! {
    mod trip;
    fluent Moving;
    #[allow(impossible_fluent)]
    fluent Resting;
    kinetic fluent Distance -> i32;
    input event Go;
    output event Arrive;
    initially Distance = 0;
    include "../data/trip.dec";
}

const RULES: &str = include_str!("../data/trip.dec");

/// An engine for `D` as if its source stood in a scratch folder, with `text` in the file that it includes there.
fn in_scratch<D: Domain>(folder: &str, text: &str, settings: Settings) -> (Engine, PathBuf) {
    let root = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(folder);
    for part in ["code", "data"] {
        std::fs::create_dir_all(root.join(part)).unwrap();
    }
    let invocation = D::rules().invocation.unwrap();
    let file = root.join("code").join(invocation.text.rsplit('"').nth(1).unwrap());
    std::fs::write(&file, text).unwrap();
    let path = root.join("code/game.rs").to_str().unwrap().to_owned().leak();
    let invocation = Invocation { path, ..invocation };
    let compiled =
        dec_compiler::compile_text_at(invocation.name, invocation.path.as_ref(), invocation.text, &dec_compiler::Disk);
    let (program, asp) = compiled.output.unwrap();
    // No rule calls them.
    let functions = program.functions.iter().map(|_| (|_| {}) as ExternFunction).collect();
    let rules = Arc::new(Rules::load(&program.to_bytes(), &asp, Vec::new(), functions).with_invocation(invocation));
    (Engine::new(&rules, settings, Queue::default()).0, file)
}

/// `trip` at instant 4 of a journey.
fn travelling(folder: &str, evaluator: dec_runtime::Evaluator) -> (Engine, PathBuf) {
    let (mut engine, file) = in_scratch::<trip::Domain>(folder, RULES, Settings { evaluator, ..Settings::default() });
    engine.inputs().push(trip::Go::TABLE, Action::Happen, |_| {});
    assert_eq!(run(&mut engine, 4), "+Moving@1");
    assert_eq!(engine.reload().unwrap().map(|record| show(&record)), Some(String::new()));
    (engine, file)
}

fn show(record: &RawFrame) -> String {
    record.changes().map(|item| format!("{item}@{}", item.at())).collect::<Vec<_>>().join(", ")
}

fn run(engine: &mut Engine, instants: i64) -> String {
    show(&engine.advance(instants).ok().unwrap())
}

#[test]
fn unedited_rules_reload_to_the_same_game() {
    let mut world = trip::World::new();
    world.happens(trip::Go);
    world.advance(4).unwrap();
    let mut untouched = world.clone();
    assert!(world.reload().unwrap().is_some_and(|frame| frame.is_empty()));
    assert!(world.reload().unwrap().is_none());
    assert_eq!(advance(&mut world, 200), advance(&mut untouched, 200));
}

#[test]
fn edited_rules_take_over_the_state() {
    for &evaluator in EVALUATORS {
        let (mut engine, file) = travelling("edited", evaluator);
        std::fs::write(&file, RULES.replace("> 100", "> 3").replace("after 10", "after 2")).unwrap();
        assert_eq!(show(&engine.reload().unwrap().unwrap()), "+Far@4");
        // A changed constant applies to the run as it began.
        std::fs::write(&file, RULES.replace("i32 = 1", "i32 = 2")).unwrap();
        assert_eq!(show(&engine.reload().unwrap().unwrap()), "-Far@4");
        assert_eq!(
            (run(&mut engine, 1), engine.describe()),
            (String::new(), vec!["Moving".into(), "Distance = 10".into()])
        );
        // A changed trajectory begins anew, from where the old one had got to. The effect on the agenda still lands.
        std::fs::write(&file, RULES.replace("SPEED * elapsed", "20 * elapsed")).unwrap();
        engine.reload().unwrap();
        assert_eq!(run(&mut engine, 6), "Arrive@10, +Far@10");
        assert!(engine.describe().contains(&"Distance = 130".to_owned()));
    }
}

#[test]
fn effects_of_kinds_that_no_rule_has_any_more_still_land() {
    let with_laws = |laws: &str| RULES.replace("on Go => initiates Moving, happens Arrive after 10;", laws);
    let before = with_laws(
        "on Go => initiates Resting, terminates Resting after 6, Distance += 5 after 6, happens Arrive after 6;",
    );
    for &evaluator in EVALUATORS {
        let (mut engine, file) =
            in_scratch::<trip::Domain>("kinds", &before, Settings { evaluator, ..Settings::default() });
        engine.inputs().push(trip::Go::TABLE, Action::Happen, |_| {});
        assert_eq!(run(&mut engine, 2), "+Resting@1");
        std::fs::write(&file, with_laws("on Go => initiates Resting, happens Arrive;")).unwrap();
        engine.reload().unwrap();
        assert_eq!(run(&mut engine, 6), "-Resting@6, Arrive@6");
        assert_eq!(engine.describe(), ["Distance = 5"]);
    }
}

#[test]
fn a_mistake_is_shown_once_and_the_old_rules_keep_running() {
    let (mut engine, file) = travelling("mistaken", EVALUATORS[0]);
    let mut error = |text: String| {
        std::fs::write(&file, text).unwrap();
        let error = engine.reload().err().unwrap().to_string();
        assert!(engine.reload().unwrap().is_none());
        error
    };
    let typo = error(RULES.replace("initiates Moving", "initiates Movng"));
    for part in [
        "`Movng`",
        "trip.dec:4:20",
        "4 | on Go => initiates Movng, happens Arrive after 10;",
        "^^^^^",
        "help: did you mean `Moving`?",
    ] {
        assert!(typo.contains(part), "{part} is not in\n{typo}");
    }
    assert!(error(format!("{RULES}fluent Lost;")).starts_with("error: the declaration of `Lost` is new"));
    assert!(error(RULES.replace("derived fluent Far;", "relation Far;")).contains("`Far` has changed or moved"));
    assert!(error(RULES.replace("i32::abs", "i32::signum")).contains("`size` has changed or moved"));
    assert!(error(String::new()).contains("`Far` is gone"));
    assert!(error(RULES.replace("10;", "10; \"")).contains("trip.dec:4:"));
    std::fs::remove_file(&file).unwrap();
    assert!(engine.reload().err().unwrap().to_string().contains("trip.dec"));
    assert_eq!(run(&mut engine, 100), "Arrive@10, +Far@101");
    std::fs::write(&file, RULES).unwrap();
    assert!(engine.reload().unwrap().is_some());
}

#[test]
fn a_named_trajectory_takes_up_its_new_fluent() {
    let (mut engine, file) = travelling("named", EVALUATORS[0]);
    for subject in ["Resting", "Moving"] {
        let rules = RULES.lines().filter(|line| !line.starts_with("during")).collect::<Vec<_>>().join("\n");
        std::fs::write(&file, format!("{rules}\n#[name = \"walk\"] during {subject} => Distance = 500;")).unwrap();
        engine.reload().unwrap();
        assert_eq!(run(&mut engine, 2), if subject == "Moving" { "+Far@7" } else { "" });
    }
}

dec_runtime::declare! {
    mod brawl;
    fluent Stunned;
    kinetic fluent Health -> i32;
    derived fluent Sore;
    derived fluent Dazed;
    input event Bash;
    input fluent Crowd(i32);
    include "../data/brawl.dec";
}

const BRAWL: &str = include_str!("../data/brawl.dec");

fn bashed(folder: &str) -> (Engine, PathBuf) {
    let (mut engine, file) = in_scratch::<brawl::Domain>(folder, BRAWL, Settings::default());
    engine.inputs().push(brawl::Bash::TABLE, Action::Happen, |_| {});
    run(&mut engine, 3);
    (engine, file)
}

fn reload_with(engine: &mut Engine, file: &std::path::Path, text: &str) -> Result<(), String> {
    std::fs::write(file, text).unwrap();
    engine.reload().map(drop).map_err(|error| error.to_string())
}

#[test]
fn a_file_that_is_cut_off_anywhere_loses_nothing() {
    let (mut untouched, _) = bashed("untouched");
    let expected = (run(&mut untouched, 99), untouched.describe());
    assert_eq!(expected.0, "+Dazed@7, -Stunned@10, -Dazed@10, -Sore@13");
    let mut taken_up = 0;
    for (end, _) in BRAWL.match_indices([';', '\n', '=', '(']).chain([(0, "")]) {
        let (mut engine, file) = bashed("cut");
        taken_up += usize::from(reload_with(&mut engine, &file, &BRAWL[..end]).is_ok());
        reload_with(&mut engine, &file, BRAWL).unwrap();
        assert_eq!((run(&mut engine, 99), engine.describe()), expected, "cut at {end}");
    }
    assert!(taken_up >= 5);
}

#[test]
fn a_timer_outlasts_ticks_without_its_rule() {
    for (gap, expected) in [(2, "-Stunned@10"), (20, "-Stunned@24")] {
        let (mut engine, file) = bashed("gap");
        reload_with(&mut engine, &file, "").unwrap();
        run(&mut engine, gap);
        reload_with(&mut engine, &file, BRAWL).unwrap();
        let future = run(&mut engine, 99);
        assert!(future.contains(expected), "{future}");
    }
}

#[test]
fn a_reload_mends_a_faulty_initial_state() {
    let faulty = format!("{BRAWL}initially Health = 2;");
    let (mut engine, file) = in_scratch::<brawl::Domain>("faulty", &faulty, Settings::default());
    assert!(engine.advance(1).is_err());
    let error = reload_with(&mut engine, &file, &faulty.replace("= 2", "= 3")).unwrap_err();
    assert!(error.contains("Health"), "{error}");

    reload_with(&mut engine, &file, BRAWL).unwrap();
    run(&mut engine, 1);
    assert_eq!(engine.describe(), ["Health = 9"]);
}

#[test]
fn a_reload_is_not_held_to_the_budget_of_a_tick_but_must_end() {
    let pairs = format!("{BRAWL}Sore if Crowd(a), Crowd(b), (a - b).abs() == 1;");
    let (mut engine, file) =
        in_scratch::<brawl::Domain>("crowded", &pairs, Settings { budget: 3000, ..Settings::default() });
    for person in 0..200 {
        engine.inputs().push(brawl::Crowd::TABLE, Action::Set, |writer| writer.word(person));
        run(&mut engine, 1);
    }
    reload_with(&mut engine, &file, &pairs.replace("== 1", "== 2")).unwrap();

    let endless = format!("{BRAWL}Sore if n in 0..i64::MAX, n * 2 == -1;");
    let error = reload_with(&mut engine, &file, &endless).unwrap_err();
    assert!(error.contains("budget"), "{error}");
    run(&mut engine, 1);
}

#[test]
fn rules_can_come_from_memory() {
    use dec_runtime::RuleFiles;

    let mut world = trip::World::new();
    let stay = RuleFiles::new().replace("data/trip.dec", RULES.replace("initiates Moving", "initiates Resting"));
    world.reload_from(&stay).unwrap();
    world.happens(trip::Go);
    assert_eq!(advance(&mut world, 1), "+Resting@1");

    // The next call starts from the rules as they were built.
    let utf16: Vec<u8> = "\u{feff}on Go => terminates Resting;".encode_utf16().flat_map(u16::to_le_bytes).collect();
    world.reload_from(&RuleFiles::new().include("mods/restless.dec", utf16)).unwrap();
    world.happens(trip::Go);
    assert_eq!(advance(&mut world, 1), "+Moving@2, -Resting@2");
}

#[test]
fn bad_rules_from_memory_are_refused_and_the_old_ones_keep_running() {
    use dec_runtime::RuleFiles;

    let secret = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("secret.dec");
    std::fs::write(&secret, "on Go => initiates Resting;").unwrap();
    let with = |text: &str| RuleFiles::new().include("mod.dec", text);
    let mut world = trip::World::new();
    for (files, message) in [
        (with("on Go => initiates Restin;"), "mod.dec:1"),
        (with("fluent Extra;"), "`Extra` is new"),
        (with(&format!("include {secret:?};")), "there is no such file"),
        (with(&" ".repeat(300_000)), "300000 bytes, and `RuleFiles::limit` allows 262144"),
        (with("// Eleven.\n").limit(10), "allows 10"),
        (RuleFiles::new().replace("trap.dec", ""), "include no file `trap.dec`"),
        (RuleFiles::new().include("trip.dec", ""), "include `trip.dec` already"),
        (RuleFiles::new().include("", ""), "is not the name of a file"),
        (with("never x in 0..i32::MAX, y in 0..i32::MAX, (x * y) % 7 == 9, Distance >= 0;"), "cannot take over"),
    ] {
        let error = world.reload_from(&files).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    world.happens(trip::Go);
    assert_eq!(advance(&mut world, 1), "+Moving@1");
}

dec_runtime::declare! {
    #[allow(impossible_fluent, uncaused_event)]
    mod plain;
    extern type Unit = u32;
    fluent Gold -> i32;
    fluent Alive(Unit);
    input event Cast;
    input event Kill(Unit);
    input event Spawn(Unit);
    event Fired;
    on Cast => happens Fired;
    on Spawn(unit) => initiates Alive(unit);
}

fn modded(text: &str) -> dec_runtime::RuleFiles {
    dec_runtime::RuleFiles::new().include("mod.dec", text)
}

#[cfg(feature = "serde")]
#[test]
fn a_save_goes_on_under_its_mods() {
    let files = modded(
        "Cast requires !within(60) Fired;
        on Cast => Gold += 5 after 9 while (Alive(_));
        on Kill(unit) => forget unit after 20;",
    );
    let mut world = plain::World::builder().initially(plain::Alive(1)).build().unwrap();
    world.reload_from(&files).unwrap();
    world.happens(plain::Cast);
    world.happens(plain::Kill(1));
    world.advance(3).unwrap();

    let save = serde_json::from_str(&serde_json::to_string(&world).unwrap()).unwrap();
    let mut loaded = plain::World::load_with(&save, &files).unwrap();
    assert_eq!((loaded.within_left(60, plain::Fired), loaded.checksum()), (Ok(58), world.checksum()));
    assert_eq!(advance(&mut loaded, 30), "Gold: unset -> 5@9, -Alive(1)@20");
    let error = plain::World::load_with(&save, &modded("on Cats => Gold += 1;")).unwrap_err();
    assert!(error.to_string().contains("did you mean `Cast`"), "{error}");
}

#[test]
fn a_pending_forget_waits_for_its_rule_to_come_back() {
    for is_forgetting_by_hand in [false, true] {
        let files = modded("on Kill(unit) => forget unit after 5;");
        let mut world = plain::World::builder().initially(plain::Alive(1)).build().unwrap();
        world.reload_from(&files).unwrap();
        world.happens(plain::Kill(1));
        world.advance(2).unwrap();
        world.reload_from(&modded("")).unwrap();
        if is_forgetting_by_hand {
            world.forget(9_u32).unwrap();
        }
        world.reload_from(&files).unwrap();
        assert_eq!(advance(&mut world, 9), "-Alive(1)@5");
    }
}

#[test]
fn an_opponent_forgets_the_old_rules_even_after_an_error() {
    let moves = |_: &plain::World| [plain::Spawn(1), plain::Spawn(2)];
    let turn = |world: &plain::World| (world.iter::<plain::Alive>().len() == 0).then_some(());
    let score = |world: &plain::World, (): &()| f64::from(world.holds(plain::Alive(1))) / 2.0;
    let mut opponent = dec_runtime::Opponent::new(turn, score).moves_from(moves);
    let mut world = plain::World::new();
    world.reload_from(&modded("never Alive(_);")).unwrap();
    assert!(opponent.think(&world, 50).is_err());
    world.reload_from(&modded("Spawn(unit) requires false, Alive(unit);")).unwrap();
    assert!(opponent.think(&world, 50).unwrap().is_none());
}
