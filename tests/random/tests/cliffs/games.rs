//! Rules from four kinds of game, each written with no thought for the planner.

use crate::scale::{Scene, assert_no_cliffs, number, scatter};

fn assert_flat(start: &str, rules: &[&str], cell: &dyn Fn(i64, i64, i64) -> String, change: &dyn Fn(i64) -> String) {
    assert_no_cliffs(rules.iter().map(|rule| Scene { rules: format!("{start}\n{rule}"), cell, change }));
}

#[test]
fn a_tower_defence() {
    let start = "struct At { x: f32, y: f32 } input fluent Tower(i32) -> At; input fluent Range(i32) -> f32;
                 input fluent Creep(i32) -> At; input fluent Progress(i32) -> f32; input event Blast(At);
                 input event Fire(i32); derived fluent Out(i32) -> i32; output event Hit(i32);";
    let rules = [
        "Out(t) = c if Tower(t) == a, Range(t) == r,
            let (_, c) = max { (Progress(e), e): Creep(e) == b, (a.x - b.x).hypot(a.y - b.y) <= r };",
        "Out(c) = count { Tower(t) == a, (a.x - b.x).powi(2) + (a.y - b.y).powi(2) < Range(t).powi(2) } if Creep(c) == b;",
        "on Blast(p) if Creep(c) == q, let d = (p.x - q.x).hypot(p.y - q.y), 1.0 - d / 9.0 > 0.0 => happens Hit(c);",
        "Out(0) = c if Progress(c) == p, !(Progress(_) > p);",
        "on Fire(t) if Tower(t) == a, Creep(c) == b, (b.y - a.y).abs() < 9.0, b.x - a.x in -3.0..25.0 => happens Hit(c);",
        "relation Covers(i32, i32); Covers(t, c) if Tower(t) == a, Creep(c) == b, (a.x - b.x).abs() + (a.y - b.y).abs() < 5.0;
         Out(c) = 1 if Creep(c), !Covers(_, c);",
        "on Fire(t) if Tower(t) == a => pick { Creep(c) == b, (a.x - b.x).hypot(a.y - b.y) < 15.0 => happens Hit(c) };",
        "Out(t) = 1 if Tower(t) == a, Creep(_) == b, ((a.x - b.x) / 8.0).powi(2) + ((a.y - b.y) / 3.0).powi(2) < 1.0;",
        "on Fire(t) if Tower(t) == a, let (_, c) = min { ((a.x - b.x).hypot(a.y - b.y), e): Creep(e) == b, (a.x - b.x).hypot(a.y - b.y) < Range(t) * 2.0 }
            => happens Hit(c);",
        "Out(0) = count { Progress(c) > 0.9 * max { p: Progress(_) == p }, Creep(c) };",
        "on Fire(t) if Tower(t) == a, Creep(c) == b, (a.x - b.x).hypot(a.y - b.y) < 8.0,
            Creep(next) == e, next != c, (e.x - b.x).hypot(e.y - b.y) < 12.0 => happens Hit(next);",
        "Out(5) = 1; Out(d) = 1 if Out(c), Creep(c) == a, Creep(d) == b, (a.x - b.x).hypot(a.y - b.y) < 7.0;",
        "on Fire(t) if Tower(t) == a, Creep(c) == b, let (dx, dy) = (b.x - a.x, b.y - a.y), dx * dx + dy * dy < 400.0, dx > dy.abs()
            => happens Hit(c);",
        "Out(t) = count { Creep(c) == b, (a.x - b.x).hypot(a.y - b.y) < Range(t).clamp(2.0, 7.5) } if Tower(t) == a;",
        "derived fluent Chilled(i32); Chilled(c) if Creep(c) == b, Tower(_) == a, (a.x - b.x).hypot(a.y - b.y) < 5.0;
         Out(c) = 1 if within(1) Chilled(c);",
    ];
    let at = |x: i64, y: i64| format!("At {{ x: {x}.0, y: {y}.0 }}");
    let cell = |n: i64, x: i64, y: i64| {
        format!(
            "initially Tower({n}) = {}\ninitially Range({n}) = {}.0\ninitially Creep({n}) = {}\ninitially Progress({n}) = {}.0",
            at(10 * x, 10 * y),
            6 + n % 5,
            at(10 * x + 5, 10 * y + 5),
            1000 / (n + 1) - n
        )
    };
    let change = |tick: i64| {
        let place = at(20 + scatter(tick, 12), 20 + scatter(-tick, 12));
        let progress = [300, 950, 1200][tick as usize % 3];
        format!(
            "set Creep(5) = {place}\nset Progress(5) = {progress}.0\nhappens Blast({place})\nhappens Fire({})",
            number(2, 2)
        )
    };
    assert_flat(start, &rules, &cell, &change);
}

#[test]
fn a_roguelike() {
    let start = "input fluent Floor(Point); input fluent Wall(Point); input fluent Hero -> Point; input fluent Monster(i32) -> Point;
                 input event Shout; derived fluent Out(Point); output event Wake(i32);";
    let rules = [
        "Out(p) if Hero == h, Floor(p), (p.x - h.x).pow(2) + (p.y - h.y).pow(2) <= 5;",
        "Out(p) if Monster(_) == p, (p.x - Hero.x).abs().max((p.y - Hero.y).abs()) == 1;",
        "on Shout if Monster(m) == p, Hero == h, (p.x - h.x).abs() + (p.y - h.y).abs() < 4 => happens Wake(m);",
        "#[on_conflict(max)] derived fluent Scent(Point) -> i32; Scent(Hero) = 3;
         Scent(q) = s - 1 if Scent(p) == s, s > 1, dx in -1..=1, dy in -1..=1, let q = Point { x: p.x + dx, y: p.y + dy }, Floor(q), !Wall(q);",
        "Out(p) if Floor(p), count { Wall(w), (w.x - p.x).abs() <= 1, (w.y - p.y).abs() <= 1 } >= 2;",
        "Out(p) if Hero == h, Floor(p), p.y == h.y, p.x > h.x, p.x - h.x < 5, !(Wall(w), w.y == h.y, w.x > h.x, w.x < p.x);",
        "Out(p) if Monster(_) == p, p.x / 3 == Hero.x / 3, p.y / 3 == Hero.y / 3;",
        "Out(q) if Hero == h, (dx, dy) in [(1, 0), (0, 1), (-1, 0), (0, -1)], let q = Point { x: h.x + dx, y: h.y + dy },
            Floor(q), !Wall(q), !(Monster(_) == q);",
        "Out(p) if Wall(p), (dx, dy) in [(1, 0), (0, 1)], Wall(Point { x: p.x + dx, y: p.y + dy });",
        "Out(p) if Floor(p), Hero == h, let dq = p.x - h.x, let dr = p.y - h.y, (dq.abs() + dr.abs() + (dq + dr).abs()) / 2 <= 2;",
        "Out(p) if Floor(p), Wall(Point { x: p.x - 1, y: p.y }), !Wall(Point { x: p.x + 1, y: p.y });",
        "Out(q) if Monster(_) == p, Hero == h, (p.x - h.x).abs() <= 3, (p.y - h.y).abs() <= 3,
            let q = Point { x: p.x + (h.x - p.x).signum(), y: p.y + (h.y - p.y).signum() }, !Wall(q);",
        "Out(p) if Monster(_) == p, Hero == h, (p.x - h.x).abs() == (p.y - h.y).abs(), (p.x - h.x).abs() <= 4;",
        "Out(p) if Wall(p), p.x in Hero.x - 2..=Hero.x + 2, p.y in Hero.y - 2..=Hero.y + 2;",
        "Out(p) if Monster(_) == p, Hero == h, (((p.x - h.x).pow(2) + (p.y - h.y).pow(2)) as f32).sqrt().round() <= 3.0;",
    ];
    let at = |x: i64, y: i64| format!("Point {{ x: {x}, y: {y} }}");
    let cell = |n: i64, x: i64, y: i64| {
        let extra = match (x + 2 * y) % 5 {
            0 => format!("initially Wall({})", at(x, y)),
            1 | 3 => format!("initially Monster({n}) = {}", at(x, y)),
            _ => String::new(),
        };
        format!("initially Floor({})\n{extra}", at(x, y))
    };
    let change = |tick: i64| {
        let verb = if tick % 2 == 0 { "set" } else { "remove" };
        format!("set Hero = {}\n{verb} Wall({})\nhappens Shout", at(2 + tick % 3, 3), at(3, 2))
    };
    assert_flat(start, &rules, &cell, &change);
}

#[test]
fn a_colony() {
    let start = "input fluent Ate(i32) -> Time; input fluent Hardiness(i32) -> Time; input fluent Skill(i32) -> i32;
                 input fluent Need(i32) -> i32; input fluent Busy(i32); input fluent Cold -> i32; input fluent House(i32) -> i32;
                 input event Job(i32); derived fluent Out(i32) -> i32; output event Call(i32);";
    let rules = [
        "Out(c) = 1 if now - Ate(c) > Hardiness(c);",
        "when now - Ate(c) == Hardiness(c) + 2, !Busy(c) => happens Call(c);",
        "on Job(least) if let (_, c) = min { (s, w): Skill(w) == s, s >= least, !Busy(w) } => happens Call(c);",
        "Out(c) = 1 if Skill(c) < Cold;",
        "Out(h) = count { House(c) == h, Ate(c) + 5 < now } if House(_) == h;",
        "Out(c) = 1 if House(c) == h, Skill(c) == s, !(House(o) == h, Skill(o) > s);",
        "Out(j) = 1 if Need(j) > max { s: Skill(c) == s, c < 9, !Busy(c) };",
        "Out(0) = sum { s: Skill(c) == s, !Busy(c) } / count { Skill(_) };",
        "on Job(_) if Skill(c) * 100 / Need(c) < Cold => happens Call(c);",
        "Out(c) = 1 if now % 8 < 4, Busy(c);",
        "Out(c) = 1 if Ate(c) + 3 * Hardiness(c) <= now, !Busy(c);",
        "Out(c) = 1 if (now - Ate(c)) / 2 >= Hardiness(c);",
        "Out(h) = max { Skill(c): House(c) == h } - min { Skill(c): House(c) == h } if House(_) == h;",
        "on Job(j) if Need(j) == n, Skill(c) in n..n + 5, !Busy(c) => happens Call(c);",
        "Out(c) = 1 if 100.0 - (now - Ate(c)) as f32 * 8.0 < 20.0;",
    ];
    let cell = |n: i64, _, _| {
        format!(
            "initially Ate({n}) = {n}\ninitially Hardiness({n}) = {}\ninitially Skill({n}) = {}\ninitially Need({n}) = {}\n\
             initially House({n}) = {}\ninitially Cold = 0",
            3 + n % 4,
            n + 1,
            n + 2,
            n / 4
        )
    };
    let change = |tick: i64| {
        let verb = if tick % 2 == 0 { "set" } else { "remove" };
        let skill = if tick % 3 == 0 { 1 } else { 20_000 };
        format!(
            "{verb} Busy(8)\nset Cold = {}\nset Skill(30) = {skill}\nhappens Job({})",
            45 + scatter(tick, 12),
            scatter(tick, 20)
        )
    };
    assert_flat(start, &rules, &cell, &change);
}

#[test]
fn a_card_game() {
    let start = "input fluent Cost(i32) -> i32; input fluent Holder(i32) -> i32; input fluent Mana(i32) -> i32;
                 input fluent Place(i32) -> i32; input fluent Rating(i32) -> i32; input event Draw(i32);
                 derived fluent Out(i32) -> i32; output event Give(i32);";
    let rules = [
        "Out(c) = p if Holder(c) == p, Cost(c) <= Mana(p);",
        "on Draw(_) if let (_, c) = min { (n, card): Place(card) == n } => happens Give(c);",
        "Out(p) = 1 if Holder(a) == p, Holder(b) == p, Holder(c) == p, Cost(b) == Cost(a) + 1, Cost(c) == Cost(a) + 2;",
        "Out(a) = b if Place(b) == Place(a) + 1, Holder(a) != Holder(b);",
        "on Draw(p) if Rating(q) == r, q != p, (r - Rating(p)).abs() <= 30 => happens Give(q);",
        "Out(p) = count { Holder(a) == p, Holder(b) == p, a < b, Cost(a) % 3 == Cost(b) % 3 } if Mana(p);",
        "on Draw(p) if Place(c) < Mana(p) => happens Give(c);",
        "Out(p) = 1 if Rating(p) == r, !(Rating(q) >= r, q != p);",
        "on Draw(p) if Rating(p) == r, let (_, q) = max { (s, o): Rating(o) == s, s < r } => happens Give(q);",
        "Out(p) = 1 if Rating(p) == r, r * 2 > max { s: Rating(_) == s }, r > 0;",
        "Out(p) = sum { Cost(c): Holder(c) == p } if Mana(p);",
        "on Draw(p) if Holder(c) == p, !(Holder(d) == p, Cost(d) < Cost(c)) => happens Give(c);",
        "on Draw(_) if let top = min { n: Place(_) == n }, Place(c) < top + 9 => happens Give(c);",
        "Out(p) = 1 if Rating(p) == r, count { Rating(q) > r } < 3;",
        "Out(a) = b if Rating(a) + Rating(b) == 135, a < b;",
    ];
    let cell = |n: i64, _, _| {
        format!(
            "initially Cost({n}) = {}\ninitially Holder({n}) = {}\ninitially Mana({}) = 3\ninitially Place({n}) = {}\n\
             initially Rating({n}) = {}",
            n % 7,
            n / 5,
            n / 5,
            2 * n,
            100 - 10 * n
        )
    };
    let change = |tick: i64| {
        format!(
            "set Mana(1) = {}\nset Cost(7) = {}\nset Place(6) = {}\nset Rating(1) = {}\nhappens Draw(1)",
            scatter(tick, 8),
            tick % 2 * 11,
            7 + tick % 2 * 40,
            55 + tick % 2 * 90
        )
    };
    assert_flat(start, &rules, &cell, &change);
}
