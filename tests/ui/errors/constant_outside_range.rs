dec_runtime::declare! {
    mod game;
    type Amount = 0..=7;
    fluent Money -> Amount;
    initially Money = 8;
}

fn main() {}
