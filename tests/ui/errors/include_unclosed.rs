dec_runtime::declare! {
    mod game;
    include "../files/unclosed.dec";
}

fn main() {}
