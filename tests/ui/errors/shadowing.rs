dec_runtime::declare! {
    mod game;
    input event Hit(i32);
    fluent Health -> i32;
    on Hit(damage) if let damage = damage - 1 => Health -= damage;
}

fn main() {}
