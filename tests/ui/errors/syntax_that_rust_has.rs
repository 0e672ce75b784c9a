dec_runtime::declare! {
    mod game;
    fluent N -> i32;
    at 0 => N = 1 << 4;
    at 1 => N = 5 & 3;
    at 2 => N = [1, 2][0];
    struct Pair<T> { a: T, b: T }
}

fn main() {}
