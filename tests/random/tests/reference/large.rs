//! Worlds that are large enough to leave the engine's paths for small tables.

use std::collections::{BTreeMap, BTreeSet};

use dec_random::generate::Domain;
use dec_random::seeds;
use dec_reference::{Fact, Value};

use crate::survey::Survey;

const USUAL: usize = 60;
const MANY_ROWS: usize = 200;

/// What a table of many rows can be like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    /// Its first column takes at least half of the numbers from its least to its greatest.
    Dense,
    /// It takes less than one in a thousand.
    Sparse,
    /// One tick has taken away or changed three quarters of its rows.
    Swept,
}

fn shapes(rows: &BTreeSet<Fact>, next: &BTreeSet<Fact>) -> Vec<Shape> {
    let number = |fact: &Fact| match fact.row[0].parts().first().unwrap_or(&fact.row[0]) {
        Value::Int(number) => Some(*number),
        _ => None,
    };
    let numbers: BTreeSet<i64> = rows.iter().filter_map(number).collect();
    let mut shapes = Vec::new();
    if let Some((least, greatest)) = numbers.first().zip(numbers.last()) {
        let span = (greatest.abs_diff(*least) as usize).saturating_add(1);
        if span <= 2 * numbers.len() {
            shapes.push(Shape::Dense);
        } else if span > 1000 * numbers.len() {
            shapes.push(Shape::Sparse);
        }
    }
    if 4 * rows.intersection(next).count() <= rows.len() {
        shapes.push(Shape::Swept);
    }
    shapes
}

#[test]
fn the_engine_agrees_with_the_reference_on_large_worlds() {
    let mut seeds_with: BTreeMap<Shape, BTreeSet<u64>> = BTreeMap::new();
    let mut earlier_instant = None;
    let mut earlier_tables: BTreeMap<_, BTreeSet<Fact>> = BTreeMap::new();
    let survey = Survey::run(seeds(&format!("0..{USUAL}")), Domain::large, |seed, _, _, world| {
        let mut tables: BTreeMap<_, BTreeSet<Fact>> = BTreeMap::new();
        for fact in world.facts() {
            tables.entry(fact.table).or_default().insert(fact.clone());
        }
        if earlier_instant == Some((seed, world.now() - 1)) {
            for (table, rows) in earlier_tables.iter().filter(|(_, rows)| rows.len() >= MANY_ROWS) {
                for shape in shapes(rows, tables.get(table).unwrap_or(&BTreeSet::new())) {
                    seeds_with.entry(shape).or_default().insert(seed);
                }
            }
        }
        earlier_instant = Some((seed, world.now()));
        earlier_tables = tables;
    });
    survey.assert_agreement();

    for shape in [Shape::Dense, Shape::Sparse, Shape::Swept] {
        let count = seeds_with.get(&shape).map_or(0, BTreeSet::len);
        println!("{shape:?}: {count} worlds");
        assert!(survey.domains < USUAL || count * 10 >= survey.domains, "too few worlds have a {shape:?} table");
    }
}
