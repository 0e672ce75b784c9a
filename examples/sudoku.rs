//! Solves a sudoku frame by frame, as a person would: by naked and hidden singles, with no guessing.
//!
//! An argument gives another puzzle, as 81 digits with `.` for an empty cell.

use std::process::ExitCode;

use dec_runtime::Time;
use sudoku::{Cell, Reason};

const PUZZLE: &str = "2...8.3...6..7..84.3.5..2.9...1.54.8.........4.27.6...3.1..7.4.72..4..6...4.1...3";

dec_runtime::declare! {
    #[warn(traps)]
    mod sudoku;

    type Line = 0..=8;
    type Digit = 1..=9;
    struct Cell { row: Line, column: Line }
    /// Nine cells that must hold each digit once.
    enum House { Row(Line), Column(Line), Box(Line) }
    enum Reason { Naked, Hidden }

    relation In(Cell, House);
    fluent Holds(Cell) -> Digit;
    relation Used(House, Digit);
    relation Candidate(Cell, Digit);
    output event Write(cell: Cell, digit: Digit, reason: Reason);

    In(c, h) if c in Cell, h in [Row(c.row), Column(c.column), Box(c.row / 3 * 3 + c.column / 3)];
    Used(h, d) if Holds(c) == d, In(c, h);
    Candidate(c, d) if c in Cell, d in Digit, !Holds(c), !(In(c, h), Used(h, d));

    /// A naked single: the cell has only one candidate.
    when Candidate(c, d), count { Candidate(c, _) } == 1 => happens Write(c, d, Naked);
    /// A hidden single: a house has only one place for the digit.
    when Candidate(c, d), In(c, h), count { In(other, h), Candidate(other, d) } == 1 => happens Write(c, d, Hidden);
    on Write(c, d, _) => Holds(c) = d;

    never Holds(a) == digit, Holds(b) == digit, a < b, In(a, house), In(b, house);
}

#[derive(Default)]
struct Board {
    digits: [[Option<i32>; 9]; 9],
    naked: usize,
    hidden: usize,
}

impl sudoku::HoldsHandler for Board {
    fn changes(&mut self, cell: Cell, _: Option<i32>, digit: Option<i32>, _: Time) {
        self.digits[cell.row as usize][cell.column as usize] = digit;
    }
}

impl sudoku::WriteHandler for Board {
    fn happens(&mut self, _: Cell, _: i32, reason: Reason, _: Time) {
        *if reason == Reason::Naked { &mut self.naked } else { &mut self.hidden } += 1;
    }
}

impl Board {
    fn draw(&self) {
        for (position, row) in self.digits.iter().enumerate() {
            let digits = row.map(|digit| digit.map_or_else(|| ".".to_owned(), |digit| digit.to_string()));
            let boxes: Vec<String> = digits.chunks(3).map(|digits| digits.join(" ")).collect();
            println!("{}{}", boxes.join("   "), if position % 3 == 2 { "\n" } else { "" });
        }
    }
}

fn solve(puzzle: &str) -> Result<(), Box<dyn std::error::Error>> {
    if puzzle.len() != 81 || !puzzle.chars().all(|letter| letter == '.' || letter.is_ascii_digit()) {
        return Err("a puzzle is 81 digits, with `.` or `0` for an empty cell".into());
    }
    let mut level = sudoku::World::builder();
    for (position, letter) in (0..).zip(puzzle.chars()) {
        if let Some(digit @ 1..) = letter.to_digit(10) {
            level = level.initially_set(sudoku::Holds(Cell { row: position / 9, column: position % 9 }), digit as i32);
        }
    }
    let (mut world, mut board) = (level.build()?, Board::default());
    loop {
        (board.naked, board.hidden) = (0, 0);
        world.tick()?.dispatch(&mut board);
        if board.naked + board.hidden == 0 {
            break;
        }
        println!("Frame {}: {} naked and {} hidden singles", world.now(), board.naked, board.hidden);
        board.draw();
    }
    match 81 - world.iter::<sudoku::Holds>().len() {
        0 => println!("Solved."),
        empty => println!("Singles leave {empty} cells empty."),
    }
    Ok(())
}

fn main() -> ExitCode {
    let puzzle = std::env::args_os().nth(1).map_or(PUZZLE.into(), |argument| argument.to_string_lossy().into_owned());
    solve(&puzzle).inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
