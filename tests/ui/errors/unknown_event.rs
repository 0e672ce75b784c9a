dec_runtime::declare! {
    mod game;
    fluent Open;
    on Knock => initiates Open;
}

fn main() {}
