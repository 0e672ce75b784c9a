dec_runtime::declare! {
    mod game;
    momentary fluent Splash;
    input event Mop;
    on Mop => terminates Splash;
}

fn main() {}
