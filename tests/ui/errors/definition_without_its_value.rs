dec_runtime::declare! {
    mod game;
    derived fluent Score -> i32;
    derived fluent Won;
    Score if Won;
    Won = true if Score > 9;
}

fn main() {}
