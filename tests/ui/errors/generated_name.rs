dec_runtime::declare! {
    mod game;
    fluent World;
    fluent Fire;
    struct FireHandler(i32);
}

fn main() {}
