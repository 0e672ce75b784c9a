dec_runtime::declare! {
    mod game;
    fluent Alive;
    fluent Dead;
    Alive;
    Dead if !Alive;
}

fn main() {}
