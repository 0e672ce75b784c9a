dec_runtime::declare! {
    mod game;
    include "../files/mistakes.dec";
}

fn main() {}
