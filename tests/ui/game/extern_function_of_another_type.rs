dec_runtime::declare! {
    mod game;
    extern fn half(i32) -> i32 = half;
}

fn half(n: f32) -> f32 {
    n / 2.0
}

fn main() {}
