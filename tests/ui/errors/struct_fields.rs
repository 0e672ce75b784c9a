dec_runtime::declare! {
    mod game;
    struct Pos { x: i32, y: i32 }
    fluent At -> Pos;
    at 1 => At = Pos { x: 1 };
    at 2 => At = Pos(1, 2);
}

fn main() {}
