dec_runtime::declare! {
    mod game;
    fluent Loaded;
    input event Spin;
    on Spin => one_of { 0.7 => initiates Loaded; 0.4 => terminates Loaded; }
}

fn main() {}
