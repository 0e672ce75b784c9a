dec_runtime::declare! {
    mod game;
    input fluent Wall(i32);
    event Bang;
    Wall(1);
    Bang if Wall(1);
}

fn main() {}
