//! Plays a kitchen fire in a frame loop, and draws its timeline.
//!
//! `cargo run --release --example kitchen -- put_lid@4000 turn_on_fan@20000` plays another narrative.
//! `--asp` prints the rules as an answer set program.

mod rules;
mod timeline;

use std::process::ExitCode;

use dec_runtime::{TickError, Time};
use rules::kitchen::{self, SECOND, Thing};
use rules::{ACTIONS, Action};
use timeline::Timeline;

const FRAME: Time = 16;
const LATEST: Time = 3600 * SECOND;
const STORY: [&str; 4] = ["turn_on_fan@10000", "pour_pan@18000", "put_lid@26000", "drychem@30000"];

/// A real game would start and stop its flames here. This one only writes things down.
struct Game {
    timeline: Timeline,
}

impl kitchen::SmokeHandler for Game {
    fn starts(&mut self, at: Time) {
        self.timeline.start("Smoke", at);
    }

    fn stops(&mut self, at: Time) {
        self.timeline.stop("Smoke", at);
    }
}

impl kitchen::FireHandler for Game {
    fn starts(&mut self, thing: Thing, at: Time) {
        self.timeline.start(&format!("Fire({thing:?})"), at);
    }

    fn stops(&mut self, thing: Thing, at: Time) {
        self.timeline.stop(&format!("Fire({thing:?})"), at);
    }
}

impl kitchen::SplashHandler for Game {
    fn starts(&mut self, at: Time) {
        self.timeline.flash("Splash", at);
    }
}

struct Deed {
    name: &'static str,
    action: Action,
    at: Time,
}

fn parse(argument: &str) -> Result<Deed, String> {
    let (name, at) = argument.split_once('@').ok_or_else(|| format!("`{argument}` has no `@` and time"))?;
    let &(name, action) =
        ACTIONS.iter().find(|(known, _)| *known == name).ok_or_else(|| format!("`{name}` is not an action"))?;
    let at = at
        .parse()
        .ok()
        .filter(|at| (0..=LATEST).contains(at))
        .ok_or_else(|| format!("`{at}` is not a time from 0 to {LATEST}"))?;
    Ok(Deed { name, action, at })
}

fn play(deeds: &[Deed], end: Time, game: &mut Game) -> Result<(), TickError<kitchen::Domain>> {
    let mut world = kitchen::World::new();
    let mut deeds = deeds.iter().peekable();
    while world.now() < end {
        while let Some(deed) = deeds.next_if(|deed| deed.at == world.now()) {
            (deed.action)(&mut world);
            game.timeline.flash(deed.name, deed.at);
        }
        // A frame ends early for an action, so that the action happens at its very millisecond.
        let length = deeds.peek().map_or(FRAME, |deed| FRAME.min(deed.at - world.now()));
        world.advance(length).inspect_err(|error| error.frame().dispatch(game))?.dispatch(game);
    }
    Ok(())
}

fn main() -> ExitCode {
    let mut arguments: Vec<String> =
        std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
    if arguments == ["--asp"] {
        print!("{}", kitchen::ASP);
        return ExitCode::SUCCESS;
    }
    if arguments.is_empty() {
        arguments = STORY.map(str::to_owned).into();
    }
    let mut deeds: Vec<Deed> = match arguments.iter().map(|argument| parse(argument)).collect() {
        Ok(deeds) => deeds,
        Err(problem) => {
            eprintln!("error: {problem}\nWrite each action as name@milliseconds, as in `{}`.", STORY.join(" "));
            eprintln!("The actions are {}.", ACTIONS.map(|(name, _)| name).join(", "));
            return ExitCode::from(2);
        }
    };
    deeds.sort_by_key(|deed| deed.at);
    let end = deeds.last().map_or(0, |deed| deed.at) + 15 * SECOND;
    let mut game = Game { timeline: Timeline::new(&["Smoke", "Fire(Pan)", "Fire(Fan)", "Fire(Cabinet)", "Splash"]) };
    let outcome = play(&deeds, end, &mut game);
    print!("{}", game.timeline.draw(outcome.as_ref().map_or_else(|error| error.fault().at(), |()| end)));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("\nThe rules cannot go on: {error}");
            ExitCode::FAILURE
        }
    }
}
