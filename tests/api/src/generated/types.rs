//! The generated types, type names and constants.

use std::fmt::Debug;
use std::hash::Hash;

use dec_runtime::{Value, kinds};

use super::{Npc, village};
use crate::bounds::{Auto, Is, exactly};

fn domain(domain: village::Domain) -> ! {
    implements!(village::Domain: Auto + Debug + kinds::Domain);
    implements!(village::World: Is<dec_runtime::World<village::Domain>>);
    match domain {}
}

const ASP: &str = village::ASP;

fn asp() {
    exactly::<&'static str>(village::ASP);
}

fn names() {
    implements!(village::Villager: Is<Npc>);
    implements!(village::Ticket: Is<u32>);
    implements!(village::Coins: Is<i32>);
    implements!(village::Id: Is<u64>);
    implements!(village::Path: Is<Vec<(i8, i8)>>);
}

/// Each type derives as much as its fields allow.
fn traits() {
    implements!(village::Side: Auto + Value + Copy + Ord + Hash + Default);
    implements!(village::Cell: Auto + Value + Copy + Ord + Hash);
    implements!(village::Weather: Auto + Value + Copy + PartialOrd);
    implements!(village::Label: Auto + Value + Ord + Hash);
    implements!(village::Guest: Auto + Value);
}

/// A game may add the traits that the macro leaves out, so deriving one more would break it.
impl Default for village::Cell {
    fn default() -> Self {
        village::Cell { x: 0, y: 0 }
    }
}

impl Eq for village::Weather {}

impl Eq for village::Guest {}

impl std::fmt::Display for village::Side {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            village::Side::Left => formatter.write_str("left"),
            village::Side::Right => formatter.write_str("right"),
        }
    }
}

fn variants(weather: village::Weather) -> (f32, u64, village::Side) {
    match weather {
        village::Weather::Sun => (0.0, 0, village::Side::Left),
        village::Weather::Rain(amount) => (amount, 0, village::Side::Left),
        village::Weather::Wind { speed, r#gen } => (0.0, speed, r#gen),
    }
}

fn fields(cell: village::Cell, label: village::Label, guest: village::Guest) -> (i32, i32, String, Vec<char>, Npc) {
    let village::Cell { x, y } = cell;
    let village::Label(text, letters) = label;
    let village::Guest { who } = guest;
    (x, y, text, letters, who)
}

const SCALARS: (i32, usize, f32, char, bool, i64) =
    (village::PRICE, village::SIZE, village::GRAVITY, village::LETTER, village::IS_HARD, village::NOON);

const COMPOUNDS: (village::Cell, village::Weather, (u8, Option<village::Side>)) =
    (village::HOME, village::STORM, village::PAIR);

const _: () = {
    assert!(matches!(SCALARS, (3, 7, 9.5, 'a', true, 720)));
    assert!(matches!(COMPOUNDS.0, village::Cell { x: 1, y: -2 }));
    assert!(matches!(COMPOUNDS.1, village::Weather::Wind { speed: 9, r#gen: village::Side::Left }));
    assert!(matches!(COMPOUNDS.2, (1, Some(village::Side::Right))));
    assert!(village::Side::Left as u8 == 0 && village::Side::Right as u8 == 1);
};

fn constants_as_patterns(coins: i32, cell: village::Cell) -> bool {
    matches!((coins, cell), (village::PRICE, village::HOME))
}
