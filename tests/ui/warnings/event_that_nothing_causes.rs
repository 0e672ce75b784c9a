#![deny(deprecated)]

dec_runtime::declare! {
    mod game;
    event Explode;
    #[allow(uncaused_event)]
    output event Later;
}

fn main() {}
