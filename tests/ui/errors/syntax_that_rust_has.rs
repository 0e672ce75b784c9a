dec_runtime::declare! {
    mod game;
    fluent N -> i32;
    at 0 => N = 1 << 32;
    when (N > 0) | (N < -5) => N = 0;
    at 2 => N = [1, 2].iter().map(|n| n + 1).sum();
    struct Pair<T> { a: T, b: T }
}

fn main() {}
