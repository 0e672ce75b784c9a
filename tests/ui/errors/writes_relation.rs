dec_runtime::declare! {
    mod game;
    relation Road(i32, i32);
    input event Build;
    on Build => initiates Road(1, 2);
}

fn main() {}
