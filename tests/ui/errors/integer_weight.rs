dec_runtime::declare! {
    mod game;
    fluent Loaded;
    at 0 => one_of { 1 / 3 => initiates Loaded; }
}

fn main() {}
