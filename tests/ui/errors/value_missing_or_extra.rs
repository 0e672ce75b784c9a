dec_runtime::declare! {
    mod game;
    fluent Health -> i32;
    fluent Alive;
    input event Spawn;
    on Spawn => initiates Health;
    on Spawn => Alive = true;
    on Spawn if Alive == true => terminates Health;
}

fn main() {}
