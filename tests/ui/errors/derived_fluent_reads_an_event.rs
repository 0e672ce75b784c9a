dec_runtime::declare! {
    mod game;
    input event Step;
    derived fluent Noisy;
    Noisy if Step;
}

fn main() {}
