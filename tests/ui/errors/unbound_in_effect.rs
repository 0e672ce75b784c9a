dec_runtime::declare! {
    mod game;
    fluent Health(i32) -> i32;
    input event Heal(i32);
    on Heal(target) => Health(traget) = 100;
}

fn main() {}
