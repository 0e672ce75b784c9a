//! What a question about one hero costs, in a small world and in a large one.

use std::hint::black_box;

use crate::measure::Stopwatch;

const SIZES: [u32; 2] = [1000, 100_000];
/// The clock is read once for so many questions.
const BATCH: u32 = 100;

dec_runtime::declare! {
    mod rules;
    type Item = 0..=9;
    fluent Carries(u32, Item) -> i32;
    input event Use(u32, Item);
    input event Order(u32, Item);

    Use(hero, item) requires Carries(hero, item) > 0, !within(600) Order(hero, item);
    on Use(hero, item) => Carries(hero, item) -= 1;
    on Order(hero, item) => Carries(hero, item) += 1 after 600;
}
use rules::{Carries, Order, Use, World};

/// Each hero has five kinds of item, and is waiting for more of one.
fn world(heroes: u32) -> World {
    let mut level = World::builder();
    for hero in 0..heroes {
        for item in 0..5 {
            level = level.initially_set(Carries(hero, item), 1);
        }
    }
    let mut world = level.build().expect("the level has no fault");
    for hero in 0..heroes {
        world.happens(Order(hero, 0));
    }
    world.advance(10).expect("the rules have no fault");
    world
}

/// Asks about one hero, and says whether the answer is right.
type Question = fn(&World, u32) -> bool;

const QUESTIONS: [(&str, Question); 5] = [
    ("select, 5 rows", |world, hero| world.select::<Carries>((Some(hero), None)).map(black_box).count() == 5),
    ("pending", |world, hero| world.pending(Carries(hero, 0)).len() == 1),
    ("within_left", |world, hero| world.within_left(600, Order(hero, 0)).is_ok_and(|left| left > 0)),
    ("accepts", |world, hero| world.accepts(Use(hero, 1)).is_ok()),
    ("select_accepted, 4 events", |world, hero| {
        world.select_accepted::<Use>((Some(hero), None)).is_ok_and(|events| events.len() == 4)
    }),
];

fn median(world: &World, heroes: u32, question: Question) -> f64 {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut watch = Stopwatch::default();
    for _ in 0..300 {
        assert!(watch.frame(|| (0..BATCH).all(|_| question(world, rng.u32(..heroes)))));
    }
    watch.finish(()).median() / f64::from(BATCH)
}

pub fn run() {
    let worlds = SIZES.map(world);
    println!("\none question, median µs\n{:26}{:>9}{:>11}{:>9}", "heroes", SIZES[0], SIZES[1], "ratio");
    for (name, question) in QUESTIONS {
        let [small, large] = [0, 1].map(|size| median(&worlds[size], SIZES[size], question));
        println!("{name:26}{small:9.2}{large:11.2}{:9.2}", large / small);
    }
}
