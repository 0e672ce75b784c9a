//! Tic-tac-toe and connect four, each with an opponent.

use dec_runtime::Opponent;

dec_runtime::declare! {
    pub mod noughts;
    fluent Mark(i32, i32) -> bool;
    fluent Turn -> bool;
    derived fluent Won(bool);
    input event Place(i32, i32);
    relation Line(i32, i32);

    initially Turn = true;
    Line(1, 0); Line(0, 1); Line(1, 1); Line(1, -1);
    Place(x, y) requires x in 0..3, y in 0..3, !(Mark(x, y) == _);
    on Place(x, y) if Turn == player => Mark(x, y) = player, Turn = !player;
    Won(p) if Mark(x, y) == p, Line(dx, dy), Mark(x + dx, y + dy) == p, Mark(x + 2 * dx, y + 2 * dy) == p;
}

dec_runtime::declare! {
    pub mod four;
    type Column = 0..=6;
    fluent Disc(i32, i32) -> bool;
    fluent Height(Column) -> i32;
    fluent Turn -> bool;
    derived fluent Won(bool);
    input event Drop(Column);
    relation Line(i32, i32);

    initially Turn = true;
    initially Height(column) = 0 if column in Column;
    Line(1, 0); Line(0, 1); Line(1, 1); Line(1, -1);
    Drop(column) requires Height(column) < 6;
    on Drop(column) if Turn == player => Disc(column, Height(column)) = player, Height(column) += 1, Turn = !player;
    Won(p) if Disc(x, y) == p, Line(dx, dy), Disc(x + dx, y + dy) == p,
        Disc(x + 2 * dx, y + 2 * dy) == p, Disc(x + 3 * dx, y + 3 * dy) == p;
}

fn score(has_won: bool, has_lost: bool) -> f64 {
    0.5 + 0.5 * (f64::from(has_won) - f64::from(has_lost))
}

/// A player of tic-tac-toe.
pub fn noughts_player() -> Opponent<noughts::Domain, bool> {
    use noughts::{Place, Turn, Won, World};
    let turn = |world: &World| world.get(Turn).filter(|&player| !world.holds(Won(!player)));
    Opponent::new(turn, |world, &player| score(world.holds(Won(player)), world.holds(Won(!player)))).moves::<Place>()
}

/// A player of connect four.
pub fn four_player() -> Opponent<four::Domain, bool> {
    use four::{Drop, Turn, Won, World};
    let turn = |world: &World| world.get(Turn).filter(|&player| !world.holds(Won(!player)));
    Opponent::new(turn, |world, &player| score(world.holds(Won(player)), world.holds(Won(!player)))).moves::<Drop>()
}
