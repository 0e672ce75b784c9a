dec_runtime::declare! {
    mod game;
    type Nothing = 5..5;
    enum Never {}
    struct Unit;
}

fn main() {}
