//! Deadlines and timers.

use crate::scale::{Scene, assert_no_cliffs};

const DEADLINES: [&str; 14] = [
    "Overdue(q) if Due(q) <= now;",
    "Overdue(q) if now - Due(q) > 2;",
    "Overdue(q) if Due(q) == due, due + 3 > now;",
    "Overdue(q) if Due(q) == now;",
    "Overdue(q) if Due(q) == due, (now - due) / 2 >= 1;",
    "Overdue(q) if Due(q) == due, due <= now, now < due + 5;",
    "output event Ring(i32); when Due(q) == now => happens Ring(q);",
    "output event Ring(i32); when Due(q) == due, now - due in 1..3 => happens Ring(q);",
    "output event Ring(i32); Overdue(q) if now > Due(q); on starts Overdue(q) => happens Ring(q);",
    "Overdue(q) if Due(q) == due, !(now < due);",
    "Overdue(q) if Due(q) == due, (now - due) as f32 * 0.5 > 1.2;",
    "Overdue(q) if Due(q) == due, let age = now - due, (age < 0 || age > 4);",
    "derived fluent Late -> i32; Late = count { Due(_) <= now };",
    "derived fluent Stage(i32) -> Time; Stage(q) = ((now - Due(q)) / 4).clamp(0, 2);",
];
const DUE: &str = "input fluent Due(i32) -> Time; derived fluent Overdue(i32);";

#[test]
fn a_deadline() {
    // Half of them are long past.
    let cell =
        |number: i64, _, _| format!("initially Due({number}) = {}", if number % 2 == 0 { number / 2 } else { -number });
    let change = |_| String::new();
    assert_no_cliffs(DEADLINES.map(|rule| Scene { rules: format!("{DUE}\n{rule}"), cell: &cell, change: &change }));
}

/// It would not end if each instant took a tick.
#[test]
fn idle_instants_before_a_deadline_are_skipped() {
    for rule in DEADLINES {
        let rules = format!("{DUE}\n{rule}");
        let frames = |due: i64| {
            let story = format!("set Due(1) = {due}\nadvance 1\nadvance {}\nadvance 40", due - 21);
            let last = crate::scale::play(&rules, &story).pop().unwrap();
            last.changes.into_iter().map(|entry| (entry.at - due, entry.text)).collect::<Vec<_>>()
        };
        assert!(!frames(30).is_empty(), "{rule}");
        assert_eq!(frames(30), frames(1 << 50), "{rule}");
    }
}

#[test]
fn the_clock_agrees_with_the_reference_however_it_is_read() {
    let conditions = [
        "now % 7 < 3, Due(q) > 0",
        "(now - Due(q)) % 5 == 0",
        "now != Due(q)",
        "(now - Due(q)).abs() < 3",
        "(now - Due(q)) as u8 < 4",
        "now + Due(q) > 12",
        "Due(q) * now < 40",
        "Due(q) == due, Due(q + 1) == next, now - due > next - now",
        "Due(q) == due, Due(now as i32 / 6) == due",
    ];
    let story = "set Due(0) = 3\nset Due(1) = 11\nset Due(2) = 9223372036854775800\nset Due(3) = -9223372036854775807
                 advance 9\nset Due(0) = 17\nremove Due(1)\nadvance 1\nadvance 25";
    for condition in conditions {
        dec_random::assert_agrees(&format!("{DUE} Overdue(q) if {condition};"), story);
        dec_random::assert_agrees(
            &format!("{DUE} output event Ring(i32); when {condition} => happens Ring(q);"),
            story,
        );
    }
}

#[test]
fn running_timers() {
    let rules = [
        "on Bash(u) => terminates Stunned(u) after 600 while (!Bash(u));",
        "on Bash(u) => terminates Stunned(u) after 600 while (Alive(u), !Bash(u), !Ping(u));",
        "on Bash(u) => terminates Stunned(u) after 600 while (!(Bash(u) || Ping(u)));",
        "on Bash(u) => terminates Stunned(u) after 600 while (Alive(u));",
        "derived fluent Sore(i32); Sore(u) if within(300) Bash(u);",
        "derived fluent Out(i32); Out(u) if throughout(300) Stunned(u);",
    ];
    let start =
        "fluent Stunned(i32); input fluent Alive(i32); input event Bash(i32); input event Ping(i32); output event Pong;
                 on Bash(u) => initiates Stunned(u); on Ping(_) => happens Pong;";
    let cell = |unit, _, _| format!("initially Alive({unit})\nhappens Bash({unit})");
    let change = |tick: i64| format!("happens {}({tick})", if tick % 2 == 0 { "Ping" } else { "Bash" });
    assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
}

const PASTS: [&str; 15] = [
    "Out(u) if age(Lit(u)) > 5;",
    "Out(u) if Lit(u), age(Lit(u)) >= 2, age(Lit(u)) < 1000;",
    "output event Ring(i32); when age(Lit(u)) == 3 => happens Ring(u); Out(u) if Lit(u);",
    "Out(u) if ago(Hit(u, _)) < 3;",
    "Out(u) if Lit(u), ago(Hit(u, _)).unwrap_or(99) > 2;",
    "Out(u) if Known(u), ago(Lit(u)) > 2;",
    "Out(u) if Known(u), times(4, Hit(u, _)) > 0;",
    "Out(u) if Known(u), times(1000, Lit(u)) > 2, Lit(u);",
    "Out(u) if Known(u), sum within(5) { d: Hit(u, d) } > 1;",
    "Out(u) if Known(u), count within(1000) { Lit(u), Known(u) } > 2, Lit(u);",
    "Out(u) if within(3) (Hit(u, d), d > 0, Known(u));",
    "Out(u) if throughout(3) (Lit(u), Known(u));",
    "fluent Hurt(i32); on Hit(u, _) => initiates Hurt(u) for 2; initially Hurt(u) for 999 if u in 99..999; Out(u) if Hurt(u);",
    "fluent Sore(i32) -> i32; on starts Lit(u) => Sore(u) += 1 for 1000; on Hit(u, d) => Sore(u) += d for 3; Out(u) if Sore(u) > 1;",
    "fluent Life(i32) -> i32; default Life(u) = 3 if Known(u); on Hit(u, d) => Life(u) -= d; Out(u) if Life(u) < 2;",
];

#[test]
fn what_is_remembered_costs_nothing_until_it_crosses_a_bound() {
    let start = "input fluent Known(i32); input fluent Lit(i32); input event Hit(i32, i32); derived fluent Out(i32);";
    // Those that are lit from the start pass each bound before the work is measured.
    let cell = |unit: i64, _, _| format!("initially Known({unit})\ninitially Lit({unit})");
    let change = |tick: i64| format!("happens Hit({tick}, 2)\nremove Lit({tick})\nset Lit({})", (tick - 4).max(0));
    let rules = PASTS.map(|rule| format!("{start}\n{rule}"));
    assert_no_cliffs(rules.map(|rules| Scene { rules, cell: &cell, change: &change }));
}

#[test]
fn a_draw_among_many_costs_nothing_until_its_law_fires() {
    let start =
        "input fluent Lit(i32); input event Storm; fluent Struck(i32); derived fluent Out(i32); Out(u) if Lit(u);";
    let laws = [
        "on Storm => pick 3 { Lit(u) => initiates Struck(u) };",
        "on Storm => pick { Lit(u), weight u => initiates Struck(u) };",
        "on Storm => assign u by u { Lit(u) => initiates Struck(u) };",
    ];
    let cell = |unit: i64, _, _| format!("initially Lit({unit})");
    let change = |tick: i64| format!("remove Lit({tick})");
    assert_no_cliffs(laws.map(|law| Scene { rules: format!("{start}\n{law}"), cell: &cell, change: &change }));
}
