dec_runtime::declare! {
    mod game;
    fluent Open;
    at -5 => initiates Open;
    every 0 => initiates Open;
    when within(0) Open => terminates Open;
}

fn main() {}
