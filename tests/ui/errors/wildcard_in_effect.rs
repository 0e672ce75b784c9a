dec_runtime::declare! {
    mod game;
    fluent Alive(i32);
    input event Raise;
    on Raise => initiates Alive(_);
}

fn main() {}
