//! The blocks world with concurrent moves (Lee, sections 6.5 and 8.7). Tests and benchmarks share it.

use rules::{Place, Under, Wanted, World};

dec_runtime::declare! {
    pub mod rules;

    enum Place { Table, On(char) }
    relation Wanted(char) -> Place;
    fluent Under(char) -> Place;
    input event Move(char, Place);

    Move(block, _) requires !(Under(_) == On(block));
    Move(_, On(block)) requires !(Under(_) == On(block));
    never Move(_, On(block)), Move(block, _);
    never Under(_) == On(block), count { Under(_) == On(block) } > 1;
    on Move(block, to) => Under(block) = to;

    search Stack {
        choose 0..=1 { Move(block, Table); Move(block, On(other)) if Under(other) == _ } if Under(block) == _;
        goal !(Wanted(block) == place, !(Under(block) == place));
        minimize count { Move(_, _) };
    }
}

/// Towers are written from the table up.
pub const LARGE_C: [&str; 2] = ["mlabc ondejk fghi", "jean dihmo gkcbl"];

/// Each block with the one below it, if any.
pub fn supports(towers: &str) -> impl Iterator<Item = (char, Option<char>)> {
    towers.split(' ').flat_map(|tower| tower.chars().zip(std::iter::once(None).chain(tower.chars().map(Some))))
}

/// In the goal of `large.c`, the lowest block of a tower may stand anywhere.
pub fn world([start, goal]: [&str; 2]) -> World {
    let place = |below: Option<char>| below.map_or(Place::Table, Place::On);
    let level =
        supports(start).fold(World::builder(), |level, (block, below)| level.initially_set(Under(block), place(below)));
    let wanted = supports(goal).filter(|(_, below)| below.is_some());
    wanted
        .fold(level, |level, (block, below)| level.initially_set(Wanted(block), place(below)))
        .build()
        .expect("the level has no fault")
}
