dec_runtime::declare! {
    mod game;
    input event Hit(i32) -> i32;
}

fn main() {}
