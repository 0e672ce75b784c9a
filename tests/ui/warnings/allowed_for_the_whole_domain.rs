#![deny(deprecated)]

dec_runtime::declare! {
    #[allow(uncaused_event, missing_docs)]
    mod game;
    event Explode;
    fluent Open;
}

fn main() {}
