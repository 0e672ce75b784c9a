#![deny(deprecated)]

dec_runtime::declare! {
    mod game;
    include "../files/careless.dec";
}

fn main() {}
