dec_runtime::declare! {
    mod game;
    enum Item { Rock, Coins(u8) }
    type Lane = 0..=2;
    fluent N -> i32;
    input event Use(Item, Lane);
    on Use(item, _) => N = match item { Coins(_) => 1 };
    on Use(item, _) => N = match item { Rock | Coins(1..) => 1, Coins(n) if n == 0 => 2 };
    on Use(_, lane) => N = match lane { 0 | 1 => 1 };
    on Use(item, _) => N = { let Coins(n) = item; n as i32 };
}

fn main() {}
