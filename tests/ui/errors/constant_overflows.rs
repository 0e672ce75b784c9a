dec_runtime::declare! {
    mod game;
    const DAY: i32 = 24 * 60 * 60 * 1000 * 1000;
    const HALF: i32 = 1 / 0;
}

fn main() {}
