dec_runtime::declare! {
    mod game;
    input event Step;
    relation Moving;
    derived fluent Quiet;
    Moving if Step;
    Quiet if !Moving;
}

fn main() {}
