//! Opponents and their moves.

use std::fmt::Debug;

use dec_runtime::kinds::{Domain, InputEvent};
use dec_runtime::{Fault, Move, Opponent, Time, World};

use crate::bounds::Auto;

fn traits<D: Domain, P: Send + Sync + Unpin + 'static>() {
    implements!(Opponent<D, P>: Send + Sync + Unpin + 'static);
    implements!(Move<D>: Debug);
}

fn traits_for_any_parameter<D, P>() {
    implements!(Opponent<D, P>: Debug);
    implements!(Move<D>: Auto + Clone);
}

fn new<D: Domain, P: PartialEq>(
    turn: impl Fn(&World<D>) -> Option<P> + Send + Sync + 'static,
    score: impl Fn(&World<D>, &P) -> f64 + Send + Sync + 'static,
) -> Opponent<D, P> {
    Opponent::new(turn, score)
}

fn moves<D: Domain, P: PartialEq, E: InputEvent<Domain = D>, L: IntoIterator<Item = E>>(
    opponent: Opponent<D, P>,
    list: impl Fn(&World<D>) -> L + Send + Sync + 'static,
) -> Opponent<D, P> {
    let opponent: Opponent<D, P> = opponent.moves::<E>();
    opponent.moves_from::<E, L>(list)
}

fn settings<D: Domain, P: PartialEq>(
    opponent: Opponent<D, P>,
    seed: u64,
    instants: Time,
    moves: usize,
) -> Opponent<D, P> {
    let opponent: Opponent<D, P> = opponent.seed(seed);
    let opponent: Opponent<D, P> = opponent.instants_per_move(instants);
    opponent.depth(moves)
}

fn think<D: Domain, P: PartialEq>(
    opponent: &mut Opponent<D, P>,
    world: &World<D>,
    playouts: usize,
    goes_on: impl FnMut() -> bool,
) {
    let _: Result<Option<Move<D>>, Fault> = opponent.think(world, playouts);
    let _: Result<Option<Move<D>>, Fault> = opponent.think_while(world, goes_on);
}

fn chosen<D: Domain, E: InputEvent<Domain = D>>(world: &mut World<D>, chosen: &Move<D>) {
    let _: Option<E> = chosen.event::<E>();
    let _: f64 = chosen.score();
    let _: u64 = chosen.playouts();
    let _: bool = chosen.is_certain();
    let () = world.play(chosen);
}
