dec_runtime::declare! {
    mod game;
    fluent Alive(i32);
    fluent Health(i32) -> i32;
    initially Health(u) = 100 if Alive(u);
}

fn main() {}
