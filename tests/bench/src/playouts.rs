//! How many games an opponent plays out in a second.

#[path = "../../workloads/boards.rs"]
mod boards;

use dec_runtime::kinds::Domain;
use dec_runtime::{Opponent, World};

use crate::measure::Stopwatch;

const PLAYOUTS: usize = 1000;
const SEEDS: u64 = 21;

fn report<D: Domain>(name: &str, player: fn() -> Opponent<D, bool>) {
    let world = World::<D>::new();
    let mut watch = Stopwatch::default();
    for seed in 0..SEEDS {
        let mut opponent = player().seed(seed);
        let best = watch.frame(|| opponent.think(&world, PLAYOUTS)).expect("the game has no faults");
        assert_eq!(best.map(|best| best.playouts()), Some(PLAYOUTS as u64), "it has stopped early");
    }
    println!("{name:24}{:11.0}", PLAYOUTS as f64 * 1e6 / watch.finish(()).median());
}

pub fn run() {
    println!("\nplayouts a second, from the empty board");
    report("tic-tac-toe", boards::noughts_player);
    report("connect four", boards::four_player);
}
