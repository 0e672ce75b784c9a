dec_runtime::declare! {
    mod game;
    fluent Lit;
    on stops Lit => initiates Lit after 0;
}

fn main() {}
