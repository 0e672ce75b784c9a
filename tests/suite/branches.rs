//! `if`, `match`, blocks, `fn` and the bit operators.

use dec_runtime::{FaultKind, declare};

use crate::support::{advance, tick, worlds};

/// Gives the same functions to rustc and to dec, and compares `$name(a, b)` on a grid of arguments.
macro_rules! as_in_rust {
    ($name:ident: $($function:tt)*) => {
        #[test]
        #[allow(clippy::all, unused, reason = "the forms are what is tested")]
        fn $name() {
            use rules::{Item::{self, *}, Pos, LIMIT};
            $($function)*
            declare! {
                mod rules;
                enum Item { Rock, Coins(i32), Gem { carats: i32, is_cut: bool } }
                struct Pos { x: i32, y: i32 }
                const LIMIT: i32 = 2;
                $($function)*

                input fluent Given(i32, i32);
                derived fluent Derived(i32, i32) -> i32;
                fluent Stored(i32, i32) -> i32;
                Derived(a, b) = $name(a, b) if Given(a, b);
                when Given(a, b) => Stored(a, b) = $name(a, b);
            }
            let grid = || (-4..=4).flat_map(|a| (-3..=3).map(move |b| (a, b)));
            for mut world in worlds::<rules::Domain>() {
                grid().for_each(|(a, b)| world.insert(rules::Given(a, b)));
                world.tick().unwrap();
                for (a, b) in grid() {
                    let found = [world.get(rules::Derived(a, b)), world.get(rules::Stored(a, b))];
                    assert_eq!(found, [Some($name(a, b)); 2], "for {a} and {b}");
                }
            }
        }
    };
}

as_in_rust! { only_the_branch_that_is_taken_is_evaluated:
    fn share(a: i32, b: i32) -> i32 { if b == 0 { -1 } else { let each = a / b; each * 2 } }
    fn only_the_branch_that_is_taken_is_evaluated(a: i32, b: i32) -> i32 {
        if a < 0 && b != 0 { let q = 12 / b; if a < -1 { let r = 12 / (a + 1); q + r } else { q } }
        else if a == 0 || !(b > LIMIT) { share(7, 0) + share(a, b) }
        else { 100 / a }
    }
}

as_in_rust! { numbers_match_literals_ranges_and_guards:
    fn numbers_match_literals_ranges_and_guards(a: i32, b: i32) -> i32 {
        match a {
            ..-3 => 1,
            -3 | -1 => { 2 }
            -2..=0 if b > 0 => 3,
            LIMIT => 4,
            n @ 1..4 if n != b => n * 10,
            4.. => match b { i32::MIN..0 => 5, 0 => 6, 1..=i32::MAX => 7 },
            a => a * 100,
        }
    }
}

as_in_rust! { enums_are_taken_apart:
    fn item(a: i32, b: i32) -> Option<Item> {
        match (a.rem_euclid(4), b > 0) {
            (0, false) => None,
            (0, true) => Some(Rock),
            (1, _) => Some(Coins(b)),
            (_, is_cut) => Some(Item::Gem { carats: a, is_cut }),
        }
    }
    fn enums_are_taken_apart(a: i32, b: i32) -> i32 {
        let worth = match item(a, b) {
            Some(Coins(0) | Rock) | None => 0,
            Some(Coins(a) | Gem { carats: a, is_cut: false }) => 60 / a,
            Some(Gem { carats, .. }) => carats * 100,
        };
        let bonus = if let Some(Coins(n)) = item(b, a) && n > 1 { n } else if let None = item(b, a) { 7 } else { 9 };
        worth * 100 + bonus * 2 + matches!(item(a, a), Some(Gem { carats, .. }) if carats < b) as i32
    }
}

as_in_rust! { blocks_shadow_and_structs_update:
    fn flip(p: Pos) -> Pos { let Pos { x, y } = p; Pos { x: y, y: x } }
    fn blocks_shadow_and_structs_update(a: i32, b: i32) -> i32 {
        let (a, c) = (a + 1, { let a = b * 3; a - 1 });
        let p = Pos { x: a, y: c };
        let p: Pos = if a > b { Pos { x: 0, ..p } } else { Pos { y: p.x, ..flip(p) } };
        let name = if p.x > p.y { "wide" } else { "tall" };
        p.x * 100 + p.y + match name { "wide" => 5000, _ => 0 } + match 'q' { 'a'..='m' => 1, _ => 2 }
    }
}

as_in_rust! { literals_take_their_types_from_their_uses:
    fn literals_take_their_types_from_their_uses(a: i32, b: i32) -> i32 {
        let half = 0.5;
        let (large, small) = (70000, 3);
        let wide = large * (a as i64) * 70000 / 1000000;
        let narrow = (b.abs() as u8) * small;
        let chosen = if a > b { 1 } else { narrow };
        (half * (a as f32) * 4.0) as i32 + wide as i32 + chosen as i32
    }
}

as_in_rust! { bits_have_the_precedence_and_the_width_of_rust:
    fn bits_have_the_precedence_and_the_width_of_rust(a: i32, b: i32) -> i32 {
        let far = b.abs() as u8;
        let narrow = ((a.abs() as u8 * 50) << far) as i32 + ((a as i8 * 30) << far >> 1) as i32 + !far as i32;
        let wide = ((u64::MAX << 60 + far >> 58) & !(1 << 5)) as i32 + ((a as i64) << 61 >> 62) as i32;
        let mixed = a | b << 2 + 1 ^ !a & 0b1010;
        if a & 1 == 1 { mixed } else { narrow * 1000 + wide }
    }
}

declare! {
    mod flags;
    fluent Flags -> u8;
    input event Set(u8);
    on Set(bit) => Flags = if Flags & 1 == 1 { Flags | 3 << bit } else { 1 };
}

#[test]
fn a_shift_can_go_too_far() {
    for mut world in worlds::<flags::Domain>() {
        for bit in [9, 7] {
            world.happens(flags::Set(bit));
            world.tick().unwrap();
        }
        assert_eq!(world.get(flags::Flags), Some(129));
        world.happens(flags::Set(8));
        assert_eq!(world.tick().unwrap_err().fault().kind(), FaultKind::Undefined);
    }
}

#[cfg(feature = "clingo")]
#[test]
fn stock_clingo_has_branches_and_bits() {
    let atoms = crate::support::stock_clingo(flags::ASP, "happens(set_2(9), 0). happens(set_2(7), 1). horizon(3).");
    assert!(atoms.iter().any(|atom| atom.contains("flags") && atom.contains("129")), "{atoms:?}");
}

declare! {
    mod duel;
    enum Stance { Idle, Aiming(u32) }
    input fluent Shielded(u32);
    input fluent Armour(u32) -> i32;
    input fluent Near(u32, u32);
    input fluent Mood(u32) -> Stance;
    input fluent Awake(u32) -> bool;
    input event Hit(u32);
    input event Parry(u32);
    fluent Seen(u32) -> (i32, i32, i32, i32, i32, i32, i32, i32);

    on Hit(u) => Seen(u) = (
        if Shielded(u) { 1 } else { 0 },
        if Armour(u) > 5 { Armour(u) } else if Armour(u) { -1 } else { -2 },
        if Near(u, other) && !Shielded(other) { 1 } else { 0 },
        if Mood(u) == Aiming(_) || Awake(u) { 1 } else { 0 },
        if Parry(u) { 1 } else if within(3) Parry(u) { 2 } else { 0 },
        if !(Armour(u - 1) in 0..=9) { 1 } else { 0 },
        if count { Near(u, _) } > 1 { max { other: Near(u, other) } as i32 } else { 0 },
        if !Awake(u) && !Near(_, u) && !(Near(u, foe), foe > u) { 1 } else { 0 },
    );
}

#[test]
fn the_test_of_an_if_is_a_condition() {
    use duel::*;
    for mut world in worlds::<Domain>() {
        world.insert(Shielded(1));
        world.sync([(Armour(1), 8), (Armour(2), 3)]);
        world.sync([Near(1, 2), Near(1, 3), Near(2, 1)]);
        world.sync([(Mood(1), Stance::Aiming(2)), (Mood(2), Stance::Idle)]);
        world.sync([(Awake(2), false), (Awake(3), true)]);
        world.happens(Parry(2));
        world.tick().unwrap();
        world.happens(Parry(1));
        (0..4).for_each(|unit| world.happens(Hit(unit)));
        world.tick().unwrap();
        let seen: Vec<_> = world.iter::<Seen>().map(|(_, seen)| seen).collect();
        let expected =
            [(0, -2, 0, 0, 0, 1, 0, 1), (1, 8, 1, 1, 1, 1, 3, 0), (0, -1, 0, 0, 2, 0, 0, 0), (0, -2, 0, 1, 0, 0, 0, 0)];
        assert_eq!(seen, expected);
    }
}

declare! {
    mod lazy;
    type Lane = 0..=2;
    extern fn inverse(i32) -> i32 = |n| 60 / n;
    extern fn root(f32) -> f32 = |x: f32| { assert!(x >= 0.0); x.sqrt() };
    fn price(lane: Lane) -> i32 { match lane { 0 => 5, 1 | 2 => 9 } }
    input fluent Given(i32);
    input fluent Bonus(i32) -> i32;
    derived fluent Called(i32) -> (i32, i32, i32, f32);
    derived fluent Paid(i32) -> i32;
    fluent Total -> i32;
    fluent Root -> f32;
    input event Add(i32);

    Called(n) = (
        if n >= 0 { if n != 0 { inverse(n) } else { 0 } } else { -1 },
        if n != 0 && inverse(n) > 20 { 1 } else { 0 },
        match n { 0 => 0, m if inverse(m) < 0 => -1, m => sum { inverse(m) * k: k in 1..=2 } },
        if n < 0 { 0.0 } else { root(n as f32) },
    ) if Given(n);
    Paid(n) = if n > 0 { Bonus(n) } else { price(n) } if Given(n);
    on Add(n) => Total += if n > 0 { Bonus(n) } else { 1 }, Root = if n < 0 { 0.0 } else { root(n as f32) };
}

#[test]
fn a_branch_that_is_not_taken_calls_nothing_and_may_read_what_is_unset() {
    use lazy::*;
    for mut world in worlds::<Domain>() {
        world.sync([-1, 0, 1, 4].map(Given));
        world.set(Bonus(4), 7);
        world.happens(Add(-1));
        world.happens(Add(0));
        world.tick().unwrap();
        let called: Vec<_> = world.iter::<Called>().map(|(_, value)| value).collect();
        assert_eq!(called, [(-1, 0, -1, 0.0), (0, 0, 0, 0.0), (60, 1, 180, 1.0), (15, 0, 45, 2.0)]);
        assert_eq!(world.iter::<Paid>().collect::<Vec<_>>(), [(Paid(0), 5), (Paid(4), 7)]);
        assert_eq!(world.get(Total), Some(2));
        world.happens(Add(1));
        assert_eq!(world.tick().unwrap_err().fault().kind(), FaultKind::Undefined);
    }
}

declare! {
    mod typed;
    fluent Speed -> f32;
    fluent Gold -> u32;
    fluent Lit(i64);
    input event Go(i64);
    initially Speed = 2.0, Gold = 20;
    on Go(_) if let k = 0.5 => Speed = k * Speed;
    on Go(_) if let cost = 5, Gold >= cost => Gold -= cost;
    on Go(x) if dx in -1..=1, dx != 0 => initiates Lit(x + dx);
}

#[test]
fn a_variable_of_a_rule_takes_its_type_from_its_uses() {
    for mut world in worlds::<typed::Domain>() {
        tick(&mut world);
        world.happens(typed::Go(7));
        assert_eq!(advance(&mut world, 1), "Speed: 2.0 -> 1.0@2, Gold: 20 -> 15@2, +Lit(6)@2, +Lit(8)@2");
    }
}

declare! {
    mod words;
    extern fn matches(i32) -> bool = |n| n > 1;
    fn event(input: i32) -> i32 { input + 1 }
    derived fluent Found(i32);
    Found(event(matches)) if matches in 0..4, matches != 3, matches(matches);
}

#[test]
fn the_new_words_are_still_names() {
    assert_eq!(words::World::new().iter::<words::Found>().collect::<Vec<_>>(), [words::Found(3)]);
}

#[cfg(feature = "reload")]
#[test]
fn a_reload_can_add_a_function() {
    let mut world = typed::World::new();
    let text = "fn tax(gold: u32) -> u32 { if gold > 10 { gold / 10 } else { 0 } } on Go(_) => Gold -= tax(Gold);";
    world.reload_from(&dec_runtime::RuleFiles::new().include("tax.dec", text)).unwrap();
    world.happens(typed::Go(0));
    world.tick().unwrap();
    assert_eq!(world.get(typed::Gold), Some(13));
}

#[test]
fn the_left_of_an_and_guards_a_call_in_a_branch_on_its_right() {
    declare! {
        mod guarded;
        extern fn inverse(i32) -> i32 = |n| 60 / n;
        fn is_small(n: i32) -> bool { if inverse(n) > 20 { true } else { false } }
        input fluent Given(i32);
        derived fluent Small(i32) -> (bool, bool, bool);
        Small(n) = (
            n != 0 && (if inverse(n) > 20 { true } else { false }),
            n != 0 && is_small(n),
            n == 0 || matches!(inverse(n), 21..),
        ) if Given(n);
    }
    for mut world in worlds::<guarded::Domain>() {
        world.sync([0, 2, 6].map(guarded::Given));
        world.tick().unwrap();
        let found = [0, 2, 6].map(|n| world.get(guarded::Small(n)).unwrap());
        assert_eq!(found, [(false, false, true), (true, true, true), (false, false, false)]);
    }
}
