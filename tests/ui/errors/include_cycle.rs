dec_runtime::declare! {
    mod game;
    include "../files/chicken.dec";
}

fn main() {}
