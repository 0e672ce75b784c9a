dec_runtime::declare! {
    mod game;
    const SECOND: Time = 1000;
    fluent Late;
    at 5 * SECNOD => initiates Late;
}

fn main() {}
