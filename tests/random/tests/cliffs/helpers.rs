//! A wide helper is worked out only for what its readers ask.

use crate::scale::{Scene, assert_no_cliffs, scatter};

#[test]
fn a_helper_with_many_arguments() {
    let attacked = "relation Attacked(i32, i32, i32);
                    Attacked(k, t, l) if Rook(r), Square(k), Square(t), Square(l), k != r, t != r, l != r;";
    let rules = [
        format!("{attacked} on Move(from, to) if King == k, Attacked(k, to, from) => happens Tell(to);"),
        format!("{attacked} on Move(from, to) if !Attacked(King, to, from) => happens Tell(to);"),
        format!("{attacked} Move(from, to) requires !Attacked(King, to, from); on Move(_, to) => happens Tell(to);"),
        format!("{attacked} derived fluent Safe(i32); Safe(r) if King == k, Rook(r), !Attacked(k, r, r + 1);"),
        format!(
            "{attacked} relation Risk(i32, i32, i32); Risk(k, t, l) if (Attacked(k, t, l) || Attacked(t, l, k));
             on Move(from, to) if Risk(King, to, from) => happens Tell(to);"
        ),
        "relation Gap(i32, i32) -> i32; Gap(a, b) = (a - b).abs() if Square(a), Square(b);
         on Move(from, to) => happens Tell(Gap(from, to));"
            .to_owned(),
        "relation Free(i32, i32); Free(a, b) if Square(a), Square(b), !Rook(a), !(Rook(r), r == b + 1, r > 2);
         on Move(from, to) if Free(from, to) => happens Tell(to);"
            .to_owned(),
        // How far a piece slides if one square is taken to be empty.
        "relation Slides(i32, i32, i32); Slides(lifted, a, a + 1) if Square(lifted), Square(a);
         Slides(lifted, a, b + 1) if Slides(lifted, a, b), Square(b), b % 4 != 0, !Rook(b);
         Slides(lifted, a, lifted + 1) if Slides(lifted, a, lifted);
         on Move(from, to) => happens Tell(count { Slides(from, to, _) });"
            .to_owned(),
    ];
    let start =
        "input fluent Square(i32); input fluent Rook(i32); input fluent King -> i32; input event Move(i32, i32);
                 output event Tell(i32);";
    // The reference tries every triple, so the smallest world has few squares.
    let cell = |number: i64, x: i64, y: i64| {
        let is_square = number < 9 || x.max(y) >= 8;
        format!("initially Square({})\ninitially King = 7\ninitially Rook(1)", if is_square { number } else { 0 })
    };
    let change = |tick: i64| {
        let verb = if tick % 4 < 2 { "set" } else { "remove" };
        format!("{verb} Rook(3)\nhappens Move({}, {})", scatter(tick, 4), scatter(-tick, 4))
    };
    assert_no_cliffs(rules.map(|rule| Scene { rules: format!("{start}\n{rule}"), cell: &cell, change: &change }));
}
