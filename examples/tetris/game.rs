//! Tetris, after section 9.7.2 of Pacenza's thesis. The brain judges each drop by the well that the rules say it leaves.

use dec_runtime::{Fault, Limits, TickError};
use rules::{Block, Filled, HEIGHT, Lines, Piece, Place, WIDTH, World};

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;

    const WIDTH: i32 = 10;
    const HEIGHT: i32 = 20;

    relation Block(shape: usize, turns: u8, dx: i32, dy: i32);
    relation Top(x: i32) -> i32;
    /// The row at which the piece comes to rest.
    relation Rest(turns: u8, x: i32) -> i32;
    relation Full(y: i32);
    input fluent Piece -> usize;
    fluent Filled(x: i32, y: i32);
    fluent Lines -> u32;
    input event Drop(turns: u8, x: i32);

    Top(x) = max { y + 1: Filled(x, y) }.unwrap_or(0) if x in 0..WIDTH;
    Rest(turns, x) = max { Top(x + dx) - dy: Block(Piece, turns, dx, dy) }
        if turns in 0..4, x in 0..WIDTH, !(Block(Piece, turns, reach, _), x + reach >= WIDTH);
    Full(y) if y in 0..HEIGHT, !(x in 0..WIDTH, !Filled(x, y));

    initially Lines = 0;
    on Drop(turns, x) if Rest(turns, x) == y, Block(Piece, turns, dx, dy) => initiates Filled(x + dx, y + dy);

    // One full line goes at each instant, and all above it falls.
    when count { Full(_) } > 0 => Lines += 1;
    when Filled(x, y), y >= min { line: Full(line) }, !Filled(x, y + 1) => terminates Filled(x, y);
    when Filled(x, y), y > min { line: Full(line) } => initiates Filled(x, y - 1);

    search Place {
        choose 1 { Drop(turns, x) if Rest(turns, x) <= HEIGHT - 4, turns in 0..4, x in 0..WIDTH };
        minimize finally sum { 5 * top: Top(_) == top };
        minimize finally sum { 4: Top(x) == top, y in 0..top, !Filled(x, y) };
        minimize finally sum { 2 * (left - right).abs(): Top(x) == left, Top(x + 1) == right };
        maximize finally sum { 8: Full(_) };
    }
}

const SHAPES: [[(i32, i32); 4]; 7] = [
    [(0, 0), (1, 0), (2, 0), (3, 0)],
    [(0, 0), (1, 0), (0, 1), (1, 1)],
    [(0, 0), (1, 0), (2, 0), (1, 1)],
    [(0, 0), (1, 0), (2, 0), (0, 1)],
    [(0, 0), (1, 0), (2, 0), (2, 1)],
    [(0, 0), (1, 0), (1, 1), (2, 1)],
    [(1, 0), (2, 0), (0, 1), (1, 1)],
];

pub fn decision() -> (Place, Limits) {
    (Place, Limits::steps(1..=1))
}

pub struct Game {
    pub world: World,
    dice: fastrand::Rng,
    pieces: u32,
}

impl Game {
    pub fn new(seed: u64) -> Result<Game, Fault> {
        let mut level = World::builder().initially_set(Piece, 0);
        for (shape, mut blocks) in SHAPES.into_iter().enumerate() {
            for turns in 0..4 {
                level = blocks.iter().fold(level, |level, &(dx, dy)| level.initially(Block(shape, turns, dx, dy)));
                let height = blocks.iter().fold(0, |height, &(_, dy)| dy.max(height));
                blocks = blocks.map(|(dx, dy)| (height - dy, dx));
            }
        }
        Ok(Game { world: level.build()?, dice: fastrand::Rng::with_seed(seed), pieces: 0 })
    }

    /// Drops the piece, lets up to four lines go, and deals the next.
    pub fn turn(&mut self) -> Result<(), TickError<rules::Domain>> {
        self.world.advance(5)?;
        self.world.set(Piece, self.dice.usize(..SHAPES.len()));
        self.pieces += 1;
        Ok(())
    }

    pub fn picture(&self) -> String {
        let row =
            |y: i32| (0..WIDTH).map(|x| if self.world.holds(Filled(x, y)) { "██" } else { " ·" }).collect::<String>();
        let well: String = (0..HEIGHT).rev().map(|y| format!("│{}│\n", row(y))).collect();
        let lines = self.world.get(Lines).unwrap_or(0);
        format!("{well}└{}┘\n{} pieces, {lines} lines", "──".repeat(WIDTH as usize), self.pieces)
    }
}
