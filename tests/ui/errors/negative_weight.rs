dec_runtime::declare! {
    mod game;
    fluent Loaded;
    input event Spin;
    on Spin => one_of { -0.5 => initiates Loaded; }
}

fn main() {}
