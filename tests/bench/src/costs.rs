//! The least cost of reaching each tile of a weighted map, at first and as tiles change.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::measure::{Run, Stopwatch, compare};

const SIDE: usize = 256;
const CHANGES: usize = 400;

dec_runtime::declare! {
    mod field;
    input fluent Toll(i32, i32) -> i32;
    #[on_conflict(min)]
    derived fluent Dist(i32, i32) -> i32;

    Dist(0, 0) = 0;
    Dist(x, y) = Dist(x + dx, y + dy) + toll if Toll(x, y) == toll, (dx, dy) in [(1, 0), (-1, 0), (0, 1), (0, -1)];
}

fn tolls() -> Vec<i32> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..SIDE * SIDE).map(|_| rng.i32(1..10)).collect()
}

fn toll_at(tile: usize) -> field::Toll {
    field::Toll((tile / SIDE) as i32, (tile % SIDE) as i32)
}

fn world(tolls: &[i32]) -> field::World {
    let mut level = field::World::builder();
    for (tile, &toll) in tolls.iter().enumerate() {
        level = level.initially_set(toll_at(tile), toll);
    }
    level.build().expect("the level has no fault")
}

fn total(world: &field::World) -> i64 {
    world.iter::<field::Dist>().map(|(_, distance)| i64::from(distance)).sum()
}

fn dijkstra(tolls: &[i32]) -> Vec<i32> {
    let mut distances = vec![i32::MAX; tolls.len()];
    distances[0] = 0;
    let mut heap = BinaryHeap::from([Reverse((0, 0_u32))]);
    while let Some(Reverse((distance, tile))) = heap.pop() {
        let tile = tile as usize;
        if distance > distances[tile] {
            continue;
        }
        let (x, y) = (tile / SIDE, tile % SIDE);
        for (x, y) in [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))] {
            if x < SIDE && y < SIDE && distance + tolls[x * SIDE + y] < distances[x * SIDE + y] {
                distances[x * SIDE + y] = distance + tolls[x * SIDE + y];
                heap.push(Reverse((distances[x * SIDE + y], (x * SIDE + y) as u32)));
            }
        }
    }
    distances
}

fn first_answer<T>(solve: impl Fn(&[i32]) -> T, total: impl Fn(&T) -> i64) -> Run<i64> {
    let tolls = tolls();
    let mut watch = Stopwatch::default();
    let mut answer = 0;
    for _ in 0..7 {
        answer = total(&watch.frame(|| solve(&tolls)));
    }
    watch.finish(answer)
}

/// Prints the time of a tick by the number of distances that it changes.
fn changed_tiles() {
    let mut tolls = tolls();
    let mut world = world(&tolls);
    world.tick().expect("the first tick has no fault");
    let mut rng = fastrand::Rng::with_seed(2);
    // By the number of digits in that number: the ticks, the distances, and the microseconds.
    let mut classes = [(0, 0, 0.0); 5];
    for _ in 0..CHANGES {
        let tile = rng.usize(..tolls.len());
        tolls[tile] = rng.i32(1..10);
        world.set(toll_at(tile), tolls[tile]);
        let mut watch = Stopwatch::default();
        let changed = watch.frame(|| world.tick().expect("a toll is no fault").iter().count());
        let (ticks, distances, time) = &mut classes[changed.max(1).ilog10() as usize];
        *ticks += 1;
        *distances += changed;
        *time += watch.finish(()).median();
    }
    assert_eq!(total(&world), dijkstra(&tolls).into_iter().map(i64::from).sum::<i64>());
    println!(
        "\nleast costs: one tile gets a new toll\n{:24}{:>11}{:>11}{:>16}",
        "distances that change", "ticks", "mean µs", "µs for each"
    );
    for (digits, (ticks, distances, time)) in (1..).zip(classes).filter(|(_, (ticks, ..))| *ticks > 0) {
        let class = format!("under {}", 10_u32.pow(digits));
        println!("{class:24}{ticks:11}{:11.1}{:16.2}", time / f64::from(ticks), time / distances as f64);
    }
}

pub fn run() {
    compare(
        "least costs: the first answer on 256 by 256 tiles",
        &[
            ("dec", &|| first_answer(world, total)),
            ("Dijkstra, binary heap", &|| first_answer(dijkstra, |all| all.iter().copied().map(i64::from).sum())),
        ],
    );
    changed_tiles();
}
