#![deny(deprecated)]

dec_runtime::declare! {
    mod game;
    fluent Open;
    derived fluent Loop;
    Loop if Loop;
    #[allow(impossible_fluent)]
    fluent FromTheLevel;
}

fn main() {}
