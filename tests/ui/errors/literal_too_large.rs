dec_runtime::declare! {
    mod game;
    fluent Small -> u8;
    initially Small = 256;
}

fn main() {}
