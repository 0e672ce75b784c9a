dec_runtime::declare! {
    mod game;
    input fluent Position -> i32;
    input event Step;
    on Step => Position += 1;
}

fn main() {}
