//! One small change a tick, for each kind of rule, in two worlds of which one is 16 times the size.

use crate::measure::Stopwatch;

const SIDES: [i32; 2] = [50, 200];
const TICKS: i32 = 400;

/// Defines a function that gives the median tick in a world of some side. A cell has a number and two coordinates.
macro_rules! kind {
    ($name:ident { $($rules:tt)* } |$world:ident, $n:pat, $x:pat, $y:pat_param| $fill:expr, |$tick:pat_param| $change:expr) => {
        fn $name(side: i32) -> f64 {
            dec_runtime::declare! { #[allow(impossible_fluent)] mod rules; $($rules)* }
            use rules::*;
            let mut $world = World::new();
            for ($n, $x, $y) in (0..side * side).map(|number| (number, number % side, number / side)) {
                $fill;
            }
            $world.advance(3).expect("the level has no fault");
            let mut watch = Stopwatch::default();
            for tick in 0..TICKS {
                let $tick = tick;
                watch.frame(|| {
                    let () = $change;
                    $world.tick().expect("the change has no fault").iter().count()
                });
            }
            watch.finish(()).median()
        }
    };
}

kind!(neighbours {
    input fluent Land(i32, i32); input fluent Water(i32, i32); derived fluent Shore(i32, i32);
    Shore(x, y) if Land(x, y), dx in -1..=1, dy in -1..=1, Water(x + dx, y + dy);
} |world, _, x, y| if (x + 3 * y) % 11 == 0 { world.insert(Water(x, y)) } else { world.insert(Land(x, y)) },
  |tick| if tick % 2 == 0 { world.insert(Water(5, 5)) } else { world.remove(Water(5, 5)) });

kind!(row_of_five {
    input fluent Stone(i32, i32, bool); derived fluent Won(bool);
    Won(p) if Stone(x, y, p), Stone(x + 1, y, p), Stone(x + 2, y, p), Stone(x + 3, y, p), Stone(x + 4, y, p);
} |world, _, x, y| world.insert(Stone(x, y, x / 4 % 2 == 0)),
  |tick| if tick % 2 == 0 { world.insert(Stone(4, 5, true)) } else { world.remove(Stone(4, 5, true)) });

kind!(computed_key {
    input fluent Pos(i32) -> (f32, f32); input fluent Loaded(i32, i32); derived fluent Visible(i32);
    Visible(u) if Pos(u) == (x, y), Loaded((x / 4.0).floor() as i32, (y / 4.0).floor() as i32);
} |world, n, x, y| world.set(Pos(n), (x as f32, y as f32)),
  |tick| if tick % 2 == 0 { world.insert(Loaded(2, 2)) } else { world.remove(Loaded(2, 2)) });

kind!(in_range {
    input fluent Pos(i32) -> (f32, f32); derived fluent Near(i32, i32);
    Near(a, b) if Pos(a) == (x, y), Pos(b) == (u, v), (x - u) * (x - u) + (y - v) * (y - v) < 100.0;
} |world, n, x, y| world.set(Pos(n), (7.0 * x as f32, 7.0 * y as f32)),
  |tick| world.set(Pos(0), (20.0 + (tick % 40) as f32, 30.0)));

kind!(own_radius {
    input fluent X(i32) -> i32; input fluent Ear(i32) -> i32; derived fluent Hears(i32, i32);
    Hears(g, n) if Ear(g) == r, X(g) == a, X(n) == b, (a - b).abs() <= r;
} |world, n, _, _| { world.set(X(n), 10 * n); world.set(Ear(n), 5 + n % 20) },
  |tick| world.set(X(0), 100 + tick % 40));

kind!(area_effect {
    input fluent Pos(i32) -> (f32, f32); fluent Health(i32) -> i32; input event Heal(f32, f32);
    on Heal(x, y) if Pos(unit) == (u, v), (x - u).hypot(y - v) < 4.0 => Health(unit) += 5;
} |world, n, x, y| world.set(Pos(n), (2.0 * x as f32, 2.0 * y as f32)),
  |tick| world.happens(Heal(20.0 + (tick % 9) as f32, 30.0)));

kind!(nearest {
    input fluent Tower(i32) -> (f32, f32); input fluent Enemy(i32) -> (f32, f32); derived fluent Target(i32) -> i32;
    Target(t) = e if Tower(t) == (x, y),
        let (_, e) = min { (d, any): Enemy(any) == (u, v), let d = (x - u).hypot(y - v), d < 10.0 };
} |world, n, x, y| { world.set(Tower(n), (9.0 * x as f32, 9.0 * y as f32)); world.set(Enemy(n), (9.0 * x as f32 + 4.0, 9.0 * y as f32)) },
  |tick| world.set(Enemy(0), (20.0 + (tick % 40) as f32, 30.0)));

kind!(threshold {
    input fluent Height(i32) -> i32; input fluent Level -> i32; derived fluent Dry(i32);
    Dry(c) if Height(c) > Level;
} |world, n, _, _| world.set(Height(n), n), |tick| world.set(Level, tick % 2 * 5));

kind!(best_of_many {
    input fluent Score(i32) -> i32; derived fluent Leader(i32);
    Leader(p) if Score(p) == s, !(Score(_) > s);
} |world, n, _, _| world.set(Score(n), -n), |tick| world.set(Score(7), tick % 2 * 20 - 10));

kind!(deadline {
    input fluent Due(i32) -> Time; derived fluent Overdue(i32);
    Overdue(q) if Due(q) <= now;
} |world, n, _, _| world.set(Due(n), n.into()), |_| ());

kind!(running_timers {
    fluent Stunned(i32); input event Bash(i32);
    on Bash(u) => initiates Stunned(u), terminates Stunned(u) after 600 while (!Bash(u));
} |world, n, _, _| world.happens(Bash(n)), |tick| world.happens(Bash(tick)));

kind!(rare_condition {
    input fluent Team(i32, i32); input fluent Carries(i32, i32); input fluent Stolen(i32);
    input event Alarm(i32); output event Caught(i32);
    on Alarm(t) if Team(u, t), Carries(u, i), Stolen(i) => happens Caught(u);
} |world, n, _, _| { world.insert(Team(n, n % 2)); world.insert(Carries(n, 3 * n)); world.insert(Stolen(n % 5 * 3)) },
  |tick| world.happens(Alarm(tick % 2)));

kind!(wide_helper {
    input fluent Square(i32); input fluent Rook(i32); relation Attacked(i32, i32, i32);
    input event Move(i32, i32); output event Unsafe;
    Attacked(k, t, l) if Rook(r), Square(k), Square(t), Square(l), k != r, t != r, l != r;
    on Move(from, to) if Attacked(60, to, from) => happens Unsafe;
} |world, n, _, _| { world.insert(Square(n)); world.insert(Rook(n % 8)) }, |tick| world.happens(Move(tick % 9, tick % 7)));

kind!(despawning {
    extern type Unit = u32; input fluent Has(Unit, u8);
} |world, n, _, _| world.insert(Has(n as u32, 1)), |tick| world.forget(tick as u32).expect("it is a unit"));

/// Gives the median tick in a world of some side.
type Kind = fn(i32) -> f64;

const KINDS: &[(&str, Kind)] = &[
    ("neighbours", neighbours),
    ("a row of five", row_of_five),
    ("a computed key", computed_key),
    ("in range", in_range),
    ("a radius of its own", own_radius),
    ("an area effect", area_effect),
    ("the nearest", nearest),
    ("a moving threshold", threshold),
    ("the best of many", best_of_many),
    ("a deadline", deadline),
    ("running timers", running_timers),
    ("a rare condition", rare_condition),
    ("a wide helper", wide_helper),
    ("despawning", despawning),
];

pub fn run() {
    println!(
        "\none small change, median µs\n{:24}{:>11}{:>11}{:>9}",
        "cells",
        SIDES[0].pow(2),
        SIDES[1].pow(2),
        "ratio"
    );
    for (name, median) in KINDS {
        let [small, large] = SIDES.map(|side| (0..3).map(|_| median(side)).fold(f64::INFINITY, f64::min));
        println!("{name:24}{small:11.1}{large:11.1}{:9.2}", large / small);
    }
}
