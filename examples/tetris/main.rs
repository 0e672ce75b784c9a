//! A brain plays Tetris. The argument is the most pieces to play.

mod game;
#[path = "../shared/screen.rs"]
mod screen;

use std::error::Error;

use dec_runtime::Brain;

fn play() -> Result<String, Box<dyn Error>> {
    let turns = screen::number_argument("the most pieces to play", 300)?;
    let (mut game, mut brain) = (game::Game::new(1)?, Brain::new());
    for _ in 0..turns {
        let (search, limits) = game::decision();
        brain.think(&game.world, search, limits);
        let Some(plan) = screen::watch(&game.picture(), &mut brain)? else { break };
        game.world.follow(&plan);
        game.turn()?;
    }
    Ok(game.picture())
}

fn main() -> std::process::ExitCode {
    screen::finish(play())
}
