dec_runtime::declare! {
    mod game;
    struct Pos { x: i32, y: i32 }
    derived fluent Free(Pos);
    Free(p) if p in Pos;
}

fn main() {}
