//! A brain plays Frogger. The argument is the number of turns.

mod game;
#[path = "../shared/screen.rs"]
mod screen;

use std::error::Error;

use dec_runtime::Brain;

fn play() -> Result<String, Box<dyn Error>> {
    let turns = screen::number_argument("the number of turns", 300)?;
    let (mut game, mut brain) = (game::Game::new(), Brain::new());
    for _ in 0..turns {
        let (search, limits) = game::decision();
        brain.think(&game.world, search, limits);
        if let Some(plan) = screen::watch(&game.picture(), &mut brain)? {
            game.world.follow(&plan);
        }
        game.turn()?;
    }
    Ok(game.picture())
}

fn main() -> std::process::ExitCode {
    screen::finish(play())
}
