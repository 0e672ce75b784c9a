dec_runtime::declare! {
    mod game;
    fluent Falling;
    fluent Height -> i32;
    during Falling => Height -= 1 after 2;
}

fn main() {}
