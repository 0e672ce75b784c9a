//! What is within reach, in any measure.

use crate::scale::{Scene, assert_no_cliffs, number, scatter};

/// A way to keep positions.
#[derive(Clone, Copy)]
enum Layout {
    Tuple,
    Struct,
    Apart,
}

#[derive(Clone, Copy)]
struct Space {
    layout: Layout,
    number: &'static str,
}

const SPACES: [Space; 5] = [
    Space { layout: Layout::Tuple, number: "f32" },
    Space { layout: Layout::Struct, number: "i32" },
    Space { layout: Layout::Apart, number: "f64" },
    Space { layout: Layout::Apart, number: "i64" },
    Space { layout: Layout::Struct, number: "f32" },
];

impl Space {
    fn is_float(self) -> bool {
        self.number.starts_with('f')
    }

    fn literal(self, value: i64) -> String {
        if self.is_float() { format!("{value}.0") } else { value.to_string() }
    }

    fn declarations(self) -> String {
        let number = self.number;
        match self.layout {
            Layout::Tuple => format!("input fluent Pos(i32) -> ({number}, {number});"),
            Layout::Struct => format!("struct Place {{ x: {number}, y: {number} }} input fluent Pos(i32) -> Place;"),
            Layout::Apart => format!("input fluent X(i32) -> {number}; input fluent Y(i32) -> {number};"),
        }
    }

    /// The conditions that give the variables `ax` and `ay` for the unit `a`.
    fn read(self, unit: &str) -> String {
        match self.layout {
            Layout::Tuple => format!("Pos({unit}) == ({unit}x, {unit}y)"),
            Layout::Struct => format!("Pos({unit}) == {unit}p, let {unit}x = {unit}p.x, let {unit}y = {unit}p.y"),
            Layout::Apart => format!("X({unit}) == {unit}x, Y({unit}) == {unit}y"),
        }
    }

    fn write(self, verb: &str, unit: i64, x: i64, y: i64) -> String {
        let (x, y) = (self.literal(x), self.literal(y));
        match self.layout {
            Layout::Tuple => format!("{verb} Pos({unit}) = ({x}, {y})"),
            Layout::Struct => format!("{verb} Pos({unit}) = Place {{ x: {x}, y: {y} }}"),
            Layout::Apart => format!("{verb} X({unit}) = {x}\n{verb} Y({unit}) = {y}"),
        }
    }

    /// Units stand about 10 apart, some of them at negative coordinates.
    fn cell(self, unit: i64, x: i64, y: i64) -> String {
        self.write("initially", unit, 10 * x - 20 + scatter(unit, 5), 10 * y - 20 + scatter(-unit, 5))
    }

    fn step(self, tick: i64) -> String {
        self.write("set", number(3, 3), 3 + scatter(tick, 20), 3 + scatter(-tick, 20))
    }

    /// Ways to say that `b` is near `a`.
    fn nearness(self) -> Vec<String> {
        let [zero, two, reach, square] = [0, 2, 12, 144].map(|value| self.literal(value));
        let mut ways = vec![
            format!("(ax - bx) * (ax - bx) + (ay - by) * (ay - by) < {square}"),
            format!("let dx = bx - ax, let dy = by - ay, let d = dx * dx + dy * dy, {square} >= d"),
            format!("(ax - bx).abs() + (ay - by).abs() <= {reach}"),
            format!("(ax - bx).abs().max((ay - by).abs()) * {two} - {reach} - {reach} < {zero}"),
            format!("bx > ax - {reach} && bx < ax + {reach}, ay - by < {reach}, by - ay < {reach}"),
        ];
        if self.is_float() {
            ways.push("(ax - bx).hypot(ay - by) < 12.5".into());
            ways.push("((ax - bx).powi(2) + (ay - by).powf(2.0)).sqrt() <= 12.0".into());
        } else {
            ways.push("(ax - bx).pow(2) + (ay - by).pow(2) < 144".into());
            ways.push("(((ax - bx) * (ax - bx) + (ay - by) * (ay - by)) as f32).sqrt() < 12.0".into());
        }
        ways
    }
}

#[test]
fn in_range() {
    for space in SPACES {
        let (cell, change) = (|unit, x, y| space.cell(unit, x, y), |tick| space.step(tick));
        let start = format!("{} derived fluent Near(i32, i32);", space.declarations());
        let rule = |near| format!("{start}\nNear(a, b) if {}, {}, a != b, {near};", space.read("a"), space.read("b"));
        assert_no_cliffs(space.nearness().into_iter().map(|near| Scene {
            rules: rule(near),
            cell: &cell,
            change: &change,
        }));
    }
}

#[test]
fn within_functions_and_branches() {
    for space in SPACES {
        let (cell, change) = (|unit, x, y| space.cell(unit, x, y), |tick| space.step(tick));
        let (number, reach, square) = (space.number, space.literal(12), space.literal(144));
        let start = format!(
            "{} derived fluent Near(i32, i32);
            fn square(x: {number}) -> {number} {{ x * x }}
            fn is_near(a: ({number}, {number}), b: ({number}, {number})) -> bool {{
                let (dx, dy) = (a.0 - b.0, a.1 - b.1);
                dx.abs() < {reach} && dy.abs() < {reach}
            }}",
            space.declarations()
        );
        let ways = [
            format!("square(ax - bx) + square(ay - by) < {square}"),
            "is_near((ax, ay), (bx, by))".to_owned(),
            format!("(ax - bx).abs() + (ay - by).abs() < if a % 2 == 0 {{ {reach} }} else {{ {} }}", space.literal(9)),
        ];
        let rule = |near| format!("{start}\nNear(a, b) if {}, {}, a != b, {near};", space.read("a"), space.read("b"));
        assert_no_cliffs(ways.map(|near| Scene { rules: rule(near), cell: &cell, change: &change }));
    }
}

#[test]
fn between_vectors() {
    let ways = [
        ("Vec2", "p.distance(q) < 12.0"),
        ("Vec2", "(p - q).length() <= 12.0"),
        ("Vec2", "p.distance_squared(q) < 144.0"),
        ("Vec2", "(q - p).abs().max_element() < 12.0"),
        ("Vec2", "p.distance(q) < GIVEN as f32 * 4.0"),
        ("Vec2", "(if a % 2 == 0 { p.distance(q) < 12.0 } else { p.distance(q) < 9.0 })"),
        ("Vec2", "(if Pos(a + 1).is_some() { p.distance(q) } else { (p - q).abs().max_element() }) < 12.0"),
        ("Vec2", "match a % 3 { 0 => p.distance(q) < 12.0, 1 => p.distance(q) < 6.0, _ => p.distance(q) < 9.0 }"),
        ("IVec2", "p.distance_squared(q) < 144"),
        ("IVec2", "p.manhattan_distance(q) < 12"),
        ("IVec2", "p.chebyshev_distance(q) < 12"),
    ];
    for (ty, near) in ways {
        let space = Space { layout: Layout::Struct, number: if ty == "Vec2" { "f32" } else { "i32" } };
        let cell = |unit, x, y| space.cell(unit, x, y).replace("Place", ty);
        let change = |tick| space.step(tick).replace("Place", ty);
        let rules = format!(
            "use glam::IVec2; extern const GIVEN: i32 = GIVEN; input fluent Pos(i32) -> {ty}; derived fluent Near(i32, i32);
             Near(a, b) if Pos(a) == p, Pos(b) == q, a != b, {near};"
        );
        assert_no_cliffs([Scene { rules, cell: &cell, change: &change }]);
    }
}

#[test]
fn in_any_kind_of_rule() {
    for (position, space) in SPACES.into_iter().enumerate() {
        let near = space.nearness().swap_remove(position);
        let (a, b) = (space.read("a"), space.read("b"));
        let rules = [
            format!("derived fluent Crowd(i32) -> i32; Crowd(a) = count {{ {b}, {near} }} if {a};"),
            format!("derived fluent Few(i32); Few(a) if {a}, !({b}, b == {}, {near});", number(3, 3)),
            format!("derived fluent Open(i32); Open(a) if {a}, !({b}, b % 5 == 0, {near});"),
            format!(
                "derived fluent Target(i32) -> i32;
                 Target(a) = e if {a}, let (_, e) = min {{ ((ax - bx).abs(), b): {b}, a != b, {near} }};"
            ),
            format!("fluent Healed(i32) -> i32; on Cast(a) if {a}, {b}, {near} => Healed(b) += 1;"),
            format!("output event Hit; Cast(a) requires {a}, {b}, a != b, {near}; on Cast(_) => happens Hit;"),
            format!("derived fluent Lit(i32); Lit({}); Lit(b) if Lit(a), {a}, {b}, b < 30, {near};", number(3, 3)),
        ];
        let cell = |unit, x, y| space.cell(unit, x, y);
        let change = |tick| {
            let step = if tick % 4 == 3 { space.write("set", number(3, 3), -90, -90) } else { space.step(tick) };
            format!("{step}\nhappens Cast({})", number(3, 3))
        };
        let start = format!("{} input event Cast(i32);", space.declarations());
        assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
    }
}

#[test]
fn a_radius_of_its_own() {
    for space in SPACES {
        let start = format!(
            "{} input fluent Ear(i32) -> {}; derived fluent Hears(i32, i32);",
            space.declarations(),
            space.number
        );
        let conditions =
            ["(ax - bx).abs() <= r, (ay - by).abs() <= r", "(ax - bx) * (ax - bx) + (ay - by) * (ay - by) < r * r"];
        let rule =
            |near| format!("{start}\nHears(a, b) if Ear(a) == r, {}, {}, {near};", space.read("a"), space.read("b"));
        let cell =
            |unit, x, y| format!("{}\ninitially Ear({unit}) = {}", space.cell(unit, x, y), space.literal(5 + unit % 9));
        let change = |tick| space.step(tick);
        assert_no_cliffs(conditions.map(|near| Scene { rules: rule(near), cell: &cell, change: &change }));
    }
}

#[test]
fn on_a_line_and_in_space() {
    let line = Scene {
        rules: "input fluent X(i32) -> u32; derived fluent Near(i32, i32);
                Near(a, b) if X(a) == p, X(b) == q, q > p, q - p <= 25;"
            .into(),
        cell: &|unit, _, _| format!("initially X({unit}) = {}", 10 * unit),
        change: &|tick| format!("set X(3) = {}", scatter(tick, 200)),
    };
    let space = Scene {
        rules: "input fluent At(i32) -> (f32, f32, f32); derived fluent Near(i32, i32);
                Near(a, b) if At(a) == (x, y, z), At(b) == (u, v, w), (x - u).hypot(y - v).hypot(z - w) < 1.5;"
            .into(),
        cell: &|unit, x, y| format!("initially At({unit}) = ({}.0, {}.0, {}.0)", x / 4, y / 4, x % 4 * 4 + y % 4),
        change: &|tick| format!("set At(3) = (0.5, 0.5, {}.0)", scatter(tick, 16)),
    };
    assert_no_cliffs([line, space]);
}

#[test]
fn when_everything_moves_the_work_is_linear() {
    let scene = Scene {
        rules: "kinetic fluent Pos(i32) -> (f32, f32); relation Wolf(i32); derived fluent Scared(i32);
                when Pos(u) == (x, y), u % 7 != 0 => Pos(u) = (x + (u % 3) as f32, y + 0.5);
                Scared(s) if Wolf(w), Pos(s) == (x, y), Pos(w) == (a, b), (x - a).hypot(y - b) < 12.0;"
            .into(),
        cell: &|unit, x, y| {
            let wolf = if unit % 20 == 0 { format!("initially Wolf({unit})") } else { String::new() };
            format!("initially Pos({unit}) = ({x}0.0, {y}0.0)\n{wolf}")
        },
        change: &|_| String::new(),
    };
    scene.assert_agrees(10, 6);
    let [small, large] = [24, 96].map(|side| scene.work(side).0.iter().sum::<u64>());
    assert!(large <= 24 * small, "{small}, and then {large}");
}

/// A sample of a long line has no row near its start, so what holds of the sample is false of the one that moves there.
#[test]
fn a_radius_of_its_own_at_the_edge_of_the_world() {
    let scene = Scene {
        rules: "input fluent X(i32) -> i32; input fluent Ear(i32) -> i32; derived fluent Hears(i32, i32);
                Hears(g, n) if Ear(g) == r, X(g) == a, X(n) == b, (a - b).abs() <= r;"
            .into(),
        cell: &|unit, _, _| format!("set X({unit}) = {}\nset Ear({unit}) = {}", 10 * unit, 5 + unit % 20),
        change: &|tick| format!("set X(0) = {}", 100 + tick),
    };
    let [small, large] = [50, 200].map(|side| scene.work(side).0.iter().sum::<u64>());
    assert!(large <= 2 * small, "{small} rows, and then {large}");
}
