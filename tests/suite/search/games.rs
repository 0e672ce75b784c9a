//! The examples that search, run as a person would run them.

use std::collections::BTreeSet;

use crate::support::run_example;

/// The numbers in the last line.
fn score(name: &str, turns: &str) -> Vec<u32> {
    let (code, output, errors) = run_example(name, &[turns]);
    assert_eq!(code, Some(0), "{errors}");
    output.lines().last().unwrap().split([' ', ',']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn pacman_eats_most_of_the_maze() {
    let ([_, pellets, _], [turns, left, caught]) =
        (score("pacman", "0").try_into().unwrap(), score("pacman", "459").try_into().unwrap());
    assert!(
        pellets > 300 && turns <= 459 && left < pellets / 4 && caught < 5,
        "{left} of {pellets} left, caught {caught} times"
    );
}

#[test]
fn frogs_get_home() {
    let [_, home, lost] = score("frogger", "120").try_into().unwrap();
    assert!(home >= 4 && lost == 0, "{home} home, {lost} lost");
}

#[test]
fn tetris_clears_lines() {
    let [pieces, lines] = score("tetris", "100").try_into().unwrap();
    assert!(pieces == 100 && (33..=40).contains(&lines), "{lines} lines of {pieces} pieces");
}

#[test]
fn a_bad_argument_gets_its_cause() {
    for name in ["pacman", "frogger", "tetris", "dungeon"] {
        let (code, _, errors) = run_example(name, &["many"]);
        assert!(code == Some(1) && errors.contains("`many` is not a whole number"), "{errors}");
    }
}

/// Walks the printed map, and picks up every key but one.
fn can_finish(map: &[u8], missing: u8) -> bool {
    let width = map.iter().position(|&tile| tile == b'\n').unwrap() + 1;
    let mut reached = BTreeSet::from([map.iter().position(|&tile| tile == b'@').unwrap()]);
    loop {
        let has = |key: u8| key != missing && reached.iter().any(|&at| map[at] == key);
        let is_open =
            |&at: &usize| map[at] != b'#' && (!map[at].is_ascii_uppercase() || has(map[at].to_ascii_lowercase()));
        let next: BTreeSet<usize> =
            reached.iter().flat_map(|at| [*at, at - 1, at + 1, at - width, at + width]).filter(is_open).collect();
        if next == reached {
            return reached.iter().any(|&at| map[at] == b'>');
        }
        reached = next;
    }
}

#[test]
fn each_dungeon_can_be_finished_and_needs_every_key() {
    let maps: Vec<String> = (0..8).map(|seed| run_example("dungeon", &[&seed.to_string()]).1).collect();
    for map in &maps {
        assert_eq!(
            [0, b'a', b'b', b'c'].map(|missing| can_finish(map.as_bytes(), missing)),
            [true, false, false, false],
            "{map}"
        );
    }
    assert_eq!(maps.iter().collect::<BTreeSet<_>>().len(), 8);
    assert_eq!(run_example("dungeon", &["7"]).1, maps[7]);
}
