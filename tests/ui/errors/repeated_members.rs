dec_runtime::declare! {
    mod game;
    enum Door { Front, Front }
    struct Pos { x: i32, x: i32 }
}

fn main() {}
