//! Pac-Man, after section 8.2.2 of Pacenza's thesis. The rules know the maze, and the game moves the ghosts.

use dec_runtime::{Builder, Fault, Limits, TickError};
use rules::{Decide, Ghost, Open, Pacman, Pellet, Tile, WIDTH, World};

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;

    const WIDTH: i32 = 28;
    const SIGHT: i32 = 30;
    /// A place in the maze, counted row by row.
    type Tile = i32;
    enum Way { Up, Down, Left, Right }

    relation Open(Tile);
    relation Next(Tile, Way) -> Tile;
    relation Walk(Tile, Tile, i32);
    relation Distance(Tile, Tile) -> i32;
    fluent Pacman -> Tile;
    fluent Pellet(Tile);
    input fluent Ghost(u8) -> Tile;
    input event Go(Way);

    fn offset(way: Way) -> i32 {
        match way { Up => -WIDTH, Down => WIDTH, Left => -1, Right => 1 }
    }

    Next(a, way) = b if Open(a), way in Way, let b = a + offset(way), Open(b);
    Walk(a, a, 0) if Open(a);
    Walk(a, c, steps + 1) if Walk(a, b, steps), steps < SIGHT, Next(b, _) == c;
    Distance(a, b) = min { steps: Walk(a, b, steps) } if Walk(a, b, _);

    Go(way) requires Next(Pacman, way) == _;
    on Go(way) => Pacman = Next(Pacman, way);
    when Pellet(Pacman) => terminates Pellet(Pacman);

    /// Keeps clear of the ghosts first, and then makes for the nearest pellet.
    search Decide {
        choose 1 { Go(way) if way in Way };
        minimize finally sum { (4 - d).pow(3): Ghost(_) == tile, Distance(Pacman, tile) == d, d < 4 } priority 1;
        minimize finally min { d: Pellet(tile), Distance(Pacman, tile) == d }.unwrap_or(SIGHT + 1);
    }
}

const MAZE: [&str; 31] = [
    "############################",
    "#............##............#",
    "#.###.######.##.######.###.#",
    "#.###.######.##.######.###.#",
    "#.###.######.##.######.###.#",
    "#.......###......###.......#",
    "###.###.###.####.###.###.###",
    "###.###.###.####.###.###.###",
    "#...###..............###...#",
    "#.#####.#####..#####.#####.#",
    "#.#####.#####..#####.#####.#",
    "#.......##........##.......#",
    "#.###.####.######.####.###.#",
    "#.###.####.######.####.###.#",
    "#.###..................###.#",
    "#.###.####.######.####.###.#",
    "#.###.####.######.####.###.#",
    "#.....####........####.....#",
    "###.#.#######..#######.#.###",
    "###.#.#######..#######.#.###",
    "#...#..................#...#",
    "#.###.###.########.###.###.#",
    "#.###.###.########.###.###.#",
    "#.....###..........###.....#",
    "#.#######.###..###.#######.#",
    "#.#######.###..###.#######.#",
    "#...###...###..###...###...#",
    "###.###.#####..#####.###.###",
    "###.###.#####..#####.###.###",
    "###......................###",
    "############################",
];
const HOME: Tile = 29 * WIDTH + 13;
const LAIRS: [Tile; 4] = [WIDTH + 1, WIDTH + 26, 14 * WIDTH + 13, 14 * WIDTH + 14];

pub fn tiles() -> impl Iterator<Item = Tile> {
    (0..).zip(MAZE.concat().into_bytes()).filter(|(_, letter)| *letter == b'.').map(|(tile, _)| tile)
}

/// The maze alone.
pub fn level() -> Builder<rules::Domain> {
    tiles().fold(World::builder().budget(100_000_000), |level, tile| level.initially(Open(tile)))
}

pub fn decision() -> (Decide, Limits) {
    (Decide, Limits::steps(1..=1))
}

pub struct Game {
    pub world: World,
    /// Where each ghost is, and where it was.
    ghosts: [(Tile, Tile); 4],
    dice: fastrand::Rng,
    pub catches: u32,
}

impl Game {
    pub fn new(seed: u64) -> Result<Game, Fault> {
        let level = tiles().fold(level().initially_set(Pacman, HOME), |level, tile| level.initially(Pellet(tile)));
        let world =
            (0..).zip(LAIRS).fold(level, |level, (ghost, lair)| level.initially_set(Ghost(ghost), lair)).build()?;
        Ok(Game { world, ghosts: LAIRS.map(|lair| (lair, lair)), dice: fastrand::Rng::with_seed(seed), catches: 0 })
    }

    /// Plays the move that has been sent. Then each ghost goes on, now and then towards Pac-Man.
    pub fn turn(&mut self) -> Result<(), TickError<rules::Domain>> {
        self.world.tick()?;
        let pacman = self.world.get(Pacman).unwrap_or(HOME);
        for (number, (at, from)) in (0..).zip(&mut self.ghosts) {
            let mut ways = [-WIDTH, WIDTH, -1, 1].map(|offset| *at + offset);
            self.dice.shuffle(&mut ways);
            if self.dice.u8(..3) == 0 {
                ways.sort_by_key(|tile| (tile / WIDTH - pacman / WIDTH).abs() + (tile % WIDTH - pacman % WIDTH).abs());
            }
            let next = ways.into_iter().find(|&tile| tile != *from && self.world.holds(Open(tile))).unwrap_or(*from);
            let catches = *at == pacman || next == pacman;
            (*from, *at) = (*at, if catches { LAIRS[usize::from(number)] } else { next });
            self.catches += u32::from(catches);
            self.world.set(Ghost(number), *at);
        }
        Ok(())
    }

    pub fn picture(&self) -> String {
        let look = |tile: Tile| match tile {
            _ if self.world.get(Pacman) == Some(tile) => "ᗧ ",
            _ if self.ghosts.iter().any(|(at, _)| *at == tile) => "ᗣ ",
            _ if self.world.holds(Pellet(tile)) => "· ",
            _ if self.world.holds(Open(tile)) => "  ",
            _ => "██",
        };
        let rows = (0..MAZE.len() as Tile).map(|y| (0..WIDTH).map(|x| look(y * WIDTH + x)).collect::<String>() + "\n");
        let (turn, left) = (self.world.now(), self.world.iter::<Pellet>().len());
        format!("{}turn {turn}, {left} pellets left, caught {} times", rows.collect::<String>(), self.catches)
    }
}
