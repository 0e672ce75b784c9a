dec_runtime::declare! {
    mod game;
    fluent Open;
    input event Push;
    output event Creak;
    on Open => happens Creak;
    on starts Push => happens Creak;
}

fn main() {}
