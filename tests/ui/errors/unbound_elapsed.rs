dec_runtime::declare! {
    mod game;
    fluent Height -> Time;
    when Height > 0 => Height = elapsed;
}

fn main() {}
