dec_runtime::declare! {
    mod game;
    enum Item { Rock, Coins(i32) }
    fluent N -> i32;
    input event Use(Item);
    on Use(item) => N = match item { Rock | Coins(n) => n };
    on Use(item) => N = match (item, item) { (a, a) => 1 };
    on Use(item) => N = match item { 1..=2 => 1, _ => 2 };
    on Use(item) => N = match item { (_, _) => 1 };
    on Use(item) => N = match item { Coins(3..3) => 1, _ => 2 };
    on Use(item) => N = if item == Rock { 1 } else { "two" };
    on Use(_) => N = if let Some(n) = N { n } else { 0 };
}

fn main() {}
