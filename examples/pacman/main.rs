//! A brain plays Pac-Man. The argument is the most turns to play.

mod game;
#[path = "../shared/screen.rs"]
mod screen;

use std::error::Error;

use dec_runtime::Brain;

fn play() -> Result<String, Box<dyn Error>> {
    let turns = screen::number_argument("the most turns to play", 1000)?;
    let (mut game, mut brain) = (game::Game::new(1)?, Brain::new());
    for _ in 0..turns {
        let (search, limits) = game::decision();
        brain.think(&game.world, search, limits);
        if let Some(plan) = screen::watch(&game.picture(), &mut brain)? {
            game.world.follow(&plan);
        }
        game.turn()?;
        if game.world.iter::<game::rules::Pellet>().len() == 0 {
            break;
        }
    }
    Ok(game.picture())
}

fn main() -> std::process::ExitCode {
    screen::finish(play())
}
