dec_runtime::declare! {
    mod game;
    type A = (i32, i32, i32, i32, i32, i32, i32, i32);
    type B = (A, A, A, A, A, A, A, A);
    fluent Grid -> (B, B, B, B, B);
}

fn main() {}
