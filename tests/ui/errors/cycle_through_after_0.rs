dec_runtime::declare! {
    mod game;
    fluent Fuel -> i32;
    event Burn;
    when Fuel > 0 => happens Burn;
    on Burn => Fuel -= 1 after 0;
}

fn main() {}
