//! The ASP text does by itself what clingo can do exactly, and has only the axioms that its rules need.

use crate::support::{stock_clingo, tick, worlds};

dec_runtime::declare! {
    mod small;
    type Percent = 0..=100;
    input event Shot(i8, u8, Percent);
    output event Score(i32, i32, i32, i32);
    output event Cell(i32);
    derived fluent Best -> u8;
    fluent Seen(u8);

    on Shot(wind, range, luck) if wind as i32 * 2 < luck => initiates Seen(range), happens Score(
        wind as i32 * range as i32 - luck,
        wind as i32 / 7,
        wind as i32 % 7,
        (-(wind as i32) - 3).abs(),
    );
    on Shot(_, _, luck) if x in 0..3, y in luck..=luck + 1 => happens Cell(y * 3 + x);
    Best = max { range: Seen(range) };
}

/// The lines that describe one instant, without comments.
fn statements(text: &str) -> Vec<&str> {
    let instant = text.lines().skip_while(|line| *line != "#program instant(t).");
    instant.take_while(|line| !line.starts_with("#program carry")).filter(|line| !line.starts_with('%')).collect()
}

#[test]
fn small_numbers_need_no_call() {
    let calling: Vec<&str> = statements(small::ASP).into_iter().filter(|line| line.contains('@')).collect();
    assert_eq!(calling, [""; 0]);
}

#[test]
fn small_numbers_are_exact_at_their_edges() {
    let cells = |first: i32| (first..first + 6).map(|cell| format!("Cell({cell})@0")).collect::<Vec<_>>().join(", ");
    for mut world in worlds() {
        world.happens(small::Shot(i8::MIN, u8::MAX, 100));
        let expected = format!("Score(-32740, -18, -2, 125)@0, {}, Best: unset -> 255@1, +Seen(255)@1", cells(300));
        assert_eq!(tick(&mut world), expected);
    }
    let atoms = stock_clingo(small::ASP, "happens(shot(-128, 255, 100), 0).");
    assert!(atoms.contains(&"occurs(score(-32740,-18,-2,125),0)".to_owned()), "{atoms:?}");
}

dec_runtime::declare! {
    mod wide;
    input event Pair(u16, u16);
    output event Product(i64);
    output event Ordered;
    output event Sum(u16);

    on Pair(a, b) if let product = a as i64 * b as i64 => happens Product(product);
    on Pair(a, b) if a as i32 * 3 < b as i32 * 3 => happens Ordered;
    on Pair(a, b) if let total = a + b => happens Sum(total);
}

#[test]
fn what_may_not_fit_is_still_exact() {
    for mut world in worlds() {
        world.happens(wide::Pair(65_534, 65_535));
        assert_eq!(tick(&mut world), "Product(4294770690)@0, Ordered@0");
        world.happens(wide::Pair(65_535, 65_534));
        assert_eq!(tick(&mut world), "Product(4294770690)@1");
    }
}

#[test]
fn a_fluent_has_axioms_only_for_the_effects_on_it() {
    let own: Vec<&str> = statements(small::ASP).into_iter().filter(|line| line.starts_with("seen")).collect();
    assert_eq!(own.len(), 3, "{own:?}");
    assert!(own.iter().all(|line| !line.contains("not ")), "{own:?}");
}

fn twelfth(parts: i32) -> i32 {
    12 / parts
}

#[test]
fn a_function_sees_only_the_values_that_reach_it() {
    dec_runtime::declare! {
        mod cake;
        type Parts = 0..=3;
        extern fn twelfth(i32) -> i32 = twelfth;
        input event Cut(i32);
        output event Served(Parts, i32);
        on Cut(parts) if let size = twelfth(parts) => happens Served(parts, size);
    }
    for mut world in worlds() {
        // With more events than values in the range, the grounder would rather start from the range.
        world.set_lenient(true);
        for parts in 3..20 {
            world.happens(cake::Cut(parts));
        }
        assert_eq!(tick(&mut world), "Served(3, 4)@0");
    }
}
