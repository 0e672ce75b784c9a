dec_runtime::declare! {
    mod game;
    fluent Burning;
    during Burning => terminates Burning;
}

fn main() {}
