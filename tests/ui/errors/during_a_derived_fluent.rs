dec_runtime::declare! {
    mod game;
    derived fluent Falling;
    fluent Height -> i32;
    during Falling => Height -= 1;
}

fn main() {}
