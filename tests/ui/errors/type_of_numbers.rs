dec_runtime::declare! {
    mod game;
    input fluent Speed -> f32;
    fluent Height -> i32;
    when Speed > 2 => Height = now;
}

fn main() {}
