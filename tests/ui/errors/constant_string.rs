dec_runtime::declare! {
    mod game;
    const GREETING: String = "hello";
}

fn main() {}
