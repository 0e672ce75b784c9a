//! Values, patterns, arithmetic and aggregates.

use dec_runtime::{Value, declare};

use crate::support::{tick, worlds};

#[derive(Clone, Copy, Debug, PartialEq, Value)]
struct Id(u64);

#[derive(Clone, Debug, PartialEq, Value)]
enum Tree<T> {
    Leaf,
    Node { label: T, children: Vec<Tree<T>> },
    Wide(i128, [f32; 2], Option<char>),
}

#[derive(Clone, Debug, PartialEq, Value)]
struct Marker;

fn children(tree: Tree<String>) -> Vec<Tree<String>> {
    if let Tree::Node { children, .. } = tree { children } else { Vec::new() }
}

fn inverse(n: i32) -> i32 {
    100 / n
}

declare! {
    mod opaque;
    extern type Id = Id;
    extern type Tree = self::Tree<String>;
    extern type Markers = Vec<Marker>;
    extern fn children(Tree) -> Vec<Tree> = children;

    input event Plant(Id, Tree, Markers);
    fluent Child(Tree) -> (Id, Option<Markers>);
    on Plant(id, tree, markers) if child in children(tree) => Child(child) = (id, Some(markers));
}

#[test]
fn extern_values_come_back_whole_and_in_order() {
    let node = |label: &str, children| Tree::Node { label: label.to_owned(), children };
    let sorted = [
        Tree::Leaf,
        node("", vec![]),
        node("a", vec![]),
        node("a", vec![Tree::Leaf]),
        node("b", vec![]),
        Tree::Wide(-1 << 100, [0.0, 1.5], None),
        Tree::Wide(5, [0.0; 2], Some('é')),
    ];
    for mut world in worlds::<opaque::Domain>() {
        let planted = sorted.iter().rev().chain(&sorted).cloned().collect();
        world.happens(opaque::Plant(Id(u64::MAX), node("root", planted), vec![Marker; 2]));
        world.tick().unwrap();
        assert_eq!(world.iter::<opaque::Child>().map(|(child, _)| child.0).collect::<Vec<_>>(), sorted);
        assert_eq!(
            world.get(opaque::Child(Tree::Wide(5, [-0.0; 2], Some('é')))),
            Some((Id(u64::MAX), Some(vec![Marker; 2])))
        );
        assert_eq!(world.get(opaque::Child(node("never seen", vec![]))), None);
    }
}

declare! {
    mod guarded;
    extern fn inverse(n: i32) -> i32 = inverse;
    input fluent Number(i32);
    input fluent Banned(i32, i32);
    derived fluent Large(i32);
    derived fluent Small(i32);
    output event Inverted(i32);

    Large(n) if inverse(n) > 20, Number(n), n != 0;
    Small(n) if inverse(n) < 20, Number(n), !Banned(n, _);
    when let i = inverse(n), Number(n), !(Banned(n, k), k > 0) => happens Inverted(i);
}

#[test]
fn an_extern_function_runs_after_the_conditions_that_guard_it() {
    for mut world in worlds::<guarded::Domain>() {
        world.sync([0, 2, 50].map(guarded::Number));
        world.insert(guarded::Banned(0, 1));
        assert_eq!(tick(&mut world), "+Large(2)@0, +Small(50)@0, Inverted(2)@0, Inverted(50)@0");
        // The guard goes first this time, so for a moment nothing bans the zero.
        world.remove(guarded::Banned(0, 1));
        world.sync([guarded::Number(2)]);
        assert_eq!(tick(&mut world), "-Small(50)@1, Inverted(50)@1");
    }
}

#[test]
fn patterns_take_values_apart_and_build_them() {
    declare! {
        mod shapes;
        type Level = 1..=2;
        struct Cell { x: i32, y: i32 }
        enum Color { Red, Blue }
        enum Item { Stone, Potion(Level, Color), Map { of: Cell } }
        const HOME: Cell = Cell { x: 2 * 3, y: -1 };
        const START: (Option<Item>, f32) = (Some(Potion(2, Blue)), 1.0 / 4.0);

        input fluent Has(Item);
        derived fluent Strong(Color);
        derived fluent Route(Cell) -> i32;
        derived fluent Known(Option<Color>, Level);

        Strong(c) if Has(Potion(Level::MAX, c));
        Route(Cell { x: y, y: x }) = (cell.x - HOME.x).abs() if Has(Map { of: cell }), let Cell { x, y } = cell;
        Known(Some(c), l) if l in Level, c in Color, !Has(Item::Potion(l, c)), c == Red;
    }
    use shapes::*;
    assert_eq!((HOME, START), (Cell { x: 6, y: -1 }, (Some(Item::Potion(2, Color::Blue)), 0.25)));
    for mut world in worlds::<Domain>() {
        world.sync(
            [
                Item::Stone,
                Item::Potion(1, Color::Red),
                Item::Potion(2, Color::Blue),
                Item::Map { of: Cell { x: 1, y: 9 } },
            ]
            .map(Has),
        );
        assert_eq!(
            tick(&mut world),
            "+Strong(Blue)@0, Route(Cell { x: 9, y: 1 }): unset -> 5@0, +Known(Some(Red), 2)@0"
        );
    }
}

#[test]
fn aggregates_count_distinct_bindings() {
    declare! {
        mod totals;
        input fluent Weight(owner: char, item: i32) -> i32;
        relation Owner(char);
        derived fluent Items(char) -> i32;
        derived fluent Load(char) -> i32;
        derived fluent Lightest(char) -> i32;
        derived fluent Heaviest(char) -> i32;

        Owner('a');
        Owner('b');
        Items(o) = count { Weight(o, _) > 0 || Weight(o, _) > 1 } + 10 * count { Weight(o, _) } if Owner(o);
        Load(o) = sum { w: Weight(o, _) == w } if Owner(o);
        Lightest(o) = item if Owner(o), let (_, item) = min { (w, i): Weight(o, i) == w };
        Heaviest(o) = max { w: Weight(o, _) == w }.unwrap_or(-1) if Owner(o);
    }
    use totals::*;
    for mut world in worlds::<Domain>() {
        world.sync([(Weight('a', 3), 5), (Weight('a', 2), 5), (Weight('a', 1), 9)]);
        world.tick().unwrap();
        let read = |world: &World, owner| {
            [world.get(Items(owner)), world.get(Load(owner)), world.get(Lightest(owner)), world.get(Heaviest(owner))]
        };
        assert_eq!(read(&world, 'a'), [Some(31), Some(19), Some(2), Some(9)]);
        assert_eq!(read(&world, 'b'), [Some(0), Some(0), None, Some(-1)]);
        world.remove(Weight('a', 2));
        world.set(Weight('a', 1), i32::MAX);
        world.tick().unwrap();
        assert_eq!(read(&world, 'a'), [Some(21), None, Some(3), Some(i32::MAX)]);
    }
}

#[test]
fn floats_add_in_value_order() {
    declare! {
        mod floats;
        input event Add(i32, f32);
        fluent Total -> f32;
        output event Summed(f32);
        on Add(_, x) => Total += x;
        on Add(0, _) => happens Summed(sum { x: Add(_, x) });
    }
    // Taken in any other order, the ones are lost in the large number.
    for order in [[16_777_216.0, 1.0, 1.0], [1.0, 16_777_216.0, 1.0]] {
        for mut world in worlds::<floats::Domain>() {
            (0..).zip(order).for_each(|(position, x)| world.happens(floats::Add(position, x)));
            assert_eq!(tick(&mut world), "Summed(16777218.0)@0, Total: unset -> 16777218.0@1");
        }
    }
}

#[test]
fn an_expression_with_no_value_makes_its_condition_false() {
    declare! {
        mod partial;
        input fluent N -> i32;
        input fluent Unset -> i32;
        derived fluent Holds(String);

        Holds("overflow") if N * i32::MAX > 0;
        Holds("division") if 1 / (N - 2) >= 0;
        Holds("nan") if (-N as f64).sqrt() != 1.0;
        Holds("cast") if (-N) as u8 >= 0;
        Holds("unset") if Unset != 1;
        Holds("or") if 1 / (N - 2) > 0 || N == 2;
        Holds("not") if !(Unset > 0), !Unset, !(N * i32::MAX > 0);
    }
    for mut world in worlds::<partial::Domain>() {
        world.set(partial::N, 2);
        assert_eq!(tick(&mut world), r#"+Holds("not")@0, +Holds("or")@0"#);
    }
}

#[test]
fn numbers_are_exact_beyond_32_bits_and_methods_match_rust() {
    declare! {
        mod numbers;
        input event Try(i64, u64, f64);
        output event Signed(i64, i64, i64, i64, bool);
        output event Unsigned(u64, u64, usize, bool);
        output event Real(f64, f64, f32, i32);

        on Try(a, b, x) =>
            happens Signed(a * 3, a % 7, a.rem_euclid(7), a.clamp(-5, 5).pow(3), a < -4_000_000_000),
            happens Unsigned(b - 1, b.saturating_add(9), [a, a, a].len(), b > 5),
            happens Real(x.powi(2).hypot(8.0).floor(), (f64::PI / x).cos().max(0.25), (x / 3.0) as f32, (-x * 1.9) as i32);
    }
    let (a, b, x) = (-5_000_000_001_i64, u64::MAX - 3, 2.0_f64);
    for mut world in worlds::<numbers::Domain>() {
        world.happens(numbers::Try(a, b, x));
        let frame = world.tick().unwrap();
        let changes: Vec<_> = frame.iter().collect();
        assert_eq!(changes[0].happens(), Some(numbers::Signed(a * 3, a % 7, a.rem_euclid(7), -125, true)));
        assert_eq!(changes[1].happens(), Some(numbers::Unsigned(b - 1, u64::MAX, 3, true)));
        assert_eq!(changes[2].happens(), Some(numbers::Real(8.0, 0.25, (x / 3.0) as f32, -3)));
    }
}

#[test]
fn text_in_a_rule_stays_text() {
    declare! {
        mod quoting;
        input event Say(String);
        output event Echo(String);
        on Say(text) if text != "\"). evil(t). %*\n#program carry(t,n).\n#end." => happens Echo(text), happens Echo("*% :- \\ é");
    }
    for mut world in worlds::<quoting::Domain>() {
        world.happens(quoting::Say("\"). evil(t). %*\n#program carry(t,n).\n#end.".into()));
        assert_eq!(tick(&mut world), "");
        world.happens(quoting::Say("a\0).".into()));
        assert_eq!(tick(&mut world), r#"Echo("*% :- \\ é")@1, Echo("a\0).")@1"#);
    }
}

#[test]
fn values_that_are_in_use_survive_the_freeing_of_others() {
    declare! {
        mod chatter;
        input event Say(Vec<String>);
        fluent Last -> Vec<String>;
        output event Echo(Vec<String>);
        on Say(words) => Last = words, happens Echo(words) after 700;
        on Say(words) if "constant" in words => terminates Last after 2;
    }
    let words = |n: i64| vec![format!("a sentence that takes several words, number {n}"), format!("{}", n % 7)];
    let mut world = chatter::World::new();
    for now in 0..5000 {
        world.happens(chatter::Say(words(now)));
        let echo = world.tick().unwrap().iter().find_map(|change| change.happens());
        assert_eq!(
            (echo, world.get(chatter::Last)),
            ((now >= 700).then(|| chatter::Echo(words(now - 700))), Some(words(now)))
        );
    }
    world.happens(chatter::Say(vec!["constant".into()]));
    world.advance(2).unwrap();
    assert_eq!(world.get(chatter::Last), None);
}

#[test]
fn an_item_that_a_list_has_twice_is_one_binding() {
    declare! {
        mod repeats;
        output event Summed(i32, i32);
        at 0 => happens Summed(count { _ in [7, 1, 7] }, sum { n: n in [7, 1, 7] });
    }
    worlds::<repeats::Domain>().for_each(|mut world| assert_eq!(tick(&mut world), "Summed(2, 8)@0"));
}

#[test]
fn a_variable_that_every_side_of_an_or_binds_is_counted() {
    declare! {
        mod either;
        relation A(u8);
        relation B(u8);
        fluent Total -> i32;
        output event Counted(i32, i32);
        A(1);
        A(2);
        B(2);
        B(3);
        at 0 => happens Counted(count { A(x) || B(x) }, count { A(x), x + 1 in 0..3 });
        at 0 if A(x) || B(x) => Total += 1;
    }
    worlds::<either::Domain>()
        .for_each(|mut world| assert_eq!(tick(&mut world), "Counted(3, 1)@0, Total: unset -> 3@1"));
}

#[test]
fn range_types_hold_in_lists_casts_and_calls() {
    declare! {
        mod ranges;
        type Level = 0..=10;
        struct Gear { levels: Vec<Option<Level>> }
        extern fn takes(Level) -> i32 = std::convert::identity;
        extern fn gives(i32) -> Level = std::convert::identity;
        input event Try(i32);
        input event Store(i32);
        input fluent Kit -> Vec<Gear>;
        fluent Stored -> Vec<Gear>;
        output event Passed(i32);
        on Try(n) if (n as Level >= 0 || takes(n) >= 0 || gives(n) >= 0) => happens Passed(n);
        on Store(n) => Stored = [Gear { levels: [Some(1), Some(n)] }];
    }
    for mut world in worlds::<ranges::Domain>() {
        [10, 11].into_iter().for_each(|n| world.happens(ranges::Try(n)));
        world.happens(ranges::Store(10));
        assert_eq!(tick(&mut world), "Passed(10)@0, Stored: unset -> [Gear { levels: [Some(1), Some(10)] }]@1");
        world.happens(ranges::Store(11));
        assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::OutOfRange);
        world.set(ranges::Kit, vec![ranges::Gear { levels: vec![None, Some(-1)] }]);
        assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::BadInput);
    }
}

#[test]
fn a_tuple_may_have_one_item() {
    declare! {
        mod single;
        fluent One -> (i32,);
        fluent Nested((bool,)) -> ((String,),);
        derived fluent Five(i32);
        initially One = (5,), Nested((true,)) = (("a",),);
        Five(n + One.0) if One == (n,);
    }
    for world in worlds::<single::Domain>() {
        assert_eq!(world.get(single::One), Some((5,)));
        assert_eq!(world.get(single::Nested((true,))), Some((("a".to_owned(),),)));
        let holds = r#"[One = (5,), Nested((true,)) = (("a",),), Five(10)]"#;
        assert_eq!(format!("{world:?}"), format!("World {{ now: 0, holds: {holds} }}"));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Value)]
#[repr(C, packed)]
struct Packed {
    flag: u8,
    size: u64,
}

#[test]
fn a_packed_struct_is_a_value() {
    declare! {
        mod tight;
        extern type Packed = Packed;
        input fluent Header -> Packed;
    }
    for mut world in worlds::<tight::Domain>() {
        world.set(tight::Header, Packed { flag: 1, size: u64::MAX });
        world.tick().unwrap();
        assert_eq!(world.get(tight::Header), Some(Packed { flag: 1, size: u64::MAX }));
    }
}
