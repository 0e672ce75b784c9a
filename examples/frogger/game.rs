//! Frogger, after section 9.7.1 of Pacenza's thesis. The rules run the whole game, and the frog looks five hops ahead.

use dec_runtime::{Limits, TickError};
use rules::{Covered, Cross, Deaths, Frog, GOAL, Saved, Spot, WIDTH, World};

dec_runtime::declare! {
    #[warn(traps)]
    pub mod rules;

    const WIDTH: i32 = 15;
    const GOAL: i32 = 12;
    struct Spot { x: i32, y: i32 }
    const START: Spot = Spot { x: 7, y: 0 };
    /// Cars or logs of one length, which repeat after `cycle` cells and move once in `period` turns.
    struct Traffic { heading: i32, period: Time, length: i32, cycle: i32 }

    relation Lane(i32) -> Traffic;
    relation Drift(i32) -> i32;
    relation Lost;
    kinetic fluent Shift(i32) -> i32;
    derived fluent Covered(Spot);
    fluent Frog -> Spot;
    fluent Saved -> u32;
    fluent Deaths -> u32;
    input event Hop(dx: i32, dy: i32);

    Lane(y) = Traffic { heading: y % 2 * 2 - 1, period: (y % 3 + 1) as Time, length: y % 2 + 1, cycle: y + 4 } if y in 1..=5;
    Lane(y) = Traffic { heading: y % 2 * 2 - 1, period: (y % 3 + 1) as Time, length: y % 2 + 4, cycle: y % 3 + 7 } if y in 7..GOAL;
    Drift(y) = lane.heading if Lane(y) == lane, now % lane.period == 0;
    Covered(Spot { x, y }) if x in 0..WIDTH, Lane(y) == lane, (x - Shift(y)).rem_euclid(lane.cycle) < lane.length;
    Lost if Frog == spot, spot.y < 6, Covered(spot);
    Lost if Frog == spot, spot.y in 7..GOAL, !Covered(spot);

    initially Frog = START, Saved = 0, Deaths = 0;
    initially Shift(y) = 0 if Lane(y) == _;
    when Drift(y) == step => Shift(y) = (Shift(y) + step).rem_euclid(Lane(y).cycle);
    when Lost => Frog = START, Deaths += 1;
    when Frog.y == GOAL => Frog = START, Saved += 1;

    Hop(dx, dy) requires dx.abs() + dy.abs() <= 1, Frog.x + dx in 0..WIDTH, Frog.y + dy >= 0;
    on Hop(dx, dy) if Frog == Spot { x, y }, y < GOAL, !Lost, let ride = if y > 6 { Drift(y).unwrap_or(0) } else { 0 }
        => Frog = Spot { x: x + dx + ride, y: y + dy };

    search Cross {
        choose 1 { Hop(dx, dy) if dx in -1..=1, dy in -1..=1, dx * dy == 0 };
        never Lost;
        maximize Saved priority 2;
        maximize Frog.y priority 1;
        minimize finally (Frog.x - START.x).abs();
    }
}

pub fn decision() -> (Cross, Limits) {
    (Cross, Limits::steps(5..=5))
}

pub struct Game {
    pub world: World,
}

impl Game {
    pub fn new() -> Game {
        Game { world: World::new() }
    }

    pub fn turn(&mut self) -> Result<(), TickError<rules::Domain>> {
        self.world.tick().map(drop)
    }

    pub fn picture(&self) -> String {
        let look = |spot: Spot| match (spot.y, self.world.holds(Covered(spot))) {
            _ if self.world.get(Frog) == Some(spot) => "🐸",
            (0 | 6 | GOAL, _) => "░░",
            (..6, true) => "██",
            (..6, false) => "  ",
            (_, true) => "▒▒",
            (_, false) => "~~",
        };
        let rows = (0..=GOAL).rev().map(|y| (0..WIDTH).map(|x| look(Spot { x, y })).collect::<String>() + "\n");
        let [saved, deaths] = [self.world.get(Saved), self.world.get(Deaths)].map(Option::unwrap_or_default);
        format!("{}turn {}, {saved} frogs home, {deaths} lost", rows.collect::<String>(), self.world.now())
    }
}
