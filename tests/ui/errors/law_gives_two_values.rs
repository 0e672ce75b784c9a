dec_runtime::declare! {
    mod game;
    fluent Gold -> i32;
    input event Win;
    on Win => Gold = 1 after 5, Gold = 2 after 5;
    on Win => Gold = 1, Gold += 2;
}

fn main() {}
