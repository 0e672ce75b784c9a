dec_runtime::declare! {
    mod game;
    input fluent Gold -> i32;
    derived fluent Rich;
    Rich if Gold.clamp(1) > 0;
}

fn main() {}
