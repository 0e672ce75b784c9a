//! The examples, run as a person would run them.

use crate::support::run_example;

fn output(name: &str, arguments: &[&str]) -> String {
    let (code, output, errors) = run_example(name, arguments);
    assert_eq!(code, Some(0), "{errors}");
    output
}

#[test]
fn john_runs_from_the_tiger() {
    let story = output("savannah", &[]);
    let told: Vec<&str> = story.lines().filter(|line| line.starts_with("    John")).map(str::trim).collect();
    assert_eq!(
        told,
        ["John is Still", "John sees Tiger", "John is Running", "John loses sight of Tiger", "John is Walking"]
    );
    // The tiger is first within 8.5 at z = 8. John turns at 5, and at 6 is 3 along the line from (2, 8) to (0, 0).
    assert!(
        story.lines().any(|line| line.starts_with(" 6 ") && line.ends_with("John (-0.7,  -2.9)  Tiger ( 2.0,   6.0)")),
        "{story}"
    );
}

#[test]
fn the_sudoku_is_solved_with_both_kinds_of_single() {
    let frames = output("sudoku", &[]);
    let last: Vec<char> = frames.rsplit("singles\n").next().unwrap().chars().filter(char::is_ascii_digit).collect();
    let houses: [fn(usize, usize) -> usize; 3] = [
        |row, at| row * 9 + at,
        |column, at| at * 9 + column,
        |area, at| (area / 3 * 3 + at / 3) * 9 + area % 3 * 3 + at % 3,
    ];
    for (cell, house) in houses.iter().flat_map(|cell| (0..9).map(move |house| (cell, house))) {
        assert!(('1'..='9').all(|digit| (0..9).any(|at| last[cell(house, at)] == digit)), "{frames}");
    }
    assert!(frames.ends_with("Solved.\n") && last.starts_with(&['2']) && frames.matches("Frame").count() > 2);
    assert!(frames.lines().any(|line| line.starts_with("Frame") && !line.contains(" 0 ")), "{frames}");
}

#[test]
fn a_bad_sudoku_gets_its_cause() {
    assert!(run_example("sudoku", &["123"]).2.contains("81 digits"));
    let twice = format!("55{}", ".".repeat(79));
    assert!(run_example("sudoku", &[&twice]).2.contains("digit = 5, house = "));
    assert_eq!(output("sudoku", &[&".".repeat(81)]), "Singles leave 81 cells empty.\n");
}

#[test]
fn the_caching_policy_follows_its_windows() {
    let log = output("caching", &[]);
    let policies: Vec<String> =
        log.lines().filter(|line| line.contains("policy")).map(|line| line.trim().replace(" s  policy", "")).collect();
    let expected = [
        "0.0 Random",
        "100.0 LeastFrequentlyUsed",
        "150.0 Random",
        "250.0 LeastRecentlyUsed",
        "300.0 Random",
        "420.1 FirstInFirstOut",
        "520.1 Random",
    ];
    assert_eq!(policies, expected);
}

#[test]
fn the_detective_gets_the_published_figures() {
    let table = output("detective", &[]);
    let rows: Vec<String> =
        table.lines().skip(1).map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "Dust @1, Match(false) @1 0.9984 0.0003",
        "Dust @1, Match(true) @1, Parade @3, Identified(false) @3 0.0010 0.619 0.0908",
        "Dust @1, Match(true) @1, Parade @3, Identified(true) @3, Charge @4 0.0006 0.381 0.8359",
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_guard_suspects_a_room_more_after_a_noise_and_less_after_silence() {
    let pictures = output("stealth", &[]);
    let (mut rises, mut falls) = (0, 0);
    for (room, guard) in [("porch", 0), ("hall", 0), ("library", 0), ("gallery", 1), ("study", 1), ("vault", 1)] {
        let cell = |row: &str| row.chars().skip(15 + 27 * guard).take(5).collect::<String>();
        let cells: Vec<String> = pictures.lines().filter(|row| row.starts_with(room)).map(cell).collect();
        let percent = |cell: &str| cell.trim_start_matches(['♪', ' ']).parse::<u32>().unwrap();
        for three in cells.windows(3).filter(|three| three[1].starts_with('♪') && !three[0].starts_with('♪')) {
            assert!(percent(&three[1]) > percent(&three[0]), "{three:?}");
            (rises, falls) = (rises + 1, falls + u32::from(percent(&three[2]) < percent(&three[1])));
        }
    }
    assert!(rises > 5 && falls * 2 > rises && pictures.contains("██████"), "{pictures}");
}
