dec_runtime::declare! {
    mod game;
    derived fluent Dead;
    input event Shoot;
    on Shoot => initiates Dead;
}

fn main() {}
