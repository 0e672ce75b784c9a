//! What is done with the story. A scene that fails panics, which on the web is a trap.

use dec_runtime::{Opponent, RuleFiles};

use crate::story::{END, Game, HALFWAY, SHIPS, customs, harbour};

pub fn whole_story() -> String {
    Game::new().finish()
}

fn halfway() -> Game {
    let mut game = Game::new();
    game.play(0..HALFWAY);
    game
}

pub fn save_halfway() -> String {
    let game = halfway();
    serde_json::to_string(&(game.harbour, game.customs)).unwrap()
}

pub fn resume(save: &str) -> String {
    let (harbour, customs) = serde_json::from_str(save).unwrap();
    Game { harbour, customs }.finish()
}

/// Explanations, a forecast, a belief and a rollback.
pub fn questions() -> String {
    let mut game = halfway();
    game.harbour.record(100);
    let checkpoint = game.harbour.checkpoint();
    game.play(HALFWAY..END);

    let belief = game.customs.belief().unwrap();
    let answers = [
        game.harbour.why(harbour::Hold(SHIPS[3])).to_string(),
        game.harbour.why_not(harbour::Overdue(SHIPS[0])).to_string(),
        game.harbour.timeline(END + 10).unwrap(),
        game.harbour.rule_graph(),
        format!("{:?}", game.harbour.forecast(END + 10).unwrap()),
        format!("{:?}", belief.estimate(|state| state.holds(customs::Near))),
        format!("{:?}", game.harbour.rollback(checkpoint).unwrap()),
        format!("{:x}", game.harbour.checksum()),
    ];
    answers.join("\n")
}

/// A line for each rule, in the profile's order: its rows, where it stands, and its nanoseconds.
pub fn profile() -> String {
    let mut game = Game::new();
    game.harbour.start_profile();
    game.play(0..HALFWAY);
    let costs = game.harbour.finish_profile();
    costs.iter().map(|cost| format!("{} {} {}\n", cost.rows, cost.rule, cost.time.as_nanos())).collect()
}

/// What two reloads in a row give, and then the rest of the story.
pub fn reload() -> String {
    let mut game = halfway();
    let first = game.harbour.reload();
    let second = game.harbour.reload();
    format!("{first:?}\n{second:?}\n{}", game.finish())
}

dec_runtime::declare! {
    mod sizes;

    const HUGE: usize = 4_294_967_301;
    const LOW: isize = -4_294_967_301;
    fluent Sizes -> (usize, usize, isize, isize);

    initially Sizes = (HUGE, HUGE - 4_294_967_296, LOW, -LOW);
}

/// Values that need 64 bits: as a frame prints them, as the game reads them, and as constants.
pub fn pointer_sized() -> String {
    let mut world = sizes::World::new();
    let frame = world.tick().unwrap();
    let read = world.get(sizes::Sizes).unwrap();
    format!("{frame:?}\n{read:?}\n{:?}", (sizes::HUGE, sizes::LOW))
}

dec_runtime::declare! {
    mod nim;
    fluent Stones -> i32;
    fluent Turn -> bool;
    input event Take(i32);
    initially Stones = 30, Turn = true;
    Take(taken) requires taken in 1..=3, taken <= Stones;
    on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
}

/// The moves of a game that an opponent plays against itself, under rules that a mod has changed.
pub fn modded_game(text: &str) -> String {
    let mut world = nim::World::new();
    world.reload_from(&RuleFiles::new().include("mod.dec", text)).unwrap();
    let turn = |world: &nim::World| world.get(nim::Turn);
    let score = |world: &nim::World, &player: &bool| f64::from(world.get(nim::Turn) != Some(player));
    let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    let mut moves = String::new();
    while let Some(best) = opponent.think(&world, 30).unwrap() {
        moves += &format!("{best:?} {}\n", best.score());
        world.play(&best);
        world.tick().unwrap();
    }
    moves
}
