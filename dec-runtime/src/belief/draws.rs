//! Goes through the ways in which the draws of a tick can fall.
//!
//! Which draws a tick makes may depend on how earlier ones fell, so they cannot be listed in advance. The tick runs
//! with dice that record each draw, and give it its first possible outcome unless it is forced. For each draw that was
//! not forced, each later outcome is then queued as another run, with the draws before it forced as they fell.
//!
//! ```text
//! A has two outcomes. B has two, and is drawn only if A is 0.
//!
//! forced            made              queued
//! nothing           A = 0, B = 0      [A = 1] and [A = 0, B = 1]
//! A = 0, B = 1      A = 0, B = 1
//! A = 1             A = 1
//! ```

use dec_program::mix;

use super::weight::Weight;
use crate::fault::Fault;
use crate::store::{Dice, ForcedDraw};

/// How to go through the draws.
#[derive(Clone, Copy)]
pub(super) enum Draws {
    /// Every way, unless there are more than `most`.
    All {
        most: usize,
    },
    Sampled {
        count: usize,
        seed: u64,
    },
}

/// The result of each run with its chance, or nothing if there are too many.
type Ways<T> = Option<Vec<(T, Weight)>>;

/// Calls `run` once for each way to draw. `run` must draw with the dice that it is lent, and leave its record in them.
pub(super) fn each_way<T>(draws: Draws, run: impl FnMut(&mut Dice) -> Result<T, Fault>) -> Result<Ways<T>, Fault> {
    match draws {
        Draws::All { most } => list(most, run),
        Draws::Sampled { count, seed } => sample(count, seed, run).map(Some),
    }
}

fn recording_dice(forced: Vec<ForcedDraw>, sample: Option<u64>) -> Dice {
    Dice { forced, made: Some(Vec::new()), sample, has_drawn: false }
}

fn sample<T>(
    count: usize,
    seed: u64,
    mut run: impl FnMut(&mut Dice) -> Result<T, Fault>,
) -> Result<Vec<(T, Weight)>, Fault> {
    let mut ways = Vec::new();
    for number in 0..count as u64 {
        let result = run(&mut recording_dice(Vec::new(), Some(mix(seed, number))))?;
        ways.push((result, Weight::new(1.0 / count as f64)));
    }
    Ok(ways)
}

fn list<T>(most: usize, mut run: impl FnMut(&mut Dice) -> Result<T, Fault>) -> Result<Ways<T>, Fault> {
    let mut ways = Vec::new();
    let mut queued: Vec<Vec<ForcedDraw>> = vec![Vec::new()];
    while let Some(mut forced) = queued.pop() {
        let mut dice = recording_dice(forced.clone(), None);
        let result = run(&mut dice)?;

        let forced_in_run = forced.len();
        for draw in dice.made.iter().flatten() {
            if forced[..forced_in_run].iter().any(|given| given.key == draw.key) {
                continue;
            }
            let others = (draw.outcome + 1..draw.chances.len()).filter(|&other| draw.chances[other] > 0.0);
            if ways.len() + queued.len() + others.clone().count() >= most {
                return Ok(None);
            }
            for other in others {
                queued.push([&forced[..], &[ForcedDraw { key: draw.key, outcome: other }]].concat());
            }
            forced.push(ForcedDraw { key: draw.key, outcome: draw.outcome });
        }
        ways.push((result, chance_of(dice)));
    }
    Ok(Some(ways))
}

/// The chance that all the draws that these dice have recorded fall as they did.
fn chance_of(dice: Dice) -> Weight {
    let mut made = dice.made.unwrap_or_default();
    // The order in which rows are met must not reach even the last digit.
    made.sort_unstable_by_key(|draw| draw.key);
    made.iter().fold(Weight::ONE, |chance, draw| chance * Weight::new(draw.chances[draw.outcome]))
}
