dec_runtime::declare! {
    mod game;
    fluent Open;
    input fluent Key;
    Open requires Key;
}

fn main() {}
