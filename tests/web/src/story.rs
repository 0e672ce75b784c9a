//! A small game with floats, strings, draws, timers and belief, and the inputs that it is played with.

use std::fmt::Write;
use std::ops::Range;

use dec_runtime::{Time, Value};

/// A type of the game's, with fields whose size depends on the target.
#[derive(Clone, Debug, PartialEq, Value)]
pub struct Captain {
    title: String,
    rank: usize,
    luck: isize,
}

fn hail(captain: Captain, ship: String) -> String {
    format!("{} of the {}", captain.title, ship.to_uppercase())
}

dec_runtime::declare! {
    pub mod harbour;
    include "story.dec";
}

dec_runtime::declare! {
    pub mod customs;

    fluent Smuggler -> i32;
    input event Listen;
    sensed event Noise(bool);
    derived fluent Near;
    derived fluent Suspicion -> f64;

    initially pick { quay in 0..=39 => Smuggler = quay };
    every 1 => one_of { 0.3 => Smuggler += 1; 0.2 => Smuggler -= 1; };
    Near if Smuggler in 10..=25;
    on Listen => senses Near as Noise with [[0.9, 0.1], [0.3, 0.7]];
    Suspicion = believes(Near);
}

/// The turn before which a save is made. Ships are at sea then, with timers running.
pub const HALFWAY: Time = 20;
pub const END: Time = 40;

/// Some of these are equal in their low 32 bits.
pub const SHIPS: [u64; 7] = [0, 1, 2, 1 << 32, (1 << 32) + 1, 1 << 63, u64::MAX];

pub struct Game {
    pub harbour: harbour::World,
    pub customs: customs::World,
}

impl Game {
    pub fn new() -> Game {
        let seed = 0xDEC0_0000_0000_0007;
        let harbour = harbour::World::builder().seed(seed).build().unwrap();
        // With fewer states than the smuggler has places, the belief has to take samples.
        let customs = customs::World::builder().seed(seed).belief_states(32).particles(true).build().unwrap();
        Game { harbour, customs }
    }

    /// Gives a line with the frames and checksums of each turn.
    pub fn play(&mut self, turns: Range<Time>) -> String {
        let mut transcript = String::new();
        for turn in turns {
            self.send_inputs(turn);
            let harbour = self.harbour.tick().unwrap();
            let customs = self.customs.tick().unwrap();
            let rejected: Vec<_> = harbour.rejected().collect();
            let checksums = [self.harbour.checksum(), self.customs.checksum()];
            writeln!(transcript, "turn {turn}: {harbour:?} {customs:?} {rejected:?} {checksums:x?}").unwrap();
        }
        transcript
    }

    /// Plays from the present to the end, and then waits for the timers that need more than 32 bits.
    pub fn finish(&mut self) -> String {
        let mut transcript = self.play(self.harbour.now()..END);
        let late = self.harbour.advance(5_000_000_000).unwrap();
        writeln!(transcript, "later: {late:?} {:x}", self.harbour.checksum()).unwrap();
        transcript
    }

    fn send_inputs(&mut self, turn: Time) {
        let position = turn as usize % SHIPS.len();
        let ship = SHIPS[position];
        let captain =
            Captain { title: format!("Kapitän {position}"), rank: position << 28, luck: -(position as isize) };
        if turn < SHIPS.len() as Time {
            self.harbour.happens(harbour::Launch(ship, captain, format!("Straße № {ship}")));
        } else if turn == END - 3 {
            self.harbour.forget(captain).unwrap();
        } else {
            self.harbour.happens(harbour::Leave(ship));
        }
        self.harbour.set(harbour::Wind, 0.1 * turn as f64);
        if turn % 3 == 0 {
            self.customs.happens(customs::Listen);
        }
    }
}
