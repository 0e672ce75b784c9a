dec_runtime::declare! {
    mod game;
    input fluent Gold -> i32;
    derived fluent Rich;
    Rich if Gold + 1;
}

fn main() {}
