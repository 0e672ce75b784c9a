#[path = "../../examples/kitchen/rules.rs"]
pub mod rules;

use dec_runtime::{Evaluator, FaultKind, Narrative, Time};
use rules::kitchen::{self, Thing, World};

use crate::support::{run_example, show, worlds};

struct Case {
    actions: Vec<(&'static str, Time)>,
    /// Nothing if a tick must fault.
    schedule: Option<Vec<String>>,
}

impl Case {
    /// By then the longest chain of effects has run its course.
    fn end(&self) -> Time {
        self.actions.iter().map(|(_, at)| *at).max().unwrap_or(0) + 12_000
    }
}

/// Entries of one instant may be listed in any order.
fn sorted(mut entries: Vec<String>) -> Vec<String> {
    entries.sort_by_key(|entry| (entry.rsplit('@').next().unwrap().parse::<Time>().unwrap(), entry.clone()));
    entries
}

fn cases() -> Vec<Case> {
    let case = |line: &'static str| {
        let (actions, schedule) = line.split_once("| ").unwrap();
        let actions = actions.split_whitespace().map(|action| action.split_once('@').unwrap());
        Case {
            actions: actions.map(|(name, at)| (name, at.parse().unwrap())).collect(),
            schedule: (schedule != "fault").then(|| sorted(schedule.split(' ').map(str::to_owned).collect())),
        }
    };
    let cases: Vec<Case> =
        include_str!("data/kitchen.txt").lines().filter(|line| !line.starts_with('#')).map(case).collect();
    assert_eq!(cases.len(), 200);
    cases
}

#[derive(Default)]
struct Heard(Vec<String>);

impl kitchen::SmokeHandler for Heard {
    fn starts(&mut self, at: Time) {
        self.0.push(format!("+Smoke@{at}"));
    }

    fn stops(&mut self, at: Time) {
        self.0.push(format!("-Smoke@{at}"));
    }
}

impl kitchen::FireHandler for Heard {
    fn starts(&mut self, thing: Thing, at: Time) {
        self.0.push(format!("+Fire({thing:?})@{at}"));
    }

    fn stops(&mut self, thing: Thing, at: Time) {
        self.0.push(format!("-Fire({thing:?})@{at}"));
    }
}

impl kitchen::SplashHandler for Heard {
    fn starts(&mut self, at: Time) {
        self.0.push(format!("+Splash@{at}"));
    }
}

/// Plays every narrative, with time moving by `stride`, cut short at each action.
fn play_all(evaluator: Evaluator, mut stride: impl FnMut() -> Time) {
    for case in cases() {
        let (mut world, mut heard, mut fault) =
            (World::builder().evaluator(evaluator).build().unwrap(), Heard::default(), None);
        while world.now() < case.end() && fault.is_none() {
            let now = world.now();
            for (name, _) in case.actions.iter().filter(|(_, at)| *at == now) {
                rules::ACTIONS.iter().find(|(known, _)| known == name).unwrap().1(&mut world);
            }
            let until_action = case.actions.iter().map(|(_, at)| at - now).filter(|wait| *wait > 0).min();
            let outcome = match stride().min(until_action.unwrap_or(Time::MAX)) {
                1 => world.tick(),
                instants => world.advance(instants),
            };
            outcome.map_or_else(|error| fault = Some(error.fault().kind()), |frame| frame.dispatch(&mut heard));
        }
        let outcome = fault.map_or_else(|| Ok(sorted(heard.0)), Err);
        assert_eq!(outcome, case.schedule.ok_or(FaultKind::Conflict), "{evaluator:?} {:?}", case.actions);
    }
}

fn uneven() -> impl FnMut() -> Time {
    let mut strides = [16, 1, 999, 2, 17, 4001, 33, 1000, 12_345].into_iter().cycle();
    move || strides.next().unwrap()
}

#[test]
fn narratives_tick_by_tick() {
    play_all(Evaluator::Native, || 1);
}

#[test]
fn narratives_by_uneven_advance() {
    play_all(Evaluator::Native, uneven());
}

#[cfg(feature = "clingo")]
#[test]
fn narratives_tick_by_tick_on_clingo() {
    play_all(Evaluator::Clingo, || 1);
}

#[cfg(feature = "clingo")]
#[test]
fn narratives_by_uneven_advance_on_clingo() {
    play_all(Evaluator::Clingo, uneven());
}

#[test]
fn narratives_in_one_call() {
    for case in cases() {
        let narrative = case.actions.iter().fold(Narrative::new(), |narrative, &(name, at)| match name {
            "put_lid" => narrative.happens(kitchen::PutLid, at),
            "turn_on_fan" => narrative.happens(kitchen::TurnOnFan, at),
            "pour_pan" => narrative.happens(kitchen::Pour(Thing::Pan), at),
            "pour_fan" => narrative.happens(kitchen::Pour(Thing::Fan), at),
            _ => narrative.happens(kitchen::Spray, at),
        });
        let schedule = World::simulate(&narrative, Time::MAX).ok();
        assert_eq!(schedule.map(|frame| sorted(show(&frame).split(", ").map(str::to_owned).collect())), case.schedule);
    }
}

#[test]
fn a_forecast_shows_the_default_future_and_disturbs_nothing() {
    for mut world in worlds::<kitchen::Domain>() {
        world.advance(6000).unwrap();
        world.happens(kitchen::Pour(Thing::Pan));
        let before = format!("{world:?}");
        assert_eq!(show(&world.forecast(8999).unwrap()), "+Splash@7000");
        assert_eq!(show(&world.forecast(9000).unwrap()), "+Splash@7000, +Fire(Cabinet)@9000");
        let lid = Narrative::new().happens(kitchen::PutLid, 7500);
        assert_eq!(show(&world.forecast_with(&lid, 8500).unwrap()), "+Splash@7000, -Fire(Pan)@8500");
        assert_eq!(format!("{world:?}"), before);
        assert_eq!(show(&world.advance(10_000).unwrap()), "+Splash@7000, +Fire(Cabinet)@9000");
        assert_eq!(world.forecast_with(&lid, 20_000).unwrap_err().fault().kind(), FaultKind::BadInput);
    }
}

#[cfg(feature = "clingo")]
#[test]
fn stock_clingo_runs_the_asp_text_on_a_narrative() {
    for case in cases().into_iter().take(12) {
        let event = |name| match name {
            "pour_pan" => "pour(pan)",
            "pour_fan" => "pour(fan)",
            "drychem" => "spray",
            name => name,
        };
        let narrative: String =
            case.actions.iter().map(|(name, at)| format!("happens({},{at}). ", event(name))).collect();
        let atoms = crate::support::stock_clingo(kitchen::ASP, &format!("{narrative} horizon({}).", case.end()));
        let entry = |atom: &String| {
            let (fluent, at) = atom.trim_end_matches(')').split_once('(').unwrap().1.rsplit_once(',').unwrap();
            let names = [
                ("smoke", "Smoke"),
                ("splash", "Splash"),
                ("fire(0)", "Fire(Pan)"),
                ("fire(1)", "Fire(Fan)"),
                ("fire(2)", "Fire(Cabinet)"),
            ];
            format!(
                "{}{}@{at}",
                if atom.starts_with("starts") { '+' } else { '-' },
                names.iter().find(|(own, _)| *own == fluent).unwrap().1
            )
        };
        let schedule =
            atoms.iter().all(|atom| !atom.starts_with("fault")).then(|| sorted(atoms.iter().map(entry).collect()));
        assert_eq!(schedule, case.schedule, "{narrative}");
    }
}

fn line_of(rule: &str) -> usize {
    include_str!("../../examples/kitchen/rules.rs").lines().position(|line| line.contains(rule)).unwrap() + 1
}

#[test]
fn the_asp_text_cites_each_rule() {
    let place = format!("rules.rs:{}", line_of("on PutLid if"));
    let cited = kitchen::ASP.lines().skip_while(|line| !line.ends_with(&place)).nth(1);
    assert_eq!(cited, Some("%   on PutLid if Fire(Pan) => terminates Fire(Pan) after SECOND;"));
    assert_eq!(kitchen::ASP.lines().filter(|line| line.starts_with("% Rule ")).count(), 11);
}

#[test]
fn the_example_draws_the_narrative_that_it_is_given() {
    let (code, timeline, _) = run_example("kitchen", &["turn_on_fan@10000", "put_lid@20000"]);
    assert_eq!(code, Some(0));
    assert!(timeline.contains("   21.000 s  Fire(Pan) stops\n"), "{timeline}");
    assert!(timeline.contains("\nFire(Pan)      ·····████████████████···············\n"), "{timeline}");
    assert!(run_example("kitchen", &[]).1.contains("Fire(Cabinet) starts"));
}

#[test]
fn the_example_lists_the_actions_after_a_bad_argument() {
    for bad in ["dance@5", "put_lid", "put_lid@soon", "put_lid@-1", "put_lid@9223372036854775807"] {
        let (code, _, message) = run_example("kitchen", &[bad]);
        assert_eq!(code, Some(2));
        assert!(message.contains("put_lid, turn_on_fan, pour_pan, pour_fan, drychem"), "{message}");
    }
}

#[test]
fn the_example_explains_a_conflict() {
    let (code, _, message) = run_example("kitchen", &["turn_on_fan@10000", "put_lid@11000", "pour_fan@13000"]);
    assert_eq!(code, Some(1));
    let [first, second] =
        ["initiates Fire(Fan)", "on Pour(Fan) if !"].map(|rule| format!("examples/kitchen/rules.rs:{}", line_of(rule)));
    let expected =
        format!("at instant 15000, `Fire(Fan)` is both initiated and terminated (the rules at {first}, {second})");
    assert!(message.replace('\\', "/").contains(&expected), "{message}");
}
